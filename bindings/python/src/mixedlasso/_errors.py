import re

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Names from the data must not send commands to the terminal."""
    return _CONTROLS.sub("\ufffd", text)


class _Printable(Exception):
    def __init__(self, *parts: object) -> None:
        super().__init__(*(printable(part) if isinstance(part, str) else part for part in parts))


class MixedLassoError(_Printable, ValueError):
    """The data, the formula or an option cannot be used. The message names the cause."""


class MixedLassoWarning(_Printable, UserWarning):
    """A fit was returned, but something about it needs attention."""
