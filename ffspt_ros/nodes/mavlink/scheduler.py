"""What the node hears from the scheduler besides orders: the sky, the other drones, and the operator's word."""

from __future__ import annotations

import time
from dataclasses import dataclass

from rclpy.node import Node

from ffspt_ros import msg, srv
from ffspt_ros.model.geometry import Chart
from ffspt_ros.nodes.common import conversions, qos
from ffspt_ros.nodes.mavlink.sky import sky_keys
from ffspt_ros.pilot.mavlink.fleet import MavlinkFleet

# How long, in real time, the event may lag behind the status that shows a drone back in service.
_EVENT_S = 5.0


@dataclass
class _Out:
    """A drone that has stood down has been seen out of service."""

    first_stamp_s: float
    last_real_s: float = 0.0


class SchedulerView:
    """A drone that stands down is taken out of service, so that an operator has to put it back."""

    def __init__(self, node: Node, fleet: MavlinkFleet, chart: Chart) -> None:
        self._node, self._fleet, self._chart = node, fleet, chart
        self._set_in_service = node.create_client(srv.SetInService, "set_in_service")
        self._out: dict[str, _Out] = {}
        node.create_subscription(msg.Sky, "sky", self._on_sky, qos.LATCHED)
        node.create_subscription(msg.FleetStatus, "status", self._on_status, qos.LATCHED)
        node.create_subscription(msg.Event, "events", self._on_event, qos.EVENTS)

    def _on_sky(self, sky: msg.Sky) -> None:
        field = self._fleet.field
        try:
            field.set_sky(field.mission.replace(**sky_keys(sky)), conversions.from_time(sky.header.stamp))
        except ValueError as error:
            self._node.get_logger().warning(f"the scheduler's sky is not understood, and the last one holds: {error}")

    def _on_status(self, status: msg.FleetStatus) -> None:
        field = self._fleet.field
        field.offline = frozenset(
            station.id for station in status.stations if not (station.online and station.in_service)
        )
        for known in status.drones:
            drone = self._fleet.drones.get(known.id)
            if drone is None:
                if known.heard and (point := conversions.from_drone_state(known.state, self._chart).point):
                    field.positions[known.id] = point
            elif drone.stood_down:
                self._keep_out(known, conversions.from_time(status.header.stamp))

    def _keep_out(self, known: msg.DroneStatus, stamp_s: float) -> None:
        out = self._out.get(known.id)
        if not known.in_service:
            self._out.setdefault(known.id, _Out(stamp_s)).last_real_s = time.monotonic()
        elif (out is None or time.monotonic() - out.last_real_s > _EVENT_S) and self._set_in_service.service_is_ready():
            self._set_in_service.call_async(srv.SetInService.Request(id=known.id, in_service=False))

    def _on_event(self, event: msg.Event) -> None:
        """Only an event shows that an operator acted: a scheduler that has lost its store has all drones in service."""
        out = self._out.get(event.subject)
        if event.code != "in_service" or out is None or conversions.from_time(event.header.stamp) < out.first_stamp_s:
            return
        del self._out[event.subject]
        if refusal := self._fleet.drones[event.subject].resume():
            self._node.get_logger().warning(f"{event.subject} stays out of service: {refusal}")
