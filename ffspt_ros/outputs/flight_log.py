"""Adds what was flown to a CSV, for `ffspt calibrate`."""

from collections.abc import Iterable
from pathlib import Path

from ffspt_ros.model.movement import Movement
from ffspt_ros.outputs.spreadsheet import csv_text


def append_to_flight_log(path: Path, movements: Iterable[Movement]) -> None:
    """Raises OSError."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "a", encoding="utf-8") as file:
        header = [] if file.tell() else [list(Movement.model_fields)]
        file.write(csv_text([*header, *(dict(movement).values() for movement in movements)]))
