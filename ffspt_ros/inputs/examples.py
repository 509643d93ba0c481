"""The example missions of config/, wherever the installation has put them."""

import re
from pathlib import Path

from ffspt_ros.model.errors import InputError
from ffspt_ros.model.record import quoted

_PACKAGE = Path(__file__).resolve().parents[1]
# As pip installs them, as a checkout has them, and as ROS installs them.
_FOLDERS = (
    _PACKAGE / "examples",
    _PACKAGE.parent / "config",
    *(prefix / "share" / "ffspt_ros" / "config" for prefix in _PACKAGE.parents),
)


def _texts() -> dict[str, str]:
    for folder in _FOLDERS:
        texts = {path.stem: path.read_text("utf-8") for path in sorted(folder.glob("*.yaml"))}
        if missions := {name: text for name, text in texts.items() if re.search("^aircraft:", text, re.MULTILINE)}:
            return missions
    raise InputError("this installation has no example missions")


def examples() -> dict[str, str]:
    """Each name, with the comment on the mission's first line."""
    return {name: text.partition("\n")[0].lstrip("# ") for name, text in _texts().items()}


def example_text(name: str) -> str:
    texts = _texts()
    if (stem := name.removesuffix(".yaml")) not in texts:
        raise InputError(f"no example {quoted(name)}; the examples are {', '.join(texts)}")
    return texts[stem]
