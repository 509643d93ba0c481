"""Finds the columns that hold one coordinate: degrees, and any minutes, seconds and hemisphere."""

import re
from collections.abc import Callable, Collection

from ffspt_ros.inputs.sites.coordinates import HEMISPHERES
from ffspt_ros.inputs.sites.headers import axis_of, words
from ffspt_ros.inputs.sites.table import Table, column_named

_PARTS = (
    {"min", "mins", "minute", "minutes", "m", "mm"},
    {"sec", "secs", "second", "seconds", "ss", "s"},
    {"hem", "hemi", "hemisphere", "dir", "direction", "ns", "ew", "ref"},
)
_DEGREES = {"deg", "degree", "degrees", "d", "dd"}
_PREFERRED = {"dd", "dec", "decimal", "wgs", "84", "measure"}
_SIXTIETHS = re.compile(r"[0-5]?\d(?:[.,]\d+)? ?\W{0,2}")
SAMPLE_ROWS = 200
MOST_CANDIDATES = 8


def axis_columns(table: Table, axis: str, given: str | None) -> list[tuple[set[str], list[int]]]:
    """Each column of an axis: the other words of its name, and it with the columns that continue it."""
    named = {i: set(found[1]) for i, name in enumerate(table.header) if (found := axis_of(name)) and found[0] == axis}
    parts = [[i for i, others in named.items() if _is_part(others, part)] for part in _PARTS]
    if not parts[0]:
        parts[1] = []  # with no minutes, an S is south
    continued = [indices[0] for indices in parts if indices] if axis in ("lat", "lon") else []
    starts = [column_named(table, given)] if given else [i for i in named if i not in continued] or list(named)
    starts.sort(key=lambda i: (*_unlikeliness(named.get(i, set())), words(table.header[i])))
    result = []
    for i in starts[:MOST_CANDIDATES]:
        whole = all(re.fullmatch(r"[^.,'\"]*(?:[.,]0*)?", cell) for cell in table.column(i)[:SAMPLE_ROWS])
        rest = [j for j in continued if j != i and (whole or j in parts[2])]
        columns = [i] if _holds_sides(table, i) else [i, *rest]
        if axis in ("lat", "lon"):
            columns += _neighbours(table, columns, axis, whole)
        result.append((named.get(i, set()) - HEMISPHERES.keys(), columns))
    return result


def _holds_sides(table: Table, index: int) -> bool:
    return all(cell.lower() in HEMISPHERES for cell in table.column(index)[:SAMPLE_ROWS] if cell)


def _is_part(others: set[str], part: set[str]) -> bool:
    """`Lat (decimal min)` holds minutes, while `Lat decimal (S)` holds a whole coordinate."""
    spelled_out = any(len(word) > 2 for word in others & part) and not others & _DEGREES
    return bool(others & part) and (spelled_out or not others & _PREFERRED)


def _unlikeliness(others: set[str]) -> tuple[int, int, bool]:
    return -len(others & _PREFERRED), len(others), "end" in others


def _neighbours(table: Table, columns: list[int], axis: str, whole_degrees: bool) -> list[int]:
    """Columns that continue a coordinate without naming its axis: `Min`, `N/S`, or the blanks of a merged header."""

    def fits(i: int, names: Collection[str], is_value: Callable[[str], object]) -> bool:
        name = table.header[i] if i < len(table.header) else ""
        own = named[1] if (named := axis_of(name)) and named[0] == axis else words(name)
        if i < 0 or i in columns or not all(word in names for word in own):
            return False
        values = [cell for cell in table.column(i)[:SAMPLE_ROWS] if cell]
        return sum(1 for cell in values if is_value(cell)) > len(values) / 2

    sides = {word for word, (side_axis, _) in HEMISPHERES.items() if side_axis.startswith(axis)}
    found, after = [], max(columns) + 1
    parts = [{*names, "dec", "decimal"} for names in _PARTS[:2]][len(columns) - 1 :]
    if _holds_sides(table, columns[0]):
        if not fits(after, _DEGREES, str.isdigit):
            return []
        found, after = [after], after + 1  # the named column holds only the hemisphere
    for names in parts if whole_degrees else ():
        if not fits(after, names, _SIXTIETHS.fullmatch):
            break
        found.append(after)
        after += 1
    beside = (after, min(columns) - 1)
    return found + [i for i in beside if fits(i, sides | _PARTS[2], lambda cell: cell.lower() in sides)][:1]
