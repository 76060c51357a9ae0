class MixedLassoError(ValueError):
    """The data, the formula or an option cannot be used. The message names the cause."""


class MixedLassoWarning(UserWarning):
    """A fit was returned, but something about it needs attention."""
