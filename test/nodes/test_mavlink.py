"""`ffspt up --fleet mavlink` flies scripted autopilots over UDP, through radios that lose a fifth of the packets.

The test owns /clock, and moves it on as fast as the nodes keep up.
"""

import math
import subprocess
import sys
import time

from autopilot_support import Airfield, at, cove
from scripted_autopilot import LOITER, RTL, Scripted
from support import require_ros

require_ros()

import rclpy  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rosgraph_msgs.msg import Clock  # noqa: E402
from sensor_msgs.msg import BatteryState  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from ffspt_ros import msg, srv  # noqa: E402
from ffspt_ros.cli.main import main  # noqa: E402
from ffspt_ros.nodes.common import conversions, qos  # noqa: E402

UP = [sys.executable, "-m", "ffspt_ros", "up", "--fleet", "mavlink", "--use-sim-time", "--namespace", "cove"]
PATIENCE_S = 120


class Operator:
    """Hears every topic into `heard`, and serves the drones' samplers, of which the first gets no water."""

    def __init__(self, field):
        self.field, self.heard, self.asked = field, {}, []
        context = rclpy.Context()
        context.init(args=[])
        field.callback(context.shutdown)
        self.node = node = rclpy.create_node("operator", namespace="cove", context=context)
        field.callback(node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(node)
        self._clock = node.create_publisher(Clock, "/clock", 1)
        topics = [(msg.Plan, "plan", qos.LATCHED), (msg.FleetStatus, "status", qos.LATCHED)]
        for name in field.aircraft:
            topics += [
                (msg.DroneState, f"{name}/state", qos.TELEMETRY),
                (BatteryState, f"{name}/battery", qos.TELEMETRY),
            ]
            node.create_service(srv.TakeSample, f"{name}/fill", lambda *call, name=name: self._fill(name, *call))
        for kind, topic, profile in topics:
            node.create_subscription(
                kind, topic, lambda message, topic=topic: self.heard.update({topic: message}), profile
            )

    def until(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, [
                each for topic, each in self.heard.items() if topic.endswith("state")
            ]
            self.tick()

    def run(self, seconds):
        end_s = self.field.now_s + seconds
        self.until(lambda: self.field.now_s >= end_s)

    def tick(self):
        """The node is waited for while it lags. It says nothing while a link is down, so not for ever."""
        self.field.advance()
        self._clock.publish(Clock(clock=conversions.to_time(self.field.now_s)))
        self.executor.spin_once(timeout_sec=0.003)
        deadline_s = time.monotonic() + 0.5
        while self._lag_s() > 0.6 and time.monotonic() < deadline_s:
            self.executor.spin_once(timeout_sec=0.01)
        assert self.done() <= self.field.truly_done(), "a false record"

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        assert client.wait_for_service(PATIENCE_S)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        assert future.result().success, future.result().message

    def done(self):
        return {job.id for job in getattr(self.heard.get("plan"), "jobs", ()) if job.state == job.DONE}

    def in_service(self, name):
        return next(drone.in_service for drone in self.heard["status"].drones if drone.id == name)

    def _lag_s(self):
        stamps = [message.header.stamp for topic, message in self.heard.items() if topic.endswith("state")]
        return self.field.now_s - max(map(conversions.from_time, stamps), default=0)

    def _fill(self, name, request, response):
        aircraft, response.success, response.message = self.field.aircraft[name], bool(self.asked), "the pump ran dry"
        self.asked.append(request.job_id)
        if response.success:
            aircraft.samples.append((self.field.now_s, aircraft.metres, aircraft.height_m, request.bottle))
        return response


def test_a_fleet_is_flown_through_every_trap(tmp_path, capsys):
    mission = cove(
        2,
        autopilot={"sampler": None, "sampler_service": "fill", "fence": True},
        jobs=[at(100, 200, id="s1", process_s=8), at(-100, 200, id="s2", process_s=8)],
        no_fly=[at(50, 100, id="mast", radius_m=15)],
        clearance_m=20,
    )
    path, log = tmp_path / "mission.yaml", tmp_path / "log"
    path.write_text(mission.model_dump_json(exclude_unset=True))
    with Airfield(mission, lambda *where: Scripted(*where, FENCE_ENABLE=1)) as field, open(log, "w") as output:
        up = subprocess.Popen([*UP, path, "--state-dir", tmp_path / "state"], stdout=output, stderr=output)
        field.callback(up.wait)
        field.callback(up.terminate)
        operator, (one, two) = Operator(field), field.aircraft.values()
        heard, until = operator.heard, operator.until
        assert operator.node.create_client(Trigger, "d2/battery_full").wait_for_service(PATIENCE_S), log.read_text()

        two.parameters["FS_GCS_ENABLE"], two.refusal = 0, "Compass not healthy"
        until(lambda: "d2/state" in heard and "FS_GCS_ENABLE is 0" in heard["d2/state"].detail)
        two.parameters["FS_GCS_ENABLE"] = 1
        until(lambda: "status" in heard and all(d.heard and not d.state.detail for d in heard["status"].drones))
        operator.call(srv.PlanMission, "plan_mission")
        until(lambda: "Arm: Compass not healthy" in heard["d2/state"].detail)
        two.refusal = ""

        until(lambda: two.metres[1] > 40)
        two.take_over(LOITER)
        taken_s = field.now_s
        until(lambda: not operator.in_service("d2"))
        operator.call(srv.SetInService, "set_in_service", id="d2", in_service=True)  # too soon
        until(lambda: log.read_text().count("d2 is out of service") == 2)
        assert two.mode == LOITER and heard["d2/state"].mode == msg.DroneState.FAULT
        two.take_over(RTL)
        two.level, two.charger_works = 0.6, False
        until(lambda: not two.armed and not operator.in_service("d2"))

        two.reboot()
        operator.run(50)
        assert math.isnan(heard["d2/battery"].percentage) and heard["d2/state"].mode == msg.DroneState.FAULT
        assert {name for time_s, name, _ in two.commands if time_s > taken_s + 5} == {"set_message_interval"}
        operator.call(srv.SetInService, "set_in_service", id="d2", in_service=True)
        until(lambda: "not believed" in heard["d2/state"].detail)
        operator.call(Trigger, "d2/battery_full")
        two.charger_works = True
        until(lambda: heard["d2/battery"].percentage == 1 and not heard["d2/state"].detail)

        operator.call(srv.PlanMission, "plan_mission", jobs=[msg.Job(id="s3", latitude=44.502, longitude=-63.5)])
        field.mission = mission.replace(jobs=[*mission.jobs, {"id": "s3", "lat": 44.502, "lon": -63.5}])
        for trouble in (lambda name: field.aircraft[name].fail_safe("Battery"), lambda name: cut(operator, name)):
            until(lambda: any(outbound(operator, name) for name in field.aircraft))
            trouble(name := next(name for name in field.aircraft if outbound(operator, name)))
            until(lambda name=name: not field.aircraft[name].armed and not operator.in_service(name))
            assert field.near(name, (0, 0))
            operator.run(3)
            operator.call(srv.SetInService, "set_in_service", id=name, in_service=True)

        until(lambda: len(operator.done()) == 3)
        assert len(operator.asked) > 3 and [item.command for item in one.fence] == [5004]
        assert all(math.dist(point[:2], (50, 100)) > 20 for point in field.tracks["d1"] if point[2] > 19)
    assert up.returncode == 0 and "Traceback" not in log.read_text() and "the pump ran dry" in log.read_text()
    assert main(["calibrate", str(path), str(tmp_path / "state" / "flown.csv")]) == 0
    assert "climb_mps" in capsys.readouterr().out


def outbound(operator, name):
    state = operator.heard[f"{name}/state"]
    return state.mode == state.FLYING and state.stops_done == 1 and operator.field.aircraft[name].height_m > 15


def cut(operator, name):
    operator.field.relays[name].loss = 1
    operator.run(10)
    operator.field.relays[name].loss = 0.2


def test_a_mission_that_it_cannot_fly_ends_it_with_one_line(tmp_path):
    (path := tmp_path / "mission.yaml").write_text(
        cove(autopilot={"sample_height_m": None}).model_dump_json(exclude_none=True)
    )
    command = [sys.executable, "-m", "ffspt_ros.nodes.mavlink", "--ros-args", "-p", f"mission:={path}"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert ended.returncode == 2 and "mission.yaml: autopilot.sample_height_m" in ended.stderr
