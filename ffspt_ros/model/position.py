"""Positions in a mission's frame."""

from typing import Annotated, Literal

from pydantic import Field

from ffspt_ros.model import limits
from ffspt_ros.model.record import Record

Frame = Literal["local", "wgs84"]
Metres = Annotated[float, Field(ge=-limits.MAX_COORDINATE_M, le=limits.MAX_COORDINATE_M)]
# (x, y) in metres, or (lon, lat) in degrees: east first in both frames.
Point = tuple[float, float]


class Position(Record):
    """Either `x` and `y`, or `lat` and `lon`. The mission sees to it that they are those of its frame."""

    x: Metres | None = None
    y: Metres | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)

    @property
    def point(self) -> Point:
        east, north = (self.x, self.y) if self.lat is None else (self.lon, self.lat)
        assert east is not None and north is not None, "a mission's places all have a position"
        return east, north

    def is_in(self, frame: Frame) -> bool:
        local = frame == "local"
        return (self.x is not None, self.y is not None, self.lat is None, self.lon is None) == (local,) * 4


def keys_of(frame: Frame, point: Point) -> dict[str, float]:
    """A point as the keys of a Position."""
    return {"x": point[0], "y": point[1]} if frame == "local" else {"lat": point[1], "lon": point[0]}
