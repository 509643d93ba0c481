"""Reads mission YAML."""

import os
from pathlib import Path

import yaml
from pydantic import ValidationError

from ffspt_ros.model.errors import InputError
from ffspt_ros.model.mission import Mission
from ffspt_ros.model.record import first_error


def load_mission(path: str | os.PathLike[str], *, jobs_file: str | os.PathLike[str] | None = None) -> Mission:
    """Read a mission file. Raises InputError."""
    try:
        data = yaml.load(Path(path).read_bytes(), yaml.CBaseLoader)
        if data.get("format") == "1":
            data["format"] = 1
        return Mission.model_validate(data)
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: {error}") from error
    except ValidationError as error:
        raise InputError(f"{path}: {first_error(error)[1]}") from error
