"""The seam between itinerary logic and whatever flies: a formula, Gazebo or an autopilot."""

from typing import Protocol

from ffspt_ros.link.messages import StopOrder
from ffspt_ros.model.position import Point

# Times this close count as the same. ROS clocks have a nanosecond's precision, and floats near 2e9 s far less.
INSTANT_S = 1e-4


class Vehicle(Protocol):
    """All that a pilot needs. Each command replaces the one before it and returns at once."""

    @property
    def point(self) -> Point | None:
        """Where it is, in the mission's frame; None with no fix."""

    @property
    def battery(self) -> float:
        """Its charge, 0 to 1; NaN when unknown."""

    @property
    def done(self) -> bool:
        """Whether it has got to where the last command sent it."""

    def fly_to(self, stop: StopOrder) -> None:
        """Take off if need be, be over the stop by its arrival time if possible, and hover there."""

    def sample(self) -> None:
        """Go down to the water and hover there."""

    def dock(self, station: str, slot: int, charge_s: float | None) -> None:
        """Land on a pad or slot. Unless `charge_s` is None, charge at a rate that fills it from empty in that time."""

    def halt(self) -> None:
        """Land on the spot."""


class SimulatedVehicle(Vehicle, Protocol):
    """What a simulated fleet needs on top: a clock, a meter, and ways to do harm."""

    used_wh: float
    wear: float  # its energy use over the model's

    @property
    def due_s(self) -> float:
        """When `done` will turn true, if that is known; else infinite."""

    def advance(self, now_s: float) -> None:
        """Move on to this time."""

    def drain(self, share: float) -> None:
        """Lose this share of a full battery."""

    def carry_to(self, station: str, slot: int) -> None:
        """Be brought to a pad by a crew, using no energy."""
