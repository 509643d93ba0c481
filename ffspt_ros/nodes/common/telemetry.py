"""Publishes a simulated fleet's reports on the topics that the scheduler hears."""

from functools import partial

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from ffspt_ros import msg
from ffspt_ros.link.messages import BatteryReport, DroneReport, Report, WeatherReport
from ffspt_ros.link.names import topic_namespace
from ffspt_ros.model.geometry import Chart
from ffspt_ros.model.mission import Mission
from ffspt_ros.nodes.common import conversions, qos
from ffspt_ros.nodes.common.inbox import NeverExecuted


class Telemetry:
    def __init__(self, node: Node, mission: Mission) -> None:
        self._chart = Chart.of(mission)
        publisher = partial(node.create_publisher, qos_profile=qos.TELEMETRY, callback_group=NeverExecuted())
        prefixes = {drone.id: topic_namespace(drone) for drone in mission.drones}
        self._states = {name: publisher(msg.DroneState, f"{prefix}/state") for name, prefix in prefixes.items()}
        self._batteries = {name: publisher(BatteryState, f"{prefix}/battery") for name, prefix in prefixes.items()}
        self._occupancy = node.create_publisher(msg.StationOccupancy, "stations/occupancy", qos.OCCUPANCY)
        self._weather = node.create_publisher(msg.Weather, "weather", qos.EVENTS)

    def publish(self, report: Report | WeatherReport) -> None:
        if isinstance(report, DroneReport):
            self._states[report.drone].publish(conversions.to_drone_state(report, self._chart))
        elif isinstance(report, BatteryReport):
            self._batteries[report.drone].publish(conversions.to_battery_state(report))
        elif isinstance(report, WeatherReport):
            self._weather.publish(conversions.to_weather(report))
        else:
            self._occupancy.publish(conversions.to_occupancy(report))
