"""The `format` key of mission and plan files."""

from typing import Any

from ffspt_ros.model.record import FieldError, quoted

FORMAT = 1


def check_format(data: dict[str, Any]) -> None:
    """Call before any other check, as a newer file may break them all. Raises FieldError."""
    if data.get("format") is None:
        raise FieldError(("format",), f"this key is required; give format {FORMAT}")
    version = str(data["format"]).removesuffix(".0")[:20] if isinstance(data["format"], str | int | float) else "?"
    if version.isdecimal() and int(version) > FORMAT:
        raise FieldError(("format",), f"format {version} is newer than this ffspt_ros reads ({FORMAT}); upgrade it")
    if version != str(FORMAT):
        raise FieldError(("format",), f"should be {FORMAT}, not {quoted(version)}")
