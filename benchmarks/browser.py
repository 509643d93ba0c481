"""A running fleet with its console, and a headless Chromium to open it. The browser tests use these too."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Playwright

_OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
_START_S = 120.0


def launch_browser(playwright: Playwright) -> Browser:
    """The system's Chromium, or else Playwright's own. It can reach nothing but this machine."""
    system = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    # Chromium refuses to run its sandbox as root.
    sandbox = system is not None and os.getuid() != 0
    return playwright.chromium.launch(executable_path=system, args=_OFFLINE_FLAGS, chromium_sandbox=sandbox)


@contextmanager
def running(log: Path, module: str, *arguments: object, **environment: str) -> Iterator[subprocess.Popen[bytes]]:
    """Runs `python -m module`, with its output in `log`."""
    with log.open("ab") as output:
        command = [sys.executable, "-m", module, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | environment)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def console_url(log: Path, process: subprocess.Popen[bytes]) -> str:
    deadline_s = time.monotonic() + _START_S
    while not (found := re.search(r"console is at (http://\S+?/)", log.read_text())):
        if process.poll() is not None or time.monotonic() > deadline_s:
            raise RuntimeError(f"the console did not start:\n{log.read_text()}")
        time.sleep(0.1)
    return found[1]
