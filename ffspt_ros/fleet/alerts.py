"""The alerts that stand. docs/operations.md says what to do about each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ffspt_ros.fleet.outputs import JobState, Level
from ffspt_ros.fleet.state import FleetState
from ffspt_ros.fleet.stations import occupied_by_others
from ffspt_ros.fleet.watch import CONDITIONS

Alert = tuple[Level, str, str, str]  # level, code, subject, message


def standing_alerts(state: FleetState) -> Iterator[Alert]:
    for name, drone in state.drones.items():
        contact = state.contacts[name]
        if contact.condition in CONDITIONS and contact.condition != "battery_unknown":
            level, words = CONDITIONS[contact.condition]
            yield level, contact.condition, name, f"{name} {words}"
        if drone.level is None and contact.bad_levels:
            yield Level.WARNING, "battery_unknown", name, bad_battery(state, name)
        if drone.flying and drone.flying.alert:
            code, message = drone.flying.alert
            yield Level.ERROR if code == "no_safe_landing" else Level.WARNING, code, name, message
    for name, record in state.occupancy.items():
        if not record.online:
            yield Level.WARNING, "station_offline", name, f"{name} is offline"
        elif record.foreign:
            message = occupied_by_others(state, name, record.foreign, record.foreign_until_s)
            yield Level.WARNING, "station_occupied", name, message
    reasons = Counter(status.reason for status in state.jobs.values() if status.state == JobState.UNASSIGNED)
    del reasons["planning"], reasons["paused"]
    if reasons:
        listed = ", ".join(f"{count} {reason}" for reason, count in reasons.most_common())
        yield Level.WARNING, "jobs_unassigned", "", f"jobs that are not planned: {listed}"
    if state.controls.paused:
        yield Level.WARNING, "paused", "", "the fleet is recalled" if state.controls.recalled else "dispatch is paused"


def bad_battery(state: FleetState, drone: str) -> str:
    sent, scale = state.contacts[drone].bad_level, state.settings.battery_scale
    return f"the battery of {drone} is unknown: it sent {sent:g}, and battery_scale allows 0 to {scale:g}"
