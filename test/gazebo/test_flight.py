"""The real Gazebo server, the real scheduler and the follower. `scripts/test --gazebo` finds or sets up the server."""

# ruff: noqa: E402

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
from gazebo_support import Pose, assert_flies_the_windy_harbours_legs, windy_harbour
from support import ROOT, require_ros

require_ros()

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from ffspt_ros import msg, srv
from ffspt_ros.bringup.description import Bringup
from ffspt_ros.bringup.processes import Processes
from ffspt_ros.cli.main import main
from ffspt_ros.gazebo.releases import RELEASES, server_command, server_environment
from ffspt_ros.gazebo.topics import Topic
from ffspt_ros.nodes.common import conversions, qos

# "installed", or the folder that scripts/setup-gazebo prints.
GAZEBO = os.environ.get("FFSPT_GAZEBO")
HARMONIC, NAMESPACE = RELEASES["harmonic"], "harbour"
pytestmark = pytest.mark.skipif(not GAZEBO, reason="real Gazebo flies only in `scripts/test --gazebo`")


@pytest.fixture
def environment(monkeypatch, tmp_path):
    """For Gazebo's processes: on loopback, in a partition of their own, whatever the user has set."""
    for name in ("GZ_IP", "IGN_IP", "GZ_PARTITION", "IGN_PARTITION", "GZ_RELAY", "IGN_RELAY"):
        monkeypatch.delenv(name, raising=False)
    return os.environ | server_environment() | {"GZ_HOMEDIR": str(tmp_path)}


@pytest.fixture
def ros():
    rclpy.init()
    yield
    rclpy.shutdown()


def in_gazebos_environment(command):
    """The server from conda-forge must not load the libraries of the Python environment."""
    if GAZEBO == "installed":
        return command
    return ["env", "-u", "LD_LIBRARY_PATH", "-u", "GZ_CONFIG_PATH", f"PATH={GAZEBO}/bin:/usr/bin:/bin", *command]


@contextmanager
def started(command, environment):
    """It ends with the block, and so do its children. A shell sees to that if this process is killed."""
    guard = ["bash", "-c", 'exec 3<&0; (read -r <&3; kill -KILL 0) & exec "$@" </dev/null', "guard"]
    with subprocess.Popen([*guard, *command], env=environment, stdin=subprocess.PIPE, start_new_session=True) as child:
        try:
            yield child
        finally:
            child.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                child.wait(10)


@contextmanager
def fleet_in_gazebo(mission, folder, environment):
    """Gives a function that says whether all of it still runs."""
    with ExitStack() as stack:
        if GAZEBO == "installed":
            options = [f"mission:={mission}", f"namespace:={NAMESPACE}", "fleet:=gazebo", "headless:=true", "speed:=3"]
            commands, nodes = [["ros2", "launch", ROOT / "launch" / "fleet.launch.py", *options]], None
        else:
            assert main(["gazebo", str(mission), "--output", str(folder), "--release", "harmonic", "--speed", "8"]) == 0
            relay = [Path(__file__).parent / "relay" / "relay.py", f"{GAZEBO}/bin/ffspt-test-relay"]
            commands = [
                in_gazebos_environment(server_command(HARMONIC, folder / "world.sdf", headless=True)),
                [sys.executable, *relay, folder / "bridge.yaml", "--ros-args", "-r", f"__ns:=/{NAMESPACE}"],
            ]
            nodes = stack.enter_context(Processes(Bringup(mission=str(mission), fleet="gazebo", namespace=NAMESPACE)))
        children = [stack.enter_context(started(command, environment)) for command in commands]
        yield lambda: all(child.poll() is None for child in children) and (nodes is None or nodes.failure() is None)


class Watcher:
    """Hears the plans, and each drone's poses as Gazebo gives them."""

    def __init__(self, mission, is_running):
        self.node, self.executor = rclpy.create_node("watcher", namespace=NAMESPACE), SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.is_running, self.plans, self.tracks = is_running, [], {drone.id: [] for drone in mission.drones}
        self.node.create_subscription(msg.Plan, "plan", self.plans.append, qos.LATCHED)
        for drone in mission.drones:
            self.follow(Topic.ODOMETRY.in_ros(drone), self.tracks[drone.id])

    def follow(self, topic, track):
        def note(odometry):
            at = odometry.pose.pose.position
            track.append(Pose(conversions.from_time(odometry.header.stamp) or 0.0, at.x, at.y, at.z))

        self.node.create_subscription(Odometry, topic, note, 100)

    @property
    def job_states(self):
        return [job.state for plan in self.plans[-1:] for job in plan.jobs]

    def until(self, condition, patience_s=120):
        deadline_s = time.monotonic() + patience_s
        while not condition():
            assert self.is_running(), "a process has ended: see its output"
            assert time.monotonic() < deadline_s, (self.job_states, [track[-1:] for track in self.tracks.values()])
            self.executor.spin_once(timeout_sec=0.1)

    def call(self, kind, name):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request())
        self.until(future.done)
        return future.result()


def test_the_harbour_is_flown_round_a_zone_in_wind_with_two_bottles(tmp_path, environment, ros):
    mission, path = windy_harbour(), tmp_path / "harbour.yaml"
    path.write_text(mission.model_dump_json(exclude_unset=True))
    with fleet_in_gazebo(path, tmp_path, environment) as is_running:
        watcher = Watcher(mission, is_running)
        watcher.call(Trigger, "sim/report")
        watcher.until(lambda: all(len(track) > 50 for track in watcher.tracks.values()))
        reply = watcher.call(srv.PlanMission, "plan_mission")
        assert reply.success, reply.message
        watcher.until(lambda: watcher.job_states == [msg.JobStatus.DONE] * 6, 300)
        report = watcher.call(Trigger, "sim/report")
    counts = json.loads(report.message)
    print(counts)

    assert report.success and counts["jobs_done"] == 6 and counts["sorties"] < 6, counts
    assert mission.aircraft.reserve < counts["lowest_battery"] < 0.8
    assert_flies_the_windy_harbours_legs(watcher.tracks)


def test_the_demos_world_loads_and_steps_with_no_warning(tmp_path, environment):
    assert main(["gazebo", str(ROOT / "config" / "demo.yaml"), "--output", str(tmp_path), "--release", "harmonic"]) == 0
    command = [*server_command(HARMONIC, tmp_path / "world.sdf", headless=True), "--iterations", "20", "-v", "3"]
    result = subprocess.run(
        in_gazebos_environment(command), env=environment, capture_output=True, text=True, timeout=120
    )
    output = re.sub(r"\x1b\[[\d;]*m", "", result.stdout + result.stderr)  # without its colours

    assert result.returncode == 0 and "World [mission] initialized" in output, output
    assert not re.findall(r".*(?:Wrn|Err|Warning).*", output)
