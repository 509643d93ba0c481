"""Runs solves in a process of their own, so that they hold neither the executor nor its interpreter lock."""

from __future__ import annotations

import contextlib
import logging
import os
import queue
import subprocess
import sys
import threading
import time
from multiprocessing.connection import Connection, Pipe

from ffspt_ros.fleet.improvement import SolveTask
from ffspt_ros.model.plan import Plan

_log = logging.getLogger(__name__)
# A solve that takes this much longer than twice its limit is taken to hang.
_GRACE_S = 60.0


class Worker:
    """One solve at a time. The process starts at once, so that its imports are warm, and again whenever it has died."""

    def __init__(self) -> None:
        self._deadline_s: float | None = None
        self._stopping = False
        self._start()

    def _start(self) -> None:
        self._pipe, theirs = Pipe()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "ffspt_ros.fleet.worker", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                # Ctrl-C is for the parent to act on. A new session would do too, but Linux shares the cores equally
                # between sessions, whatever their niceness.
                preexec_fn=os.setpgrp,
                pass_fds=[theirs.fileno()],
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            )

    def submit(self, task: SolveTask) -> None:
        if self.process.poll() is not None:
            self.close()
            self._start()
        self._deadline_s, self._stopping = time.monotonic() + 2 * task.settings.time_limit_s + _GRACE_S, False
        self._send(task)

    def stop(self) -> None:
        """Have the solve hand in its best plan now."""
        if self._deadline_s is not None and not self._stopping:
            self._stopping = True
            self._send(None)

    def _send(self, task: SolveTask | None) -> None:
        with contextlib.suppress(OSError):  # `done` finds out that it has died
            self._pipe.send(task)

    @property
    def done(self) -> bool:
        if self._deadline_s is None:
            return False
        return self._pipe.poll() or self.process.poll() is not None or time.monotonic() > self._deadline_s

    def result(self) -> Plan | None:
        """Call once `done`. None if the solve failed, hung or died."""
        self._deadline_s = None
        with contextlib.suppress(EOFError, OSError):
            if self._pipe.poll():
                plan: Plan | None = self._pipe.recv()
                return plan
        self.close()
        self._start()
        return None

    def close(self) -> None:
        self._pipe.close()
        self.process.kill()
        self.process.wait()


def _listen(pipe: Connection, tasks: queue.SimpleQueue[tuple[SolveTask, threading.Event]]) -> None:
    """The pipe closes when the parent ends, however it ends, and this process ends with it."""
    stop = threading.Event()
    try:
        while True:
            if (task := pipe.recv()) is None:
                stop.set()
            else:
                stop = threading.Event()
                tasks.put((task, stop))
    finally:
        os._exit(0)


def _serve(pipe: Connection) -> None:
    from ffspt_ros.planning.windowed import warmup

    tasks: queue.SimpleQueue[tuple[SolveTask, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, tasks), daemon=True).start()
    warmup.ready()
    while True:
        task, stop = tasks.get()
        try:
            plan = task.run(stop)
        except Exception:
            _log.exception("a solve failed")
            plan = None
        pipe.send(plan)


if __name__ == "__main__":
    os.nice(10)  # repairs in the parent come first
    _serve(Connection(int(sys.argv[1])))
