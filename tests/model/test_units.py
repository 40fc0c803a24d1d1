"""Units in flags, headings and cells. Expected values are by hand, with a year of 8,766 hours."""

import re
from datetime import timedelta

import pytest

import gpurel
from gpurel import InputError

YEAR = 8766
ONE_LINK = [("a", "b")]


@pytest.fixture
def table(tmp_path):
    def save(headings, *rows, name="links.csv", key="source;target", ends=("a;b", "b;c", "c;d")):
        lines = [f"{link};{row}" for link, row in zip(ends, rows, strict=False)]
        (tmp_path / name).write_text("\n".join([f"{key};{headings}", *lines]), "utf-8")
        return tmp_path / name

    return save


def life(network, **options):
    return gpurel.availability(network, quiet=True, **options).indices["mttf"].value


@pytest.mark.parametrize(
    ("text", "hours"),
    {
        "2y": 2 * YEAR,
        "2 Years": 2 * YEAR,
        "1.5 a": 1.5 * YEAR,
        "6 months": YEAR / 2,
        "2wks": 336,
        "1e1d": 240,
        "36 hrs.": 36,
        "90min": 1.5,
        "7200 s": 2,
        "2 million hours": 2e6,
        "1e3": 1000,
        timedelta(days=2): 48,
    }.items(),
)
def test_times(text, hours):
    assert life(ONE_LINK, mtbf=text) == pytest.approx(hours)


@pytest.mark.parametrize(
    ("text", "hours"),
    {
        "2000FIT": 5e5,
        "0.5/yr": 2 * YEAR,
        "0.5 1/a": 2 * YEAR,
        "0.5 failures per year": 2 * YEAR,
        "0.5 f/yr": 2 * YEAR,
        "0.5 p.a.": 2 * YEAR,
        "0.5 yr⁻¹": 2 * YEAR,
        "0.5 yr^-1": 2 * YEAR,
        "0.25 h-1": 4,
        "2%/yr": 50 * YEAR,
        "2 per cent per year": 50 * YEAR,
        "4 per million hours": 2.5e5,
        "4/10^6 h": 2.5e5,
        "4 per 1,000 h": 250,
    }.items(),
)
def test_rates(text, hours):
    assert life(ONE_LINK, failure_rate=text) == pytest.approx(hours)


@pytest.mark.parametrize(
    ("heading", "cell", "options"),
    [
        ("MTBF (years)", "2", {}),
        ("MTBF [d]", "730,5", {}),
        ("mtbf_years", "2", {}),
        ("MtbfYears", "2", {}),
        ("MTBF, yr", "2", {}),
        ("MTBF in years", "2", {}),
        ("MTBF / yr", "2", {}),
        ("Mean time between failures (MTBF) [y]", "2", {}),
        ("MTBF (x1000 h)", "17,5320", {}),
        ("MTBF (h)", "2 years", {}),
        ("mtbf", "17 532 h", {}),
        ("Failure rate (1/yr)", "0.5", {}),
        ("failure_rate_per_year", "0.5", {}),
        ("Failure rate/yr", "0.5", {}),
        ("Annual failure rate", "0.5", {}),
        ("failures per year", "0.5", {}),
        ("failure rate (%/yr)", "50", {}),
        ("mtbf", "2", {"units": {"mtbf": "y"}}),
        ("MTBF (Jahre)", "2", {"units": "mtbf=y"}),
        ("MTBF (y)", "2", {"units": "mtbf=h"}),
        ("life (y)", "2", {"columns": "mtbf=life (y)"}),
        ("life (y)", "2", {"columns": "mtbf=life"}),
        ("years", "2", {"columns": "mtbf=years"}),
        ("life_years", "2", {"columns": "mtbf=life_years"}),
        ("line_a", "17532", {"columns": "mtbf=line_a"}),
        ("life (avg)", "17532", {"columns": "mtbf=life (avg)"}),
        ("length (km);failure rate (1/100 km yr)", "25;2", {}),
        (
            "length_ft;rate",
            "10560;0.25/mi/yr",
            {"columns": "failure_rate_per_length=rate"},
        ),
        ("length (mi)", "12.5", {"failure_rate_per_length": "4 per 100 miles per year"}),
        ("length", "12500 m", {"failure_rate_per_length": "0.04/km/yr"}),
        ("length", "12.5", {"failure_rate_per_length": "0.04/km/yr"}),
        ("length_m", "2", {"failure_rate_per_length": 0.25 / YEAR}),
        ("length_m;length", "1;2", {"failure_rate_per_length": 0.25 / YEAR}),
    ],
)
def test_each_of_these_is_two_years(table, heading, cell, options):
    assert life(table(heading, cell), **options) == pytest.approx(2 * YEAR)


