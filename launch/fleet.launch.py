"""Starts the scheduler, a simulated fleet, the mission console and RViz."""

from ament_index_python.packages import PackageNotFoundError, get_package_prefix, get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ffspt_ros.bringup.description import FLEETS, LOG_LEVELS, Bringup, nodes_of
from ffspt_ros.model.errors import InputError

PACKAGE = "ffspt_ros"
BOOLEANS = ("true", "false", "True", "False")
# name: (default, description, choices)
ARGUMENTS = {
    "mission": ("", "The mission file. Empty: the one that ships for this fleet.", None),
    "fleet": ("loopback", "What flies the itineraries; none for real drones.", FLEETS),
    "speed": ("", "Simulated seconds in each real one.", None),
    "scenario": ("", "A file of noise and faults for the loopback fleet.", None),
    "seed": ("", "Seed of the scenario.", None),
    "state_dir": ("", "Keep jobs and the plan here, and resume from them.", None),
    "namespace": ("", "Put every node in this namespace.", None),
    "use_sim_time": ("auto", "Follow /clock; auto is true with a simulated fleet.", ("auto", *BOOLEANS)),
    "params_file": ("", "ROS parameters for the nodes. The other arguments win over it.", None),
    "log_level": ("info", "Log level of the nodes.", LOG_LEVELS),
    "gui": ("false", "Serve the mission console.", BOOLEANS),
    "gui_port": ("", "The console's port. Empty: 8080.", None),
    "gui_host": ("", "The console's address. Empty: 127.0.0.1. Any other needs FFSPT_CONSOLE_TOKEN set.", None),
    "rviz": ("false", "Publish markers and open RViz.", BOOLEANS),
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)
        for name, (default, description, choices) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_actions)])


def _actions(context) -> list:
    given = {name: context.launch_configurations[name] or None for name in ARGUMENTS}
    bringup = _bringup(given)
    actions = [_node(node, bringup) for node in nodes_of(bringup)]
    if bringup.markers:
        actions.append(_rviz(bringup))
    return actions


def _bringup(given: dict) -> Bringup:
    if given["fleet"] == "none" and not given["mission"]:
        raise InputError("fleet:=none needs mission:=FILE")
    return Bringup(
        mission=given["mission"] or str(get_package_share_path(PACKAGE) / "config" / "demo.yaml"),
        fleet=given["fleet"],
        speed=_number(given, "speed", float),
        scenario=given["scenario"],
        seed=_number(given, "seed", int),
        state_dir=given["state_dir"],
        namespace=given["namespace"] or "",
        use_sim_time={"true": True, "false": False}.get(given["use_sim_time"].lower()),
        params_file=given["params_file"],
        log_level=given["log_level"],
        gui=given["gui"].lower() == "true",
        gui_port=_number(given, "gui_port", int),
        gui_host=given["gui_host"],
        markers=given["rviz"].lower() == "true",
    )


def _number(given: dict, name: str, kind: type) -> float | None:
    try:
        return None if given[name] is None else kind(given[name])
    except ValueError:
        raise InputError(f"{name}:={given[name]} is not a{' whole' if kind is int else ''} number") from None


def _node(node, bringup: Bringup) -> Node:
    parameters = {name: ParameterValue(value, value_type=type(value)) for name, value in node.parameters.items()}
    return Node(
        package=PACKAGE,
        executable=node.name,
        name=node.name,
        namespace=bringup.absolute_namespace,
        parameters=[entry for entry in (bringup.params_file, parameters) if entry],
        ros_arguments=["--log-level", bringup.log_rule(node)],
        output="screen",
        on_exit=Shutdown(reason=f"the {node.name} node ended") if node.needed else None,
    )


def _rviz(bringup: Bringup) -> Node:
    _require("rviz2", "rviz:=true")
    configuration = get_package_share_path(PACKAGE) / "config" / "fleet.rviz"
    return Node(
        package="rviz2", executable="rviz2", namespace=bringup.absolute_namespace, arguments=["-d", str(configuration)]
    )


def _require(package: str, argument: str) -> None:
    try:
        get_package_prefix(package)
    except PackageNotFoundError:
        debian_name = f"ros-$ROS_DISTRO-{package.replace('_', '-')}"
        raise InputError(f"{argument} needs the {package} package: sudo apt install {debian_name}") from None
