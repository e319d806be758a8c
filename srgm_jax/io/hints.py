"""Refusals that an option could settle. Each option is tried on the file before it is offered."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import DataError
from ..text.messages import Message, option
from .options import Options

_MOST_HINTS, _MOST_STEPS = 6, 3


class Hint(NamedTuple):
    """An option of `sg.read`, and the words that say when it is the right one."""

    name: str
    value: Any
    when: str = ""


class Unsettled(DataError):
    """`remedy` is what to do to the file, if that is an alternative to the hints."""

    def __init__(self, cause: str, *hints: Hint, remedy: str = "") -> None:
        self.cause, self.hints, self.remedy = cause, hints, remedy
        offered = [Message(option(hint.name, hint.value), f" {hint.when}".rstrip()) for hint in hints]
        joined = [part for hint in offered for part in (" or ", hint)][1:]
        super().__init__(cause, "; ", remedy, ", or " if remedy and hints else "", "pass " if hints else "", *joined)


class OutOfOrder(Unsettled):
    """A clock or a running total goes back, or stalls. The rows may be those of several records."""


def with_working_hints(error: Unsettled, options: Options, attempt: Callable[[Options], Any]) -> DataError:
    """The refusal with only the hints that lead to a reading. If none does, the obstacle that they all meet."""
    working, obstacles = [], []
    for hint in error.hints:
        if obstacle := _obstacle(hint, options, attempt, _MOST_STEPS):
            obstacles.append(obstacle)
        else:
            working.append(hint)
        if len(working) == _MOST_HINTS:
            break
    if not working and not error.remedy and obstacles:
        return obstacles[0]
    remedy = error.remedy or ("" if working else "correct it")
    return DataError(Unsettled(error.cause, *working, remedy=remedy).message)


def _obstacle(hint: Hint, options: Options, attempt: Callable[[Options], Any], steps: int) -> DataError | None:
    """A hint may lead to another question, as long as an answer to that leads to a reading."""
    followed = replace(options.quietly(), **{hint.name: hint.value})
    try:
        attempt(followed)
    except Unsettled as error:
        further = [other for other in error.hints if steps > 1 and getattr(followed, other.name) is None]
        if all(_obstacle(other, followed, attempt, steps - 1) for other in further):
            return DataError(f"{error.cause}; {error.remedy or 'correct it'}")
    except DataError as error:
        return error
    return None
