"""ffspt weather"""

import argparse

from ffspt_ros.cli.arguments import emit, print_about
from ffspt_ros.inputs.conditions.options import WeatherFile
from ffspt_ros.inputs.conditions.times import Fallback
from ffspt_ros.inputs.conditions.weather import STANDARD_HEIGHT_M, Reading, load_weather
from ffspt_ros.outputs.spreadsheet import csv_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="Open-Meteo's JSON or CSV, Environment Canada's hourly CSV, or a plain CSV")
    add("--output", "-o", metavar="FILE", help="write here (default: standard output)")
    add("--time-zone", metavar="NAME", help="for a file that states none, such as America/Halifax")
    add("--height", type=float, default=STANDARD_HEIGHT_M, metavar="M", help="of several, the nearest (default: 10)")


def run(arguments: argparse.Namespace) -> int:
    notes: list[str] = []
    weather = load_weather(WeatherFile(path=arguments.file), arguments.height, Fallback(arguments.time_zone), notes)
    rows = [
        [f"{time:%Y-%m-%dT%H:%M:%SZ}", *(None if value is None else round(value, 3) for value in values)]
        for time, *values in weather.readings
    ]
    emit(csv_text([["time_utc", *Reading._fields[1:]], *rows]), arguments.output, inputs=[arguments.file])
    if missing := sum(not reading.has_wind for reading in weather.readings):
        notes.append(f"rows with no speed or no direction, in which nothing flies: {missing:,}")
    print_about(arguments.file, *notes, f"{len(rows):,} rows at {weather.wind_height_m:g} m, from {weather.source}")
    return 0
