"""The optional columns, which carry a job's optional keys."""

import re
import unicodedata
from typing import Any

from ffspt_ros.inputs.clock import parse_duration, parse_moment
from ffspt_ros.inputs.numbers import parse_number, refuse_doubtful_point
from ffspt_ros.inputs.sites.columns import column_named
from ffspt_ros.inputs.sites.headers import job_key_of, unit_of
from ffspt_ros.inputs.sites.options import JobKey, SiteFile
from ffspt_ros.inputs.sites.table import Table
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.record import quoted

# A spreadsheet counts days from 1900, and a time of day as a fraction. These are the years 2009 to 2064.
_SERIAL_DATES = (40_000, 60_000)


def choose_job_columns(table: Table, options: SiteFile) -> dict[JobKey, int]:
    columns: dict[JobKey, int] = {}
    for i, name in enumerate(table.header):
        if (key := job_key_of(name)) and key not in options.columns:
            if key in columns:
                both = f"{quoted(table.header[columns[key]])} and {quoted(name)}"
                raise InputError(f"{table.name}: both {both} may hold {key}; choose with --column {key}=NAME")
            columns[key] = i
    return columns | {key: column_named(table, name) for key, name in options.columns.items() if name}


def read_job_keys(header: list[str], columns: dict[JobKey, int], cells: list[str]) -> dict[str, Any]:
    """The keys whose cells are filled. Clock times stay clock times. Raises ValueError."""
    keys: dict[str, Any] = {}
    for key, i in columns.items():
        if i < len(cells) and cells[i]:
            try:
                keys[key] = _value(key, cells[i], unit_of(header[i]))
            except ValueError as error:
                raise ValueError(f"column {quoted(header[i])}: {error} (--column {key}= ignores the column)") from None
    return keys


def _value(key: JobKey, text: str, unit_s: float) -> Any:
    if key == "skip":
        return tuple(name.strip() for name in re.split("[;,|]", unicodedata.normalize("NFC", text)) if name.strip())
    refuse_doubtful_point(text)
    if key == "priority":
        return parse_number(text)
    if key in ("process_s", "max_hold_s"):
        return parse_duration(text, unit_s)
    moment = parse_moment(text, unit_s)
    if isinstance(moment, float) and moment % 1 and (0 < moment < 1 or _SERIAL_DATES[0] < moment < _SERIAL_DATES[1]):
        raise ValueError(f"{quoted(text)} looks like a spreadsheet's date or time with no format; write it as a time")
    return moment
