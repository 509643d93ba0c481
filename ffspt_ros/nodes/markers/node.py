"""Publishes the fleet as markers for RViz, with each status."""

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ffspt_ros import msg
from ffspt_ros.nodes.common import qos
from ffspt_ros.nodes.common.newest import Newest
from ffspt_ros.nodes.markers.drawing import markers_of


class Markers(Node):
    def __init__(self) -> None:
        super().__init__("markers")
        descriptor = ParameterDescriptor(description="The frame of the mission's metres east and north.")
        self.declare_parameter("frame_id", "map", descriptor)
        self._plan, self._sky = msg.Plan(), msg.Sky()
        self._plans, self._skies = Newest(self, msg.Plan, "plan"), Newest(self, msg.Sky, "sky")
        self._publisher = self.create_publisher(MarkerArray, "markers", qos.LATCHED)
        self.create_subscription(msg.FleetStatus, "status", self._on_status, qos.LATCHED)

    def _on_status(self, status: msg.FleetStatus) -> None:
        self._plan = self._plans.take() or self._plan
        self._sky = self._skies.take() or self._sky
        self._publisher.publish(markers_of(status, self._plan, self._sky, self.get_parameter("frame_id").value))
