"""The base class of validated records, and their errors in plain words."""

from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from ffspt_ros.model import limits

Location = tuple[str | int, ...]


class FieldError(ValueError):
    """Raised by a validator to blame a field below the record that it validates."""

    def __init__(self, location: Location, message: str) -> None:
        super().__init__(message)
        self.location = location


def suggestion(word: str, known: Any) -> str:
    """The tail of an error message that offers the nearest known word."""
    nearest = get_close_matches(word.lower(), list(known), n=1, cutoff=0.5)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def _printable(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    if any(ord(c) < 32 or 127 <= ord(c) < 160 or 0xD800 <= ord(c) < 0xE000 for c in text):
        raise ValueError("must not hold control characters")
    return text


Id = Annotated[str, Field(max_length=limits.MAX_ID_LENGTH), AfterValidator(_printable)]
Seconds = Annotated[float, Field(ge=0, le=limits.MAX_TIME_S)]


class Record(BaseModel):
    """Frozen, finite and with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = cls.model_fields
            for key in data:
                if key not in known:
                    hint = suggestion(str(key), known) or f"; the keys are {', '.join(known)}"
                    raise FieldError((key,), f"unknown key {key!r}{hint}")
        return data


def first_error(error: ValidationError) -> tuple[Location, str]:
    """Where the first fault lies, and a message that starts with that place: `jobs[3].x: ...`."""
    detail = error.errors()[0]
    location: Location = tuple(detail["loc"])
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        location += cause.location
    if cause is not None:
        message = str(cause)
    elif detail["type"] == "missing":
        message = "this key is required"
    elif detail["type"] in ("model_type", "dict_type"):
        message = "should be a mapping of keys to values"
    elif detail["type"] == "tuple_type":
        message = "should be a list"
    else:
        message = detail["msg"].removeprefix("Input ").replace("Tuple", "the list")
        if isinstance(detail["input"], str | int | float):
            message += f", not {repr(detail['input'])[:60]}"
    path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in location).lstrip(".")
    return location, f"{path}: {message}" if path else message
