"""The errors and the warning that the package raises."""


class SrgmError(Exception):
    """Base of every error that the package raises on purpose."""


class DataError(SrgmError, ValueError):
    """The input cannot be used as given."""


class ModelError(DataError):
    """A model is unknown, wrongly declared, or given the wrong parameters."""


class NoFiniteMLE(SrgmError):
    """The likelihood has no finite maximum, so there is no estimate to work with."""


class SrgmWarning(UserWarning):
    """A result was computed, but should not be trusted as it stands."""
