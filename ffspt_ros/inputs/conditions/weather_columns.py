"""What a weather file's columns hold, in which unit and at which height."""

import re
from typing import Literal, NamedTuple

from ffspt_ros.inputs.conditions.units import DIRECTIONS_DEG, LENGTHS_M, SPEEDS_MPS, factor_of
from ffspt_ros.inputs.numbers import parse_number, refuse_doubtful_point
from ffspt_ros.inputs.sites.headers import bracketed, words
from ffspt_ros.model.record import quoted

Kind = Literal["wind", "direction", "gust", "visibility"]

# The first that fits a column's words is its kind.
_NAMES: dict[Kind, re.Pattern[str]] = {
    "gust": re.compile(r"(?:wind ?)?(?:speed )?(?:gusts?|rafales?)(?: speed)?|gst"),
    "direction": re.compile(r"(?:wind ?)?(?:dir|direction|from)(?: du vent)?|wind(?= deg)|wdir"),
    "wind": re.compile(r"(?:wind ?)?(?:speed|spd)|wind|wspd|vit(?:esse)? du vent"),
    "visibility": re.compile(r"visibility|visibilite|vis"),
}
_UNITS: dict[Kind, tuple[dict[str, float], str, float]] = {  # the spellings, some for a message, and the most
    "wind": (SPEEDS_MPS, "m/s, km/h, kn or mph", 120),
    "gust": (SPEEDS_MPS, "m/s, km/h, kn or mph", 120),
    "direction": (DIRECTIONS_DEG, "deg", 360),
    "visibility": (LENGTHS_M, "m, km, ft or mi", 1e7),
}
_OTHER_THINGS = {"flag", "indicateur", "chill", "wave", "u", "v", "min", "qc", "dominant", "to", "towards", "magnetic"}
_HEIGHT = re.compile(r"(?:\bat )?\b([1-9]\d{0,3}) m\b(?! s\b)")
_MISSING = {"", "m", "mm", "na", "n/a", "nan", "null", "none", "-", "--", "vrb", "var", "variable"}
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS_DEG = {point: 22.5 * i for i, point in enumerate(_COMPASS.split())}


class Column(NamedTuple):
    position: int
    name: str
    kind: Kind
    unit: str
    height_m: float | None

    def factor(self) -> float:
        """Raises ValueError."""
        units, examples, _ = _UNITS[self.kind]
        if (factor := factor_of(self.unit, units)) is None:
            cause = f"the unit {quoted(self.unit)} is not known" if self.unit else "it states no unit"
            raise ValueError(f"column {quoted(self.name)}: {cause}; put {examples} in brackets after its name")
        return factor

    def value(self, cells: list[str], factor: float) -> float | None:
        """In m/s, degrees or metres; None if it is missing. Raises ValueError."""
        text = cells[self.position].lower()
        if text in _MISSING:
            return None
        if self.kind == "direction" and text in _COMPASS_DEG:
            return _COMPASS_DEG[text]
        digits, _, unit = text.rpartition(" ")
        if digits and (own := factor_of(unit, _UNITS[self.kind][0])) and unit.islower():
            text, factor = digits, own
        try:
            if self.kind == "visibility" and factor <= 1 and text.endswith("00"):
                refuse_doubtful_point(text)
            value = parse_number(text) * factor
            if not 0 <= value <= _UNITS[self.kind][2]:
                raise ValueError(f"{quoted(text)} is out of range; leave a missing value empty")
        except ValueError as error:
            raise ValueError(f"column {quoted(self.name)}: {error}") from None
        # In tens of degrees, north is 36, and 0 stands for no direction.
        return None if (self.kind, factor, value) == ("direction", 10, 0) else value


def columns_of(header: list[str]) -> list[Column]:
    return [column for position, name in enumerate(header) if (column := _column(position, name))]


def _column(position: int, name: str) -> Column | None:
    unit = bracketed(name)
    if _HEIGHT.fullmatch(" ".join(words(unit))):
        unit = ""
    rest = words("".join(name.rsplit(unit, 1)) if unit else name)
    if not _OTHER_THINGS.isdisjoint(rest):
        return None
    height = _HEIGHT.search(" ".join(rest))
    stem = " ".join(_HEIGHT.sub("", " ".join(rest)).split())
    for kind, pattern in _NAMES.items():
        if match := re.fullmatch(rf"(?:(?:mean|avg|average|max) )?(?:{pattern.pattern})(?: (.*))?", stem):
            return Column(position, name, kind, unit or match[1] or "", float(height[1]) if height else None)
    return None
