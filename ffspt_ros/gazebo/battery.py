"""Runs Gazebo's LinearBatteryPlugin at a mission's rates.

That battery has one fixed load and one fixed charging current, each either on or off, and stops charging at 90%.
So the mission's full battery is 90% of Gazebo's, both rates are at least the mission's highest, and the switches
are worked so that on average each rate is the one in force.
"""

from __future__ import annotations

import math

from ffspt_ros.gazebo.rates import full_power_w
from ffspt_ros.model.aircraft import Aircraft
from ffspt_ros.model.mission import Mission, Station

VOLTS = 22.2
FULL_PERCENT = 90.0
# Stands in for a station that charges in no time.
_FASTEST_CHARGE_S = 5.0
# The current over the mission's highest, so that a drone which lands a little late is still full in time.
_CHARGE_FACTOR = 1.5
# The load over the mission's highest. The excess is the rate at which a fault can drain a battery in flight.
_LOAD_FACTOR = 3.0
# The load is switched off a little late, and this much of what it takes meanwhile is made up afterwards.
_OVERSHOOT = 0.03
_FULL = 0.999
# An empty battery in Gazebo stops counting and cuts the model's joints. So flat is just above that.
_FLAT = 0.01


def plugin_settings(mission: Mission, aircraft: Aircraft) -> dict[str, float]:
    """The plugin's figures, in its units: ampere-hours, watts and hours."""
    chargers = [*mission.bases, *(machine for stage in mission.stages if stage.recharges for machine in stage.machines)]
    charge_s = max(_FASTEST_CHARGE_S, min(_filling_s(station, aircraft) for station in chargers) / _CHARGE_FACTOR)
    full_ah = aircraft.battery_wh / VOLTS
    return {
        "voltage": VOLTS,
        "open_circuit_voltage_constant_coef": VOLTS,
        "open_circuit_voltage_linear_coef": 0,
        "resistance": 0,
        "capacity": full_ah * 100 / FULL_PERCENT,
        "initial_charge": full_ah,
        "power_load": _LOAD_FACTOR * max(full_power_w(aircraft), aircraft.hover_w),
        "charging_time": charge_s / 3600 * 100 / FULL_PERCENT,
    }


def _filling_s(station: Station, aircraft: Aircraft) -> float:
    return 3600 * aircraft.battery_wh / station.charge_w if station.charge_w else station.process_s


class BatterySwitches:
    """Levels and amounts are shares of the mission's full battery."""

    def __init__(self) -> None:
        self._level = math.nan
        self._owed = 0.0  # used by the mission's rates, and not yet taken from Gazebo's battery
        self._charge_s: float | None = None
        self._charged_to = 0.0
        self.leaking = False  # still losing what a fault took, and so not charging

    @property
    def level(self) -> float:
        """As Gazebo reports it; NaN until it has, and negative when flat."""
        return -_FLAT if self._level <= _FLAT else min(self._level, 1.0)

    @property
    def full(self) -> bool:
        return self._level >= _FULL

    @property
    def draining(self) -> bool:
        return self._owed > 0 and self._level > _FLAT

    @property
    def may_charge(self) -> bool:
        return self._charge_s is not None and not self.draining and self._level < min(self._charged_to, _FULL)

    def sense(self, percentage: float) -> None:
        level = percentage / FULL_PERCENT
        if level < self._level and self._owed > -_OVERSHOOT:
            # A larger loss is not of the follower's making, and stays lost.
            self._owed = max(self._owed - (self._level - level), -_OVERSHOOT)
            self._charged_to = min(self._charged_to, level)
        if level <= _FLAT:
            self._owed = 0.0
        self._level, self.leaking = level, self.leaking and self._owed > 0

    def use(self, share: float) -> None:
        self._owed += share

    def lose(self, share: float) -> None:
        """Gazebo has no way to set a level, so the load stays on and the charger off until this much is gone."""
        self.use(share)
        self.leaking = True

    def plug_in(self, charge_s: float | None) -> None:
        """Charge at a rate that fills it from empty in this time; None to unplug."""
        self._charge_s, self._charged_to = charge_s, 0.0

    def advance(self, passed_s: float) -> None:
        if self._charge_s is not None and not math.isnan(self._level):
            gain = passed_s / self._charge_s if self._charge_s else 1.0
            self._charged_to = min(1.0, (self._charged_to or self._level) + gain)
