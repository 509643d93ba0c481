"""The topics between Gazebo and the follower. The world, the bridge and the follower all take their names from here."""

from __future__ import annotations

import re
from enum import Enum
from hashlib import sha256

import yaml

from ffspt_ros.gazebo.releases import Release
from ffspt_ros.link.names import topic_namespace
from ffspt_ros.model.mission import Drone, Mission

BATTERY_NAME = "main"
_BATTERY = f"battery/{BATTERY_NAME}"


class Topic(Enum):
    """Each drone's topics: the name below its Gazebo model, the ROS type, the Gazebo type, and the direction."""

    ODOMETRY = "odometry", "nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS"
    BATTERY = f"{_BATTERY}/state", "sensor_msgs/msg/BatteryState", "BatteryState", "GZ_TO_ROS"
    CMD_VEL = "cmd_vel", "geometry_msgs/msg/Twist", "Twist", "ROS_TO_GZ"
    ROTOR = "rotor", "std_msgs/msg/Float64", "Double", "ROS_TO_GZ"
    STOP_DRAIN = f"{_BATTERY}/drain/stop", "std_msgs/msg/Bool", "Boolean", "ROS_TO_GZ"
    START_CHARGE = f"{_BATTERY}/recharge/start", "std_msgs/msg/Bool", "Boolean", "ROS_TO_GZ"
    STOP_CHARGE = f"{_BATTERY}/recharge/stop", "std_msgs/msg/Bool", "Boolean", "ROS_TO_GZ"

    def in_gazebo(self, drone: Drone) -> str:
        return f"/model/{model_name(drone.id)}/{self.value[0]}"

    def in_ros(self, drone: Drone) -> str:
        return f"{topic_namespace(drone)}/gazebo/{self.name.lower()}"


def model_name(id: str) -> str:
    """The id, unless SDF reserves it or a Gazebo topic cannot hold it; then its plain characters and a digest."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]*", id) and id != "world":
        return id
    return "_".join([*re.findall(r"[A-Za-z0-9]+", id[:40]), sha256(id.encode()).hexdigest()[:6]])


def bridge_yaml(mission: Mission, release: Release) -> str:
    """The `config_file` of ros_gz_bridge's parameter_bridge."""
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    rows += [(each.in_ros(drone), each.in_gazebo(drone), *each.value[1:]) for drone in mission.drones for each in Topic]
    entries = [
        {
            "ros_topic_name": ros_topic,
            "gz_topic_name": gazebo_topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"{release.message_prefix}.{gazebo_type}",
            "direction": direction,
        }
        for ros_topic, gazebo_topic, ros_type, gazebo_type, direction in rows
    ]
    return yaml.safe_dump(entries, sort_keys=False)
