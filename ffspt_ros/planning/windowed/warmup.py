"""Gets the compiled kernels ready without ever making a plan wait for the compiler."""

from __future__ import annotations

import atexit
import os
import subprocess
import sys
import threading
from typing import Any

from ffspt_ros.model.mission import Mission
from ffspt_ros.planning.budget import Budget
from ffspt_ros.planning.problem import Problem
from ffspt_ros.planning.reach import Reach

_lock = threading.Lock()
_loaded = threading.Event()
_compilers: list[subprocess.Popen[bytes]] = []


class _NotCachedError(Exception):
    pass


def loaded() -> bool:
    return _loaded.is_set()


def ready() -> bool:
    """Load the kernels from the cache. If they are not there, have another process compile them, and return False."""
    with _lock:
        if not loaded() and not any(compiler.poll() is None for compiler in _compilers):
            if _load_from_cache():
                _loaded.set()
            elif not _compilers:
                _compilers.append(_start_compiler())
    return loaded()


def compile_kernels() -> None:
    """Compile what the cache lacks, here and now, by calling each kernel on a toy mission."""
    from ffspt_ros.planning.windowed.network import Builder
    from ffspt_ros.planning.windowed.relaxation import Relaxation
    from ffspt_ros.planning.windowed.window import Style, Window

    mission = Mission.model_validate(
        {
            "frame": "local",
            "aircraft": {"speed_mps": 10, "battery_wh": 100, "cruise_wh_per_km": 10},
            "bases": [{"id": "base", "x": 0, "y": 0}],
            "drones": [{"id": "drone", "base": "base"}],
            "jobs": [{"id": "job", "x": 600, "y": 0}],
        }
    )
    relaxation = Relaxation(Builder(Reach(Problem(mission))), end=4)
    relaxation.improve(1.0, 2, Budget(3600))
    relaxation.bound()
    Window(relaxation, 2, Style(), seed=0)


def _load_from_cache() -> bool:
    from numba.core import event

    thread = threading.get_ident()

    class Refusal(event.Listener):
        def on_start(self, _: Any) -> None:
            if threading.get_ident() == thread:
                raise _NotCachedError

        def on_end(self, _: Any) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Refusal()):
            compile_kernels()
    except (_NotCachedError, OSError):
        return False
    return True


def _start_compiler() -> subprocess.Popen[bytes]:
    """It outlives this process, so that a run too short to finish the work still leaves the cache full."""
    from ffspt_ros.planning.windowed.jit import scratch_folders

    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    if scratch_folders:
        environment["NUMBA_CACHE_DIR"] = scratch_folders[0]
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-m", "ffspt_ros", "compile"]
    compiler = subprocess.Popen(
        command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    )
    if scratch_folders:
        atexit.register(compiler.kill)
    return compiler


def compile_once() -> str:
    """Fill the cache, taking turns with any other process that does so. Returns the cache's folder."""
    from ffspt_ros.planning.windowed.dual import soft_bound

    folder = soft_bound.stats.cache_path
    with open(os.path.join(folder, "kernels.lock"), "w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        compile_kernels()
    return str(folder)
