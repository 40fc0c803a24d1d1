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


def rates_by_length(
    network: Network, node_cells: Cells, default: float | None, per: str | None, notices: list[str]
) -> FloatArray:
    """Failures an hour, or NaN. `default` is for each hour, and each unit `per` if it has one."""
    if default is None and _COLUMN not in network.columns:
        return np.full(network.edge_count, np.nan)
    cells = with_lengths(network, node_cells, notices).edge_cells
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


def with_lengths(network: Network, node_cells: Cells, notices: list[str]) -> Network:
    """One with no length column gets great circles, if its nodes have degrees."""
    if "length" in network.columns:
        return network
    coordinates = Coordinates.of_table(network.names, node_cells.columns) or network.coordinates
    if not (coordinates.points and coordinates.are_degrees):
        return network
    points = np.radians([coordinates.points.get(name, (np.nan,) * 2) for name in network.names])
    (east, north), (far_east, far_north) = points[network.ends].transpose(1, 2, 0)
    haversines = np.sin((far_north - north) / 2) ** 2
    haversines += np.cos(north) * np.cos(far_north) * np.sin((far_east - east) / 2) ** 2
    lengths = 2 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(1, haversines)))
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
