"""Turns GeoJSON features into links: by their own columns, or else by where their ends meet."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.columns import Column
from gpurel.model.coordinates import KEYS, SHAPE
from gpurel.model.words import counted, find_column, listed, plain, quoted
from gpurel.readers.columns.meanings import NODE_HEADINGS, best_heading, names_a_length
from gpurel.readers.gis.features import Feature, cells_of, laid_out_as_geojson, lines_of, point_of
from gpurel.readers.gis.ground import Ground, fit_degrees
from gpurel.readers.gis.lines import Lines
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables.end_columns import usual_end_columns

# Ends are said to nearly meet within so many metres, or this share of a usual line.
_NEAR, _SHARE_OF_A_LINE = 25, 0.01
_ON_A_LINE, _APART_IN_HEIGHT = 1, 2
_MOST_NAMED = 5


def read_features(features: Iterable[Feature], crs: str, reading: Reading, links: Links) -> None:
    with laid_out_as_geojson(links):
        layer = _Layer(features, crs, links)
    layer.add_links(reading)


class _Layer:
    def __init__(self, features: Iterable[Feature], crs: str, links: Links) -> None:
        self._links, self._rows = links, list[dict[str, str]]()
        self._parts, self._owners, self._sites = list[Any](), list[int](), dict[str, Any]()
        self._numbers, self._undrawn = list[int](), list[dict[str, str]]()
        others = sum(not self._take(each, number) for number, each in enumerate(features, 1))
        if not self._parts:
            raise links.error(None, "there are no lines in it.")
        if others:
            links.notices.append(f"Left out {counted(others, 'feature')}: each is no line.")
        points = _as_points([point for part in self._parts for point in part], links)
        ground = Ground.of(crs, points, links.notices)
        if ground.metres is None and not fit_degrees(points):
            raise links.error(None, "its system is in degrees, but its coordinates are too large.")
        self._lines = Lines(points, np.array(list(map(len, self._parts))), ground)
        links.coordinates.may_be_degrees = ground.metres is None
        links.coordinates.crs = "" if ground.metres is None else crs

    def add_links(self, reading: Reading) -> None:
        links, lines, owners = self._links, self._lines, np.array(self._owners)
        headings = list(dict.fromkeys(key for row in self._rows for key in row))
        if keys := self._end_columns(headings, reading):
            pieces = self._by_columns(keys, owners)
            links.explain("links", "link", source=keys[0], target=keys[1])
            links.notices += ["--snap is not used: the layer names its own nodes."] * (
                reading.snap is not None
            )
        else:
            pieces, links.are_all_distinct = self._by_places(owners, reading.snap_metres), True
        if self._undrawn and not keys:
            links.notices.append(
                f"Left out {counted(len(self._undrawn), 'feature')} with no shape."
            )
        is_split = len(pieces) > len(self._rows)
        has_own_length = not is_split and names_a_length(headings, reading)
        replaced = [] if has_own_length else [k for k in headings if plain(k).startswith("length")]
        if replaced:
            entries = (
                Column("links", "link", k, replaced_by="length of each line") for k in replaced
            )
            links.explained |= dict.fromkeys(entries)
            links.notices.append(
                f"The lengths are measured along the lines, and not read from {listed(replaced)}."
                + " To use that, give its unit, as in --unit length=m." * (not is_split)
            )
        links.units |= {} if has_own_length else {"length": "km"}
        dropped = {*keys, *replaced}
        for (source, target), parts in pieces:
            data = {k: v for k, v in self._rows[owners[parts[0]]].items() if k not in dropped}
            data |= {} if has_own_length else {"length": f"{lines.kilometres[parts].sum():.12g}"}
            shapes = [self._parts[part] for part in parts]
            shape = {"type": "Multi" * (len(parts) > 1) + "LineString"}
            data[SHAPE] = json.dumps(
                shape | {"coordinates": shapes if len(parts) > 1 else shapes[0]}
            )
            links.add_link(source, target, data=data)
        for row in self._undrawn if keys else ():
            if all(map(row.get, keys)):
                links.add_link(row.pop(keys[0]), row.pop(keys[1]), data=row)
        for name in self._sites.keys() & links.coordinates.points.keys():
            links.coordinates.add(name, *self._sites[name][:2])

    def _take(self, feature: Feature, number: int) -> bool:
        """Whether it is of use. A point may name a node."""
        row = cells_of(feature)
        if point := point_of(feature):
            if key := best_heading(filter(row.get, row), NODE_HEADINGS):
                self._sites[row[key]] = point
                own = {k: v for k, v in row.items() if k != key and k.lower() not in KEYS}
                self._links.describe_node(row[key], own)
            return True
        shape = feature.get("geometry") or {"type": "LineString", "coordinates": []}
        if parts := list(lines_of(shape)):
            self._parts += parts
            self._owners += [len(self._rows)] * len(parts)
            self._rows.append(row)
            self._numbers.append(number)
        elif "Line" in shape["type"]:
            self._undrawn.append(row)
        return bool(parts) or "Line" in shape["type"]

    def _end_columns(self, headings: list[str], reading: Reading) -> list[str]:
        given = [
            each for each in (reading.source_column, reading.target_column) if each is not None
        ]
        if given:
            places = [place for each in given if (place := find_column(headings, each)) is not None]
            if len(places) < 2:
                cause = f"--source-column and --target-column must name two of {listed(headings)}."
                raise self._links.error(None, cause)
            return [headings[place] for place in places]
        pairs = [[headings[place] for place in pair] for pair in usual_end_columns(headings)]
        pairs = [pair for pair in pairs if any(all(map(row.get, pair)) for row in self._rows)]
        if pairs and self._is_contradicted(pairs[0], reading):
            self._links.notices.append(
                f"The columns {listed(pairs[0])} do not fit the places where the lines meet, so "
                "they are not read as nodes. If they are, give --source-column and --target-column."
            )
            return []
        if len(pairs) > 1:
            self._links.notices.append(
                f"The ends are read from {listed(pairs[0])}. For others, give --source-column and "
                "--target-column."
            )
        return pairs[0] if pairs else []

    def _is_contradicted(self, keys: list[str], reading: Reading) -> bool:
        """Whether most lines that meet at one end do not share just one of these names.

        Headings such as start and end may hold dates. One such as from_bus is trusted, unless the
        user asks to join the lines by their places.
        """
        if reading.snap is None and plain(keys[0]) not in ("start", "from", "source", "origin"):
            return False
        junctions, owners = self._lines.junctions(reading.snap_metres), np.array(self._owners)
        places = [{junctions[parts[0], 0], junctions[parts[-1], 1]} for parts in _grouped(owners)]
        names = [{row.get(key, "") for key in keys} for row in self._rows]
        last_at, verdicts = dict[int, int](), []
        for line, own in enumerate(places):
            for place in own:
                other, last_at[place] = last_at.get(place, line), line
                if len(own & places[other]) == 1 and other != line:
                    verdicts.append(len(names[line] & names[other]) != 1)
        return 2 * sum(verdicts) > len(verdicts)

    def _by_columns(self, keys: list[str], owners: IntArray) -> list[tuple[list[str], list[int]]]:
        pieces, lines = [], self._lines
        for row, number, parts in zip(self._rows, self._numbers, _grouped(owners), strict=True):
            if not all(ends := [row.get(key, "") for key in keys]):
                cause = f"feature {number} needs two ends in {listed(keys)}, but lacks one."
                raise self._links.error(None, cause)
            for name, tip in zip(ends, lines.tips[[parts[0], parts[-1]], [0, 1]], strict=True):
                self._links.coordinates.add(name, *lines.points[tip])
            pieces.append((ends, parts))
        return pieces

    def _by_places(self, owners: IntArray, snap: float) -> list[tuple[list[str], list[int]]]:
        """The parts of a multi-line are one link as far as they run on with no other line."""
        junctions = self._lines.junctions(snap)
        names = self._names(junctions, snap)
        tips = np.argsort(junctions.ravel(), kind="stable")
        twos = tips[np.bincount(junctions.ravel())[junctions.ravel()[tips]] == 2].reshape(-1, 2)
        inner = twos[np.equal(*owners[twos // 2].T)]
        is_outer = ~np.isin(np.arange(junctions.size), inner).reshape(-1, 2)
        pieces = []
        for parts in _grouped(graphs.components(len(owners), inner // 2)):
            ends = (
                junctions[parts][is_outer[parts]].tolist() or junctions[parts[0], [0, 0]].tolist()
            )
            pieces.append(([names[end] for end in ends], parts))
        self._links.notices += self._doubts(junctions, names, snap)
        if extra := len(pieces) - len(self._rows):
            self._links.notices.append(
                f"Some multi-lines branch or have gaps, which makes {counted(extra, 'more link')}. "
                "Each piece has its feature's rates, and its own length."
            )
        return pieces

    def _names(self, junctions: IntArray, snap: float) -> list[str]:
        """A node goes by a point that lies on it, or else by its coordinates."""
        from scipy.spatial import KDTree

        lines, links = self._lines, self._links
        tips = lines.tips.ravel()[np.unique(junctions, return_index=True)[1]]
        names = [f"{x:.15g} {y:.15g}" for x, y in lines.points[tips].tolist()]
        if sites := {**links.purpose.places_of_nodes(), **self._sites}:
            places = lines.ground.in_space(_as_points(list(sites.values()), links))
            gaps, nearest = KDTree(lines.in_space[lines.tips.ravel()]).query(places)
            named = dict[int, str]()
            for name, gap, tip in zip(sites, np.ravel(gaps), np.ravel(nearest), strict=True):
                node, is_on_it = int(junctions.flat[tip]), gap <= max(snap, _ON_A_LINE)
                if is_on_it and node not in named:
                    names[node] = named[node] = name
                elif name not in self._sites:
                    raise links.error(None, _misplaced(name, gap, named[node] if is_on_it else ""))
        for name, point in zip(names, lines.points[tips].tolist(), strict=True):
            links.coordinates.add(name, *point)
        return names

    def _doubts(self, junctions: IntArray, names: list[str], snap: float) -> Iterator[str]:
        lines = self._lines
        node_at = dict(zip(lines.tips.ravel().tolist(), junctions.ravel().tolist(), strict=True))
        yield (
            f"The layer names no nodes, so ends within {snap:g} m of each other are joined. "
            "Lines that only cross are not."
        )
        reach = max(_NEAR, 10 * snap, 1000 * _SHARE_OF_A_LINE * float(np.median(lines.kilometres)))
        if near := lines.near_ends(junctions, reach):
            cases = [
                f"{gap:.3g} m between {listed([names[node_at[one]], names[node_at[other]]])}"
                for gap, one, other in near[:_MOST_NAMED]
            ]
            yield (
                f"At {counted(len(near), 'place')}, ends nearly meet but are not joined, which can "
                f"make a false bridge: {'; '.join(cases)}. To join all of them, give "
                f"--snap {1.06 * near[-1][0]:.2g}m."
            )
        if len(loose := lines.ends_on_other_lines(junctions, max(snap, _ON_A_LINE))):
            yield (
                f"At {counted(len(loose), 'place')}, a line ends on the middle of another and is "
                f"not joined to it: {listed([names[node_at[tip]] for tip in loose.tolist()])}. "
                "If they do meet, split the other line there in your GIS."
            )
        heights = defaultdict[int, list[float]](list)
        for part, ends in zip(self._parts, junctions.tolist(), strict=True):
            for point, node in zip((part[0], part[-1]), ends, strict=True):
                heights[node] += [z for z in point[2:3] if isinstance(z, int | float)]
        if apart := [names[n] for n, z in heights.items() if z and np.ptp(z) > _APART_IN_HEIGHT]:
            yield f"Ends at different heights are joined at {listed(apart)}."


def _misplaced(name: str, gap: float, rival: str) -> str:
    start = f"the node table has {quoted(name)}"
    if rival:
        return f"{start} and {quoted(rival)} on the same line end. Make them one row."
    return (
        f"{start} {gap:,.0f} m from the nearest line end. Give a larger --snap, or split the line "
        "there. Both must be in one coordinate system."
    )


def _as_points(points: list[Any], links: Links) -> FloatArray:
    try:
        found = np.array([point[:2] for point in points], float).reshape(len(points), 2)
    except (KeyError, OverflowError, TypeError, ValueError):
        found = np.array([np.nan])
    if not (np.abs(found) < 1e30).all():
        raise links.error(None, "it has a point that is not two finite numbers.")
    return found


def _grouped(labels: IntArray) -> list[list[int]]:
    """The places of each label, in the order in which they first come."""
    groups = defaultdict[int, list[int]](list)
    for place, label in enumerate(labels.tolist()):
        groups[label].append(place)
    return list(groups.values())
