"""Each link's length, and the failure rate that follows from it."""

from dataclasses import replace

import numpy as np

from gpurel.model.arrays import FloatArray
from gpurel.model.cells import Cells
from gpurel.model.coordinates import EARTH_KM, Coordinates
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.units import Unit, known_unit
from gpurel.model.words import counted
from gpurel.readers.rates.rate_cells import columns_of

_COLUMN, _FLAG = "failure_rate_per_length", "--failure-rate-per-length"
# How long a usual route may be, as a multiple of the great circle between its ends.
_DETOURS = 0.9, 2.9


def rates_by_length(
    network: Network, default: float | None, per: str | None, notices: list[str]
) -> FloatArray:
    """Failures an hour, or NaN. `default` is for each hour, and each unit `per` if it has one."""
    if default is None and _COLUMN not in network.columns:
        return np.full(network.edge_count, np.nan)
    if per or network.edge_cells.unit_of(_COLUMN):
        network = _with_unit_by_places(network, notices)
    cells = with_lengths(network, notices).edge_cells
    is_for_groups = _COLUMN not in cells.columns and "length" in network.risks.cells.columns
    if "length" not in cells.columns and not is_for_groups:
        subject = "A failure rate for each length" if default is None else _FLAG
        raise InputError(
            f"{subject} needs a length column, or each node's longitude and latitude. "
            f"{columns_of(cells)} To use another, give --column length=NAME."
        )
    return rates_in_cells(cells, default, per, notices)


def rates_in_cells(
    cells: Cells, default: float | None, per: str | None, notices: list[str]
) -> FloatArray:
    rates, lengths = np.full(cells.row_count, np.nan), cells.floats("length")
    if "length" not in cells.columns:
        return rates
    if np.isinf(lengths).any():
        raise cells.refusal(int(np.isinf(lengths).argmax()), "length", "It must be finite.")
    if default is not None:
        rates[:] = default * _conversion(cells, per, _FLAG, notices)
    if _COLUMN in cells.columns:
        own, unit = cells.floats(_COLUMN), cells.unit_of(_COLUMN)
        per = unit.length if unit else None
        own *= float(unit.factor(known_unit(f"1/h/{per}"))) if unit else 1
        rates = np.where(np.isnan(own), rates, own * _conversion(cells, per, _COLUMN, notices))
    rates *= lengths
    return rates


def with_lengths(network: Network, notices: list[str]) -> Network:
    """One with no length column gets great circles, if its nodes have degrees."""
    if "length" in network.columns or (lengths := _great_circles(network)) is None:
        return network
    notice = (
        "There is no length column, so each link's length is the great circle between its ends' "
        "longitudes and latitudes, in km. Real routes are longer."
    )
    if missing := int(np.isnan(lengths).sum()):
        notice += f" That leaves {counted(missing, 'link')} with none, for lack of coordinates."
    if zeros := int(np.count_nonzero(lengths == 0)):
        notice += f" It is 0 for {counted(zeros, 'link')}, which then cannot fail."
    notices.append(notice)
    column = {"length": lengths.astype(np.dtypes.StringDType())}
    units = {**network.units, "length": "km"}
    return replace(network, columns={**network.columns, **column}, units=units)


def _great_circles(network: Network) -> FloatArray | None:
    """Between each link's ends, in km. None unless the nodes have longitudes and latitudes."""
    coordinates = Coordinates.of_table(network.names, network.node_columns) or network.coordinates
    if not (coordinates.points and coordinates.are_degrees):
        return None
    points = np.radians([coordinates.points.get(name, (np.nan,) * 2) for name in network.names])
    (east, north), (far_east, far_north) = points[network.ends].transpose(1, 2, 0)
    haversines = np.sin((far_north - north) / 2) ** 2
    haversines += np.cos(north) * np.cos(far_north) * np.sin((far_east - east) / 2) ** 2
    return np.asarray(2 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(1, haversines))))


def _with_unit_by_places(network: Network, notices: list[str]) -> Network:
    """Lengths with no unit are in metres if they are about 1,000 times the great circles in km."""
    cells = network.edge_cells
    if not cells.is_bare("length") or cells.unit_of("length"):
        return network
    if (circles := _great_circles(network)) is None:
        return network
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = cells.floats("length") / circles
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    ratio = float(np.median(ratios)) if len(ratios) else 0
    for unit in "m", "ft":
        if _DETOURS[0] < ratio * known_unit(unit).size < _DETOURS[1]:
            notices.append(
                f"The lengths have no unit. They are taken to be in {unit}, which fits the "
                "distances between the nodes' coordinates. If they are not, give one such as "
                "--unit length=km."
            )
            return replace(network, units={**network.units, "length": unit})
    return network


def _conversion(cells: Cells, per: str | None, subject: str, notices: list[str]) -> float:
    """From the length column's unit to that of a rate."""
    unit: Unit | None = cells.unit_of("length")
    if unit and per:
        return float(unit.factor(known_unit(per)))
    if per:
        notices.append(
            f"The lengths have no unit, so they are taken to be in {per}, as {subject} is. "
            "If they are not, give one such as --unit length=m."
        )
    elif not cells.has_one_unit("length"):
        raise InputError(
            f"The lengths have several units, so {subject} needs one: 0.04/km/yr, say."
        )
    elif unit and unit.size != 1:
        notices.append(f"{subject} has no unit, so it is for each hour and each {unit.text}.")
    return 1.0
