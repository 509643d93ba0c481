"""The one word for the state of a drone or a station, on the console and in RViz."""

from ffspt_ros import msg
from ffspt_ros.console.views import OUT_OF_SERVICE
from ffspt_ros.link.messages import Mode


def _trouble(drone: msg.DroneStatus) -> str:
    """Empty if it has none. An unknown mode is a fault."""
    if not drone.heard:
        return "not heard"
    return "silent" if drone.silent else "fault" if drone.state.mode >= Mode.FAULT else ""


def drone_state(drone: msg.DroneStatus) -> str:
    return _trouble(drone) or (Mode(drone.state.mode).name.lower() if drone.in_service else OUT_OF_SERVICE)


def is_usable(drone: msg.DroneStatus) -> bool:
    return drone.in_service and not _trouble(drone)


def station_state(station: msg.Station) -> str:
    return OUT_OF_SERVICE if not station.in_service else "online" if station.online else "offline"
