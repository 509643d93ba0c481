"""The `autopilot:` block of a mission: how a real aircraft takes a sample."""

from pydantic import Field

from ffspt_ros.model.record import Record


class Autopilot(Record):
    sample_height_m: float | None = Field(default=None, ge=0, le=1_000)
