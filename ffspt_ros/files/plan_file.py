"""Reads and writes plan JSON."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from ffspt_ros.files.atomic import write_atomically
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.plan import Plan
from ffspt_ros.model.record import first_error

FORMAT = 1


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan file, atomically."""
    write_atomically(path, json.dumps({"format": FORMAT, **asdict(plan)}) + "\n")


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan file. Raises InputError."""
    try:
        return TypeAdapter(Plan).validate_python(json.loads(Path(path).read_bytes()))
    except ValidationError as error:
        raise InputError(f"{path}: {first_error(error)[1]}") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from error
