"""PSS/E RAW files, in versions 30 to 35: their buses, what joins them, generators and loads."""

from collections.abc import Iterator

from gpurel.model.demands import Utility
from gpurel.model.network import Direction
from gpurel.model.words import counted, quoted
from gpurel.readers.files.document import Document
from gpurel.readers.links import Links
from gpurel.readers.power.psse_records import RawCase, RawRecord, read_case
from gpurel.readers.tables.cells import is_number

_GENERATING, _SWING, _ISOLATED = 2, 3, 4
# For each status of a three-winding transformer, the windings that are out of service.
_WINDINGS_OUT = {0: (0, 1, 2), 2: (1,), 3: (2,), 4: (0,)}
_LEFT_OUT = {
    "dc grid": "Left out the multi-terminal DC lines, so the buses that they join may seem apart.",
    "substation": "Left out the switches within substations. Each bus is read as one node, and "
    "each branch by its own status.",
}


def read_psse(document: Document, links: Links) -> None:
    _Reader(read_case(document, links), links, document.reading.keep_out_of_service).read()


class _Reader:
    def __init__(self, case: RawCase, links: Links, keeps_isolated: bool) -> None:
        self._sections, self._version, self._links = case.sections, case.version, links
        self._types: dict[str, float] = {}
        self._keeps_isolated = keeps_isolated

    def read(self) -> None:
        links = self._links
        links.are_all_distinct = True
        for record in self._sections["bus"]:
            bus = self._bus(record, 0)
            links.add_node(bus, record.line, record.text(1))
            links.describe_node(bus, {"kind": "bus", "base_kv": record.text(2)})
            self._types[bus] = self._number(record, 3, 1)
        if not self._keeps_isolated:
            links.not_nodes |= {bus for bus, kind in self._types.items() if kind == _ISOLATED}
        if links.not_nodes:
            links.notices.append(
                f"Left out {len(links.not_nodes):,} of the buses as isolated (type 4), with their "
                "links."
            )
        self._add_branches()
        self._add_transformers()
        self._add_converters()
        links.require_declared_ends()
        links.notices += [notice for name, notice in _LEFT_OUT.items() if self._sections[name]]
        links.utility = self._utility()

    def _add_branches(self) -> None:
        # Version 34 added a name and nine more ratings, and version 31 the metered end.
        is_new = self._version >= 34
        rating, status = (7, 23) if is_new else (6, 13)
        for record in self._sections["branch"]:
            length = status + 1 + (self._version > 30)
            data = {"name": record.text(6)} if is_new and record.text(6) else {}
            data |= {"r": record.text(3), "x": record.text(4)} | self._rating(record, rating)
            # A length of 0 means that none was entered.
            data |= {"length": record.text(length)} if self._number(record, length, 0) > 0 else {}
            self._add("line", record, record.text(2), self._number(record, status, 1) != 0, data)
        for record in self._sections["switch"]:
            data = ({"name": record.text(20)} if record.text(20) else {}) | self._rating(record, 4)
            self._add("switch", record, record.text(2), self._number(record, 16, 1) != 0, data)

    def _add_transformers(self) -> None:
        stars = 0
        for record in self._sections["transformer"]:
            circuit, status = record.text(3) or "1", int(self._number(record, 11, 1))
            name = {"name": record.text(10)} if record.text(10) else {}
            if len(record.rows) == 4:
                self._add(
                    "transformer", record, circuit, status != 0, name | self._rating(record, 3, 2)
                )
                continue
            buses = [self._bus(record, place) for place in range(3)]
            star, stars = f"star {'-'.join(buses)} {circuit}", stars + 1
            self._links.add_node(star, record.line)
            self._links.describe_node(star, {"kind": "star point"})
            self._links.not_nodes.add(star)
            for winding, bus in enumerate(buses):
                data = name | self._rating(record, 3, 2 + winding)
                data["id"] = f"transformer {'-'.join(buses)} {circuit} winding {winding + 1}"
                is_on = winding not in _WINDINGS_OUT.get(status, ())
                self._add("transformer", record, circuit, is_on, data, (bus, star))
        if stars:
            self._links.notices.append(
                f"Read {counted(stars, 'three-winding transformer')} as three links each, which "
                "meet at a node of their own and fail on their own. To make them fail as one, list "
                "them as a group in --risk-table."
            )

    def _add_converters(self) -> None:
        """A line-commutated DC line leads from its rectifier to its inverter."""
        for kind, way in ("dc line", Direction.ONE_WAY), ("vsc line", Direction.TWO_WAY):
            for record in self._sections[kind]:
                ends = self._bus(record, 0, 1), self._bus(record, 0, 2)
                is_on = self._number(record, 1, kind == "vsc line") != 0
                data = {"id": f"{kind} {record.text(0)}", "capacity": "inf"}
                self._add(kind, record, "", is_on, data, ends, way)
        for record in self._sections["facts"]:
            # One with no second bus is a shunt.
            if self._number(record, 2, 0):
                ends = self._bus(record, 1), self._bus(record, 2)
                data = {"id": f"facts {record.text(0)}", "capacity": "inf"}
                self._add("facts", record, "", self._number(record, 3, 1) != 0, data, ends)

    def _add(
        self,
        kind: str,
        record: RawRecord,
        circuit: str,
        is_on: bool,
        data: dict[str, str],
        ends: tuple[str, str] | None = None,
        way: Direction = Direction.TWO_WAY,
    ) -> None:
        ends = ends or (self._bus(record, 0), self._bus(record, 1))
        is_on &= self._keeps_isolated or _ISOLATED not in map(self._types.get, ends)
        usual = {"id": f"{kind} {'-'.join(ends)} {circuit or '1'}", "kind": kind}
        self._links.add_link(*ends, record.line, usual | data | {"in_service": int(is_on)}, way)

    def _utility(self) -> Utility:
        sources = dict.fromkeys(self._sources())
        utility = Utility([*sources], generators=[], unit="MW")
        utility.source_noun, utility.demand_noun = "generator site", "loads"
        for record in self._sections["load"]:
            if self._number(record, 2, 1):
                # Its constant power, current and admittance parts, all at the rated voltage.
                power = sum(self._number(record, place, 0) for place in (5, 7, 9))
                bus = self._bus(record, 0)
                utility.demands[bus] = utility.demands.get(bus, 0) + power
        if self._sections["induction machine"]:
            utility.remarks.append("Induction machines are counted as neither demands nor sources.")
        return utility

    def _sources(self) -> Iterator[str]:
        """A machine runs only at a bus of type 2 or 3. One with no real power is a condenser."""
        status = 15 if self._version >= 35 else 14
        for record in self._sections["generator"]:
            kind = self._types.get(bus := self._bus(record, 0))
            has_power = self._number(record, status + 2, 9999) > 0 or self._number(record, 2, 0) > 0
            can_supply = kind == _SWING or (kind == _GENERATING and has_power)
            if can_supply and self._number(record, status, 1) > 0:
                yield bus

    def _rating(self, record: RawRecord, place: int, row: int = 0) -> dict[str, str]:
        """0 stands for no limit."""
        return {
            "capacity": record.text(place, row) if self._number(record, place, 0, row) else "inf"
        }

    def _number(self, record: RawRecord, place: int, default: float, row: int = 0) -> float:
        if (text := record.text(place, row)) and not is_number(text):
            raise self._links.error(
                record.line + row,
                f"field {place + 1} is {quoted(text)}, but version {self._version} of PSS/E RAW "
                "has a number there.",
            )
        return float(text) if text else default

    def _bus(self, record: RawRecord, place: int, row: int = 0) -> str:
        """A minus sign only marks the metered end."""
        text = record.text(place, row)
        if not text.lstrip("-+").isdecimal():
            cause = f"expected a bus number, but found {quoted(text)}."
            raise self._links.error(record.line + row, cause)
        return text.lstrip("-+").lstrip("0") or "0"
