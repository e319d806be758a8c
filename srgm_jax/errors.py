"""The errors and the warning that the package raises."""

from .text.words import Message, Option


class SrgmError(Exception):
    r"""The base of every error that the package raises on purpose.

    >>> import io
    >>> try:
    ...     sg.read(io.StringIO("3\n1"))
    ... except sg.SrgmError as error:
    ...     print([(option.name, option.value) for option in error.options])
    [('kind', 'gaps'), ('kind', 'counts'), ('kind', 'times')]
    """

    def __init__(self, *parts: object) -> None:
        self.message = Message(*parts)
        super().__init__(str(self.message))

    @property
    def options(self) -> list[Option]:
        """The arguments that could settle it, each with a `name` and a `value`."""
        return self.message.options


class DataError(SrgmError, ValueError):
    """The input cannot be used as given."""


class NoFailures(DataError):
    """A record, or the part of it that was asked for, holds no failure."""


class ModelError(DataError):
    """A model is unknown, wrongly declared, or given the wrong parameters."""


class NoValue(ModelError):
    """A user's formula has no value that can be trusted at some time and parameters."""


class NoFiniteMLE(SrgmError):
    """The likelihood has no finite maximum, so there is no estimate to work with."""


class SrgmWarning(UserWarning):
    """A result was computed, but should not be trusted as it stands."""