@pytest.mark.parametrize(
    ("heading", "cell", "chance"),
    [
        ("Availability (%)", "99,999", 1e-5),
        ("availability_pct", "99.9", 1e-3),
        ("Availability (p.u.)", "0.999", 1e-3),
        ("unavailability (h/yr)", "8.766e0", 1e-3),
        ("failure_probability", "20 ppm", 2e-5),
        ("availability;availability_year", "0.9;2019", 0.1),
    ],
)
def test_shares(table, heading, cell, chance):
    result = gpurel.availability(table(heading, cell))
    assert result.indices["unavailability"].value == pytest.approx(chance, rel=1e-12)


@pytest.mark.parametrize(
    ("heading", "cell", "options", "message"),
    [
        ("MTBF (fortnights)", "2", {}, "'fortnights' is not known.*--unit mtbf"),
        ("MTBF (km)", "2", {}, "'km' is a length, not a time"),
        ("failure_rate_yr", "2", {}, "'yr' is a time, not a rate"),
        ("mtbf", "2 moons", {}, "from 'a' to 'b' has the mtbf '2 moons'. The unit 'moons'"),
        ("mtbf", "10-12 h", {}, "It must be a number"),
        ("mtbf", "1h 30min", {}, "'h 30min' is not known"),
        ("mtbf", "2", {"units": "mtbf=FIT"}, "--unit mtbf=FIT: the unit 'FIT' is a rate"),
        ("mtbf", "2", {"units": "life=y"}, "--unit is 'life'"),
        ("mtbf", "2", {"mttr": "5m"}, "--mttr is '5m': the unit 'm' is a length.*min"),
        ("length", "2", {"failure_rate_per_length": "0.04/yr"}, "is a rate, not a rate for each"),
    ],
)
def test_a_unit_that_is_unknown_or_of_the_wrong_kind_is_named(
    table, heading, cell, options, message
):
    with pytest.raises(InputError, match=message):
        life(table(heading, cell), **options)


@pytest.mark.parametrize(
    ("rows", "message"), [(["2 km", "500 m"], "several units"), (["2 km", "500"], "Other cells")]
)
def test_lengths_that_leave_their_unit_open_are_refused(table, rows, message):
    with pytest.raises(InputError, match=message):
        life(table("length", *rows), failure_rate_per_length=1e-6)


def test_a_column_that_is_not_used_may_have_any_unit(table):
    assert gpurel.estimate(table("MTBF (moons)", "2"), mtbf=5).indices["mttf"].value == 5


def test_node_tables_pairs_and_candidates_have_units_too(table):
    links = table("MTBF (y);mttr;length_m", "1;1;1000", "1;1;1000")
    nodes = table(
        "mtbf;repair time (d)", ";", "2;1", "9;9", name="n.csv", key="node", ends=["", "b", "Total"]
    )
    nodes.write_text(nodes.read_text().replace(";;", "-;months;"))
    found = gpurel.availability(links, node_table=nodes, fail="nodes", perfect=["a", "c"])
    assert found.indices["unavailability"].value == pytest.approx(24 / (YEAR / 6 + 24))

    pairs = table("note;Weight (%)", "x;75", "y;25", name="pairs.csv")
    assert [row["weight"] for row in gpurel.availability(links, pairs=pairs).pairs] == [0.75, 0.25]

    offers = table("length (km)", "2", name="offers.csv", ends=["a;c"])
    links = table("length_m", "1000", "1000")
    rates = {"failure_rate_per_length": "0.125/km/h", "mttr": "1h"}
    new = gpurel.design_add(links, candidates=offers, **rates).indices["unavailability"].value
    q, own = 1 / 9, 1 / 5
    assert new == pytest.approx(q * q + 2 * q * (1 - q) * own)


