"""Keeps each kernel's machine code in a file that is named for its content, and loads it without numba.

Importing numba and loading from its own cache takes over half a second. This takes a few hundredths.
"""

from __future__ import annotations

import atexit
import ctypes
import hashlib
import os
import shutil
import sys
import tempfile
import threading
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import machinery, util
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding

ENTRY = "ffspt_entry"
# The first byte of a file's body says what its kernel returns.
_RESULTS: dict[bytes, Any] = {b"n": None, b"?": ctypes.c_bool, b"q": ctypes.c_int64, b"d": ctypes.c_double}
_DIGEST_BYTES = 32
_llvm_lock = threading.Lock()
_thread = threading.local()
# Holds the cache for the life of this process, where no lasting place can be written.
scratch_folders: list[Path] = []


class NotCachedError(Exception):
    """A kernel is not in the cache, and this thread may not compile it."""


class Loaded:
    def __init__(self, body: bytes) -> None:
        self._result = _RESULTS[body[:1]]
        with _llvm_lock:
            _add_numba_helpers()
            self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
            self._engine.add_object_file(binding.ObjectFileRef.from_data(body[1:]))
            self._engine.finalize_object()
            address = self._engine.get_function_address(ENTRY)
        self._entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)(address)

    def call(self, words: array[int]) -> Any:
        result = (self._result or ctypes.c_int64)()
        if self._entry(ctypes.byref(result), words.buffer_info()[0]):
            raise RuntimeError("a kernel raised an exception")
        return result.value if self._result else None


def load(function: Any, arguments: tuple[Any, ...], content: str) -> Loaded:
    """The kernel for arguments like these, compiled first if need be. Raises NotCachedError."""
    name = f"{function.__name__}-{hashlib.sha256(_toolchain() + content.encode()).hexdigest()[:24]}"
    if body := _read(name):
        return Loaded(body)
    if getattr(_thread, "refuses", False):
        raise NotCachedError(name)
    from ffspt_ros.planning.kernels.compiler import machine_code

    path = writable_folder() / name
    with _in_turn(path.with_suffix(".lock")):
        if not (body := _read(name)):
            body = machine_code(function, arguments)
            with suppress(OSError):
                path.write_bytes(hashlib.sha256(body).digest() + body)
    return Loaded(body)


@contextmanager
def without_compiling() -> Iterator[None]:
    _thread.refuses = True
    try:
        yield
    finally:
        _thread.refuses = False


def _folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen), *scratch_folders]
    environment = [Path(sys.prefix, "var", "cache")] if sys.prefix != sys.base_prefix else []
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return [folder / "ffspt" for folder in (*environment, user)] + scratch_folders


def writable_folder() -> Path:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    scratch_folders.append(Path(tempfile.mkdtemp(prefix="ffspt-kernels-")))
    atexit.register(shutil.rmtree, scratch_folders[-1], ignore_errors=True)
    return scratch_folders[-1]


def _read(name: str) -> bytes | None:
    """A file that is damaged, or only partly written, counts as missing."""
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                return stored[_DIGEST_BYTES:]
    return None


@contextmanager
def _in_turn(lock: Path) -> Iterator[None]:
    with lock.open("w") as file:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _processor() -> dict[str, str]:
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return {"cpu": binding.get_host_cpu_name(), "features": features}


def target_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        **_processor(), opt=3, jit=True
    )


@cache
def _toolchain() -> bytes:
    """All but the kernel itself that its machine code depends on. Each numba has an llvmlite of its own."""
    sources = (Path(__file__).with_name(name).read_bytes() for name in ("compiler.py", "vectors.py"))
    return repr([llvmlite.__version__, sys.implementation.cache_tag, _processor(), *sources]).encode()


@cache
def _add_numba_helpers() -> None:
    """Compiled code calls numba's C library for random numbers. That library loads without the rest of numba."""
    package: Any = util.find_spec("numba")
    spec: Any = machinery.PathFinder.find_spec("numba._helperlib", package.submodule_search_locations)
    library = sys.modules.get(spec.name) or util.module_from_spec(spec)
    for name, address in library.c_helpers.items():
        binding.add_symbol(f"numba_{name}", address)
