"""CSV and its kin, with any of the usual separators."""

import csv
from collections.abc import Iterator
from itertools import islice

from ffspt_ros.inputs.sites.headers import HeaderTest
from ffspt_ros.inputs.sites.table import Row, Table, find_header, grid_table, no_header
from ffspt_ros.inputs.text import fault
from ffspt_ros.model import limits
from ffspt_ros.model.errors import InputError

SEPARATORS = ",;\t|"


def read_delimited(name: str, text: str, is_header: HeaderTest, notes: list[str]) -> Table:
    """The separator is the one that gives the widest header with a position in it."""
    lines = split_lines(name, text)
    seen: list[Row] = []
    found, errors = [], []
    for separator in SEPARATORS:
        try:
            if grid := find_header(split_rows(name, lines, separator), is_header, seen):
                found.append(grid)
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0] if len(errors) == len(SEPARATORS) else no_header(name, seen, is_header.wanted)
    header, rows = max(found, key=lambda each: len(each[0].cells))
    return grid_table(name, header, (_within(len(header.cells), row) for row in rows), notes)


def split_lines(name: str, text: str) -> list[str]:
    if text.count("\n") > limits.MAX_ROWS:
        raise InputError(f"{name}: more lines than the limit of {limits.MAX_ROWS:,}")
    return [f"{line}\n" for line in text.replace("\x00", "").split("\n")]


def split_rows(name: str, lines: list[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:  # a stray quote would swallow the rows after it
                list(csv.reader(lines[done : reader.line_num], reader.dialect, strict=True))
            yield Row(f"line {done + 1}", [cell.strip() for cell in islice(cells, limits.MAX_COLUMNS + 1)])
            done = reader.line_num
    except csv.Error:
        cause = f"a quote is not closed, or a cell is longer than the limit of {csv.field_size_limit():,} characters"
        raise fault(name, f"line {done + 1}", cause) from None


def _within(width: int, row: Row) -> Row:
    if not any(row.cells[width:]):
        return row._replace(cells=row.cells[:width]) if len(row.cells) > width else row
    cause = f"it has {len(row.cells)} cells and the header {width}; a decimal comma or a comma in a name needs quotes"
    return Row(row.place, row.cells[:width], cause)
