"""One row of a flight log: a part of a leg, or a sample, as it was really flown."""

from typing import Literal

from pydantic import Field

from ffspt_ros.model.record import Id, Record

Kind = Literal["climb", "cruise", "descent", "hover"]


class Movement(Record):
    drone: Id
    leg_s: float  # when its leg began, which names the leg
    to: Id  # the place that the leg leads to
    kind: Kind
    metres: float = Field(ge=0, le=1e8)  # of a climb or a descent: the leg's height
    seconds: float = Field(gt=0, le=1e7)
    wh: float | None = Field(default=None, ge=0, le=1e9)  # None with no current sensor
    steady_mps: float | None = Field(default=None, gt=0, le=1e4)  # over the ground, in the middle of a long cruise
    course_deg: float = Field(default=0.0, ge=0, le=360)
    wind_mps: float = Field(default=0.0, ge=0, le=200)
    wind_from_deg: float = Field(default=0.0, ge=0, le=360)
