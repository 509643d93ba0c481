"""Puts autopilots on the scheduler's topics."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from std_srvs.srv import Trigger

from ffspt_ros import msg
from ffspt_ros.inputs.mission_file import load_mission
from ffspt_ros.inputs.text import read_bytes
from ffspt_ros.link.messages import DroneReport, Orders
from ffspt_ros.link.names import topic_namespace
from ffspt_ros.model.errors import InputError
from ffspt_ros.model.geometry import Chart
from ffspt_ros.model.movement import Movement
from ffspt_ros.nodes.common import conversions, qos
from ffspt_ros.nodes.common.inbox import Inbox
from ffspt_ros.nodes.common.telemetry import Telemetry
from ffspt_ros.nodes.mavlink.sampler import SamplerClient
from ffspt_ros.nodes.mavlink.scheduler import SchedulerView
from ffspt_ros.outputs.flight_log import append_to_flight_log
from ffspt_ros.pilot.mavlink.fitness import flown_drones
from ffspt_ros.pilot.mavlink.fleet import MavlinkFleet
from ffspt_ros.pilot.mavlink.link import signing_key

_TICK_S = 0.1
_REPORT_S = 0.5


class MavlinkNode(Node):
    def __init__(self) -> None:
        super().__init__("mavlink")
        path = self._fixed("mission", "", "Path of the mission file.")
        only = self._fixed("drone", "", "On board: the one drone to fly. Empty: all that have a `mavlink` key.")
        source_system = self._fixed("source_system", 255, "This node's MAVLink system id.")
        key_file = self._fixed("signing_key_file", "", "A file with the signing key or passphrase. Empty: unsigned.")
        self._flight_log = self._fixed("flight_log", "", "A CSV to add each leg to, for ffspt calibrate.")
        if not path:
            raise InputError("the parameter `mission` must name a mission file")
        if not 1 <= source_system <= 255:
            raise InputError(f"source_system: must be from 1 to 255, not {source_system}")
        mission = load_mission(path)
        try:
            self._drones = flown_drones(mission, only)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        self._chart, self._inbox, samplers = Chart.of(mission), Inbox[Orders](self), {}
        for drone in self._drones:
            prefix = topic_namespace(drone)
            self._inbox.listen(msg.Itinerary, f"{prefix}/itinerary", partial(self._orders, drone.id), qos.LATCHED)
            self.create_service(Trigger, f"{prefix}/battery_full", partial(self._on_battery_full, drone.id))
            if mission.autopilot.sampler_service:
                samplers[drone.id] = SamplerClient(self, f"{prefix}/{mission.autopilot.sampler_service}")
        key = _key_in(key_file) if key_file else None
        self._fleet = MavlinkFleet(
            mission, self._drones, source_system=source_system, key=key, samplers=samplers, keep=self._keep
        )
        # With publishers for the other drones, it would count as a second node with their ids.
        self._telemetry = Telemetry(self, mission.replace(drones=self._drones))
        self._scheduler = SchedulerView(self, self._fleet, self._chart)
        self._reported_s = -math.inf
        self._said: dict[str, str] = {}
        self.create_timer(_TICK_S, self._on_timer)

    def destroy_node(self) -> None:
        """An aircraft in the air is left to its link-loss failsafe."""
        self._fleet.close()
        super().destroy_node()

    def _fixed(self, name: str, default: Any, description: str) -> Any:
        return self.declare_parameter(name, default, ParameterDescriptor(description=description, read_only=True)).value

    def _orders(self, drone: str, message: msg.Itinerary) -> Orders:
        return replace(conversions.from_itinerary(message, self._chart), drone=drone)

    def _on_timer(self) -> None:
        now_s = self.get_clock().now().nanoseconds / 1e9
        for orders in self._inbox.sweep():
            if refusal := self._fleet.send(orders):
                self.get_logger().warning(f"{orders.drone} ignores revision {orders.revision}: {refusal}")
        self._fleet.tick(now_s)
        if 0 <= now_s - self._reported_s < _REPORT_S - _TICK_S / 2:
            return
        self._reported_s, news = now_s, {drone.id: self._fleet.silence(drone) for drone in self._drones}
        for report in self._fleet.reports():
            self._telemetry.publish(report)
            if isinstance(report, DroneReport):
                news[report.drone] = report.detail
        for drone, words in news.items():
            self._say(drone, words)

    def _say(self, drone: str, words: str) -> None:
        if words != self._said.get(drone):
            self._said[drone] = words
            if words:
                self.get_logger().warning(f"{drone}: {words}")
            else:
                self.get_logger().info(f"{drone}: all is well")

    def _on_battery_full(self, name: str, _request: Any, response: Any) -> Any:
        drone = self._fleet.drones.get(name)
        if drone and drone.vehicle.gauge.vouch():
            response.success, response.message = True, f"the battery of {name} is taken as full"
        else:
            response.message = f"{name} must be disarmed, and its gauge heard"
        return response

    def _keep(self, movements: list[Movement]) -> None:
        try:
            if self._flight_log:
                append_to_flight_log(Path(self._flight_log), movements)
        except OSError as error:
            self.get_logger().warning(f"{self._flight_log}: a leg was not logged: {error.strerror}")


def _key_in(path: str) -> bytes:
    if not (secret := read_bytes(path, 1 << 20).strip()):
        raise InputError(f"{path}: it holds no signing key")
    return signing_key(secret)
