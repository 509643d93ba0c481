"""`ffspt up`, the launch file and the demo, as processes."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from importlib.util import find_spec

import pytest
from support import example, place, require_ros

require_ros()

import rclpy  # noqa: E402
from rcl_interfaces.srv import GetParameters  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.parameter import parameter_value_to_python  # noqa: E402

from ffspt_ros.cli.main import main  # noqa: E402
from ffspt_ros.nodes.demo import __main__ as demo  # noqa: E402

UP = [sys.executable, "-m", "ffspt_ros", "up"]
PATIENCE_S = 120


def write(mission, path):
    path.write_text(json.dumps(mission.model_dump(exclude_none=True)))
    return path


@pytest.fixture
def mission(tmp_path):
    return write(example(), tmp_path / "baie d'été: #1.yaml")  # ROS reads parameters as YAML


@contextmanager
def started(*command):
    """In a process group of its own, as a shell would start it."""
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(list(map(str, command)), start_new_session=True, **output) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def parameters_of(node_name, *names):
    context = rclpy.Context()
    context.init(args=[])
    try:
        node, executor = rclpy.create_node("asker", context=context), SingleThreadedExecutor(context=context)
        client = node.create_client(GetParameters, f"{node_name}/get_parameters")
        deadline_s = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline_s:  # a reply may be lost while discovery is still under way
            assert client.wait_for_service(PATIENCE_S)
            future = client.call_async(GetParameters.Request(names=names))
            rclpy.spin_until_future_complete(node, future, executor, timeout_sec=2)
            if future.done():
                return [parameter_value_to_python(value) for value in future.result().values]
        raise TimeoutError(node_name)
    finally:
        node.destroy_node()
        context.shutdown()


def finish(process):
    """The output ends only when the last process that holds it has, so this waits for the nodes too."""
    output, _ = process.communicate(timeout=PATIENCE_S)
    assert "Traceback" not in output, output
    return process.returncode, output


def up_command(mission, **choices):
    return [*UP, mission, *(f"--{name.replace('_', '-')}={value}" for name, value in choices.items())]


def launch_command(mission, **choices):
    if not (shutil.which("ros2") and find_spec("launch_ros")):
        pytest.skip("ros2 launch is not installed; the ROS wheels do not have it")
    arguments = (f"{name}:={value}" for name, value in {"mission": mission, **choices}.items())
    return ["ros2", "launch", "ffspt_ros", "fleet.launch.py", *arguments]


@pytest.mark.parametrize("command", [up_command, launch_command])
def test_choices_reach_the_nodes_and_ctrl_c_ends_them_cleanly(command, mission, tmp_path):
    file = tmp_path / "parameters.yaml"
    file.write_text("/north/bay/loopback: {ros__parameters: {speed: 3.0, seed: 5}}\n")
    choices = {"namespace": "north/bay", "speed": 7, "params_file": file, "state_dir": tmp_path / "007"}
    with started(*command(mission, **choices)) as process:
        assert parameters_of("/north/bay/loopback", "mission", "speed", "seed") == [str(mission), 7.0, 5]
        assert parameters_of("/north/bay/scheduler", "use_sim_time", "state_dir") == [True, str(tmp_path / "007")]
        os.killpg(process.pid, signal.SIGINT)
        assert finish(process)[0] == 0


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_the_nodes_end_with_their_parent(mission, number, status):
    with started(*up_command(mission, fleet="none", namespace=number.name)) as process:
        assert parameters_of(f"/{number.name}/scheduler", "use_sim_time") == [False]
        process.send_signal(number)
        assert finish(process)[0] == status


def test_a_node_that_refuses_its_input_stops_the_others(mission, tmp_path):
    (tmp_path / "scenario.yaml").write_text("weather: fair\n")
    with started(*up_command(mission, scenario=tmp_path / "scenario.yaml")) as process:
        status, output = finish(process)
    assert status == 2
    assert "weather" in output


def test_a_bad_mission_exits_2_with_one_line(tmp_path, capsys):
    (tmp_path / "bad.yaml").write_text("format: 1\nframe: flat\n")
    assert main(["up", str(tmp_path / "bad.yaml")]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_a_bad_parameter_file_exits_2(mission, tmp_path):
    (tmp_path / "bad.yaml").write_text("speed: 3\n")
    with started(*up_command(mission, params_file=tmp_path / "bad.yaml")) as process:
        status, output = finish(process)
    assert status == 2
    assert "bad.yaml" in output


@pytest.mark.parametrize(("y", "status", "words"), [(3000, 0, "2 of 2 done"), (900_000, 1, "unassigned s2")])
def test_the_headless_demo_passes_only_if_every_job_is_done(tmp_path, y, status, words):
    jobs = [place("s1", 0, 4000, 120), place("s2", 500, y, 120)]
    mission = write(example(jobs=jobs), tmp_path / "mission.yaml")
    options = ["--headless", "--time-limit", 1, "--speed", 1500]
    with started(sys.executable, "-m", demo.__name__, mission, *options) as process:
        result, output = finish(process)
    assert result == status, output
    assert words in output
    assert "reserve breaches" in output


def test_the_demo_serves_the_console_once_it_names_it_and_stays_up(mission):
    options = ["--gui-port", 0, "--time-limit", 1, "--speed", 1500]
    with started(sys.executable, "-m", demo.__name__, mission, *options) as process:
        port = next(int(found[1]) for line in process.stdout if (found := re.search(r"http://127.0.0.1:(\d+)/", line)))
        assert status_of_page(port) == 200
        assert any("Every job was done" in line for line in process.stdout)
        assert status_of_page(port) == 200
        process.send_signal(signal.SIGINT)
        assert finish(process)[0] == 0


def status_of_page(port):
    with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)) as connection:
        connection.request("GET", "/")
        return connection.getresponse().status


def test_without_rclpy_the_demo_says_so_and_simulates(mission, monkeypatch, capsys):
    monkeypatch.setattr(demo, "has_ros", lambda: False)
    assert demo.main([str(mission), "--headless", "--time-limit", "1"]) == 0
    assert "rclpy cannot be had" in capsys.readouterr().out
