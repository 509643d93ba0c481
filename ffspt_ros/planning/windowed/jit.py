"""The decorator of every compiled kernel."""

import atexit
import shutil
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numba

# Its stubs lack the settings, and take compiled code for Python.
config: Any = numba.config
njit: Any = numba.njit

# numba notices a change only in a kernel's own file, so the cache's file names carry a checksum of all that it calls.
_SOURCES = ("lanes", "network", "flows", "dual", "paths")
_CHECKSUM = zlib.crc32(b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES))
# Holds the cache for the life of this process, where no lasting place can be written.
scratch_folders: list[str] = []


def kernel(function: Any) -> Any:
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        pass
    try:
        config.CACHE_DIR = tempfile.mkdtemp(prefix="ffspt-kernels-")
    except OSError:
        return njit(**options)(function)
    scratch_folders.append(config.CACHE_DIR)
    atexit.register(shutil.rmtree, config.CACHE_DIR, ignore_errors=True)
    return njit(cache=True, **options)(function)
