"""Reads a forecast or a record of the weather."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from ffspt_ros.inputs.conditions.options import WeatherFile
from ffspt_ros.inputs.conditions.series import Series, delimited_series, key_of, record_series
from ffspt_ros.inputs.conditions.times import Fallback, read_times, time_columns
from ffspt_ros.inputs.conditions.weather_columns import Column, Kind, columns_of
from ffspt_ros.inputs.numbers import plain_float
from ffspt_ros.inputs.sites.table import Row
from ffspt_ros.inputs.text import decode, fault, is_json, json_text, member, parse_json, read_bytes
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.position import Point
from ffspt_ros.model.record import quoted

STANDARD_HEIGHT_M = 10.0


class Reading(NamedTuple):
    """None where the file has no value."""

    time: datetime
    wind_mps: float | None
    wind_from_deg: float | None
    gust_mps: float | None
    visibility_m: float | None

    @property
    def has_wind(self) -> bool:
        return self.wind_mps == 0 or None not in (self.wind_mps, self.wind_from_deg)


@dataclass
class Weather:
    readings: list[Reading]  # in order of time
    wind_height_m: float
    gust_height_m: float
    point: Point | None  # where the file says that it is for
    source: str  # which columns were read


def load_weather(options: WeatherFile, near_height_m: float, fallback: Fallback, notes: list[str]) -> Weather:
    """Where the file gives several heights, the one nearest to `near_height_m`. Raises InputError."""
    name = options.path
    series = _series(name, decode(name, read_bytes(name), notes))
    default_m = options.height_m or STANDARD_HEIGHT_M
    wind, direction, gust, visibility = columns = _choose(series, near_height_m, default_m)
    if wind is None or direction is None:
        raise InputError(f"{name}: no column holds the wind's {'direction' if wind else 'speed'}")
    if not wind.height_m and not options.height_m:
        notes.append(f"it states no height, so the wind was taken as measured at {STANDARD_HEIGHT_M:g} m")
    try:
        factors = [column.factor() if column else 1.0 for column in columns]
    except ValueError as error:
        raise fault(name, None, error) from None
    readings: dict[datetime, Reading] = {}
    for row, time in zip(series.rows, read_times(series, fallback, notes)):
        try:
            reading = Reading(time, *(c.value(row.cells, factor) if c else None for c, factor in zip(columns, factors)))
        except ValueError as error:
            raise fault(name, row.place, error) from None
        if readings.setdefault(time, reading) != reading:
            raise fault(name, row.place, "an earlier row has other weather for this time; give one place's weather")
    if not any(reading.has_wind for reading in readings.values()):
        raise InputError(f"{name}: no row has both the wind's speed and its direction")
    wind_m = wind.height_m or default_m
    source = ", ".join(quoted(column.name) for column in (wind, direction, gust, visibility) if column)
    return Weather(sorted(readings.values()), wind_m, (gust and gust.height_m) or default_m, _point(series), source)


def _choose(series: Series, near_m: float, default_m: float) -> list[Column | None]:
    """The wind, direction, gust and visibility. A column with no values loses to one that has some."""
    columns = columns_of(series.header)

    def nearest(kind: Kind, height_m: float) -> Column | None:
        def rank(column: Column) -> tuple[bool, float]:
            empty = all(row.cells[column.position] in ("", "NaN") for row in series.rows)
            return empty, abs((column.height_m or default_m) - height_m)

        ranked = sorted((column for column in columns if column.kind == kind), key=rank)
        if len(ranked) > 1 and rank(ranked[0]) == rank(ranked[1]) and ranked[0].height_m == ranked[1].height_m:
            both = " and ".join(quoted(column.name) for column in ranked[:2])
            raise InputError(f"{series.name}: both {both} may hold the {kind}; keep one")
        return ranked[0] if ranked else None

    wind = nearest("wind", near_m)
    height_m = (wind and wind.height_m) or default_m
    return [wind, nearest("direction", height_m), nearest("gust", height_m), nearest("visibility", 0)]


def _point(series: Series) -> Point | None:
    lon, lat = plain_float(series.fact("longitude", "longitudex")), plain_float(series.fact("latitude", "latitudey"))
    return None if lon is None or lat is None else (lon, lat)


def _is_header(cells: list[str]) -> bool:
    return bool(time_columns(cells)) and bool(columns_of(cells))


def _series(name: str, text: str) -> Series:
    if is_json(text):
        return _json_series(name, parse_json(name, text))
    if series := delimited_series(name, text, _is_header):
        return series
    raise InputError(f"{name}: no header names a time and a wind, as in time_utc,wind_mps,wind_from_deg")


def _json_series(name: str, document: Any) -> Series:
    if isinstance(document, list):
        if not any(member(each, "hourly") for each in document):
            return record_series(name, document)
        if len(document) > 1:
            raise InputError(f"{name}: it holds the forecasts of {len(document)} places; ask for one")
        document = document[0]
    if member(document, "error"):
        raise InputError(f"{name}: it holds an error, not a forecast: {quoted(json_text(document.get('reason')))}")
    for block in ("hourly", "minutely_15"):
        lists, units = member(document, block), member(document, f"{block}_units")
        if isinstance(member(lists, "time"), list) and columns_of(list(lists)):
            if any(not isinstance(values, list) or len(values) != len(lists["time"]) for values in lists.values()):
                raise InputError(f"{name}: the lists in {block} are not all as long as its times")
            header = [f"{key} ({json_text(member(units, key))})" for key in lists]
            rows = [Row(f"entry {n}", list(map(json_text, cells))) for n, cells in enumerate(zip(*lists.values()), 1)]
            return Series(name, header, rows, {key_of(key): json_text(value) for key, value in document.items()})
    raise InputError(f"{name}: not an Open-Meteo forecast with hourly wind_speed_10m and wind_direction_10m")
