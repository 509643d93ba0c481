"""Names of files and sheets, made from users' ids."""

import re
from collections import Counter
from collections.abc import Iterable

_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d|history", re.IGNORECASE)  # by Windows and by Excel


def unique_names(texts: Iterable[str], longest: int = 120) -> list[str]:
    """Letters, digits, `-` and `_` only, at most `longest` bytes, and distinct even where case is ignored."""
    names, taken, uses = [], set(), Counter[str]()
    for text in texts:
        stem = re.sub(r"^-|[^\w-]", "_", text).encode()[: longest - 7].decode(errors="ignore")
        name = stem = f"{stem}_" if _RESERVED.fullmatch(stem) else stem
        while name.casefold() in taken:
            uses[stem.casefold()] += 1
            name = f"{stem}-{uses[stem.casefold()] + 1}"
        taken.add(name.casefold())
        names.append(name)
    return names
