"""Runs a fleet's nodes as child processes, for machines with no `ros2 launch`."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from ffspt_ros.bringup.description import Bringup, NodeSpec, nodes_of
from ffspt_ros.model.errors import InputError

_GRACE_S = 10.0
_PR_SET_PDEATHSIG = 1


def has_ros() -> bool:
    return find_spec("rclpy") is not None and find_spec("ffspt_ros.msg") is not None


def _require_ros() -> None:
    if not has_ros():
        raise InputError(
            "this needs rclpy and the built ffspt_ros messages: source your ROS workspace, or run it through "
            "scripts/run. `ffspt simulate MISSION` flies a mission without ROS"
        )


def command_of(node: NodeSpec, bringup: Bringup) -> list[str]:
    command = [sys.executable, "-m", f"ffspt_ros.nodes.{node.name}", "--ros-args"]
    command += ["--log-level", bringup.log_rule(node), "-r", f"__ns:={bringup.absolute_namespace}"]
    if bringup.params_file:
        command += ["--params-file", bringup.params_file]
    for name, value in node.parameters.items():
        # ROS reads each value as YAML, so text is quoted.
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return command


class Processes:
    """The running nodes. They end with the `with` block, or with this process however it dies."""

    def __init__(self, bringup: Bringup) -> None:
        self._bringup = bringup
        self._children: list[tuple[NodeSpec, subprocess.Popen[bytes]]] = []

    def __enter__(self) -> "Processes":
        _require_ros()
        for node in nodes_of(self._bringup):
            self._children.append((node, _start(command_of(node, self._bringup))))
        return self

    def __exit__(self, *_: object) -> None:
        for _node, child in self._children:
            child.terminate()
        deadline_s = time.monotonic() + _GRACE_S
        for _node, child in self._children:
            try:
                child.wait(max(0.0, deadline_s - time.monotonic()))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()

    def failure(self) -> int | None:
        """The exit status to give once a node has ended that the fleet needs, or that refused its input."""
        for node, child in list(self._children):
            status = child.poll()
            if status is None:
                continue
            self._children.remove((node, child))
            fatal = node.needed or status == 2
            if status != 2:  # the node has said why
                outcome = "stopping the others" if fatal else "the others go on"
                print(f"ffspt: the {node.name} node ended with status {status}; {outcome}", file=sys.stderr)
            if fatal:
                return status if status in (0, 2) else 1
        return None

    def wait(self, stop: threading.Event) -> int:
        """Wait until `stop` is set or the fleet fails, and give the exit status."""
        while not stop.wait(0.1):
            if (status := self.failure()) is not None:
                return status
        return 0


def _start(command: list[str]) -> subprocess.Popen[bytes]:
    prctl = getattr(ctypes.CDLL(None), "prctl", None)
    parent = os.getpid()

    def die_with_parent() -> None:
        if prctl is not None:
            prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)

    # In its own session, a node is stopped once and by this process, and not by the terminal in mid-import.
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=die_with_parent)


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """An event that Ctrl-C, SIGTERM and a closed terminal set."""
    stop = threading.Event()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
