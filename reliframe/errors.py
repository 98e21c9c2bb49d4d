"""The errors and the warning that reliframe raises."""


class ReliframeError(Exception):
    """Base of every error that reliframe raises on purpose."""


class DataError(ReliframeError, ValueError):
    """The data, or a value given with them, cannot be used. The message names the row or option."""


class ModelError(ReliframeError, ValueError):
    """A model is declared or specified wrongly."""


class NoEstimateError(ReliframeError):
    """The likelihood has no maximum. The message says why."""


class UnsupportedError(ReliframeError):
    """The combination has no statistical meaning. The message says why, and what to use."""


class ReliframeWarning(UserWarning):
    """Work goes on by another route, such as NumPy where there is no compiler."""