def test_delays_times_limits_and_systems_have_units_too(table):
    links = table("delay (ms)", "400", "0.7 s")
    for limit, chance in ("1.1s", 0.19), (1100, 0.19), ("1099 ms", 1):
        found = gpurel.estimate(links, sources="a", max_delay=limit, failure_probability="10%")
        assert found.indices["unavailability"].value == pytest.approx(chance)

    wear = {"weibull_scale": "1y", "weibull_shape": 2, "time_limit": "1min", "confidence": "90%"}
    (row,) = gpurel.lifetime(ONE_LINK, times="6mo", **wear).curve
    assert (row["t"], row["reliability"]["value"]) == pytest.approx((YEAR / 2, 0.7788008))

    system = {"block": [{"unit": [{"failure_rate": "1/yr", "mttr": "30 min"}]}]}
    assert gpurel.redundancy(system).indices["mean_down_time"].value == pytest.approx(0.5)


def test_a_length_can_still_serve_as_the_delay(table):
    options = {"columns": "delay=length_km", "sources": "a", "max_delay": 5}
    assert gpurel.estimate(table("length_km", "5"), **options).spectrum.z.tolist() == [0, 1]


def test_a_config_has_units_and_json_stays_in_hours(cli, table, tmp_path):
    table("mtbf", "2")
    config = 'command = "availability"\nnetwork = "links.csv"\nmttr = "2d"\nunit = { mtbf = "y" }'
    (tmp_path / "a.toml").write_text(config)
    found = cli("run", tmp_path / "a.toml", "--json").json

    assert found["rates"] == {"repair_rate": 1 / 48}
    assert found["indices"]["mean_up_time"]["value"] == pytest.approx(2 * YEAR)
    assert "--mttr 2d --unit mtbf=y" in found["run"]["repeat"]


def test_inspect_shows_the_units_that_it_took(cli, table):
    links = table("MTBF (years);mttr;length;delay (moons)", "2;30 min;4;1", "2;1;4;1")
    found = cli("inspect", links, "--unit", "length=m", "--json").json

    assert found["units"] == {"mtbf": "years", "mttr": "min, hours (none given)", "length": "m"}
    assert "'moons' is not known" in found["notices"][0]
    assert re.search(r"mtbf +years", cli("inspect", links).out)


def test_bare_rates_that_leave_elements_often_down_get_a_notice(table):
    def doubts(analysis, network, **options):
        return [text for text in analysis(network, **options).notices if "--unit" in text]

    assert (
        "--unit failure_rate=1/yr"
        in doubts(gpurel.availability, table("failure_rate", "0.02"), mttr="10h")[0]
    )
    assert "--mtbf 2y" in doubts(gpurel.estimate, ONE_LINK, mtbf=2, mttr=10)[0]
    assert "is not used" in doubts(gpurel.estimate, ONE_LINK, mtbf=2, units="mtbf=y")[0]
    assert not doubts(gpurel.estimate, ONE_LINK, mtbf="2h", mttr="10h")
    assert not doubts(gpurel.availability, table("mtbf (h);mttr (h)", "2;10"))
    assert not doubts(gpurel.availability, table("availability;mttr", "0.5;10"))
    assert not doubts(gpurel.availability, table("mtbf;mttr", "4000;10"))


def test_a_series_of_1_000_is_not_read_as_one(table):
    with pytest.raises(InputError, match="decimal comma or a thousands separator"):
        gpurel.estimate(table("series", "1,000", "2"))


@pytest.mark.parametrize(
    "head", ["source,target,MTBF \uff08years\uff09,mttr", "source,target,MTBF (years),mttr\n,,,-"]
)
def test_wide_brackets_and_a_row_of_dashes_change_nothing(head, tmp_path):
    (tmp_path / "one.csv").write_text(f"{head}\na,b,2,10\n", "utf-8")
    down = gpurel.availability(tmp_path / "one.csv", quiet=True).indices["unavailability"]
    # One link, by hand: 10 hours down for every two years up.
    assert down.value == pytest.approx(10 / (2 * 8766 + 10))
