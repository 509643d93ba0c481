"""The fleet's state in a few words. It is `live` only when nothing is wrong."""

from collections import Counter
from typing import Literal, NamedTuple

from ffspt_ros.console.picture import Picture
from ffspt_ros.console.views import DRONE_TROUBLES


class Health(NamedTuple):
    words: str
    level: Literal["good", "busy", "warning", "error"]


def health_of(picture: Picture, steady_s: float) -> Health:
    fleet = picture.fleet
    if fleet is None or not picture.is_live(steady_s):
        return Health("no link", "error")
    if picture.doubt(steady_s):
        return Health("clock stopped", "error")
    states = Counter(drone.state for drone in fleet.drones)
    grave = [] if any(drone.usable for drone in fleet.drones) else ["no drones"]
    grave += [f"{states[state]} {state}" for state in DRONE_TROUBLES if states[state]][:1]
    alerts = [alert for alert in fleet.alerts if alert.code != "paused"]
    words = grave + ["paused"] * fleet.paused
    if alerts and not grave:
        words.append(f"{len(alerts)} alert{'s' * (len(alerts) > 1)}")
    if not words:
        return Health("planning", "busy") if fleet.planning else Health("live", "good")
    return Health(" · ".join(words), "error" if grave or any(a.level == "error" for a in alerts) else "warning")
