"""Text that a spreadsheet would run as a formula, which CSV files guard with an apostrophe."""

FORMULA_STARTS = ("=", "+", "-", "@")


def plain_cell(text: str) -> str:
    """The cell's text without that apostrophe."""
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text
