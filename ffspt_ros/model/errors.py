"""The one error that bad input raises."""


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cause, and is fit to show as it is."""
