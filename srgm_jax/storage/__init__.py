"""Results that outlive the code which made them. Nothing outside this folder knows how they are kept, or once were.

Start with `kinds`, which says what is kept of each class. `form` turns a result into plain values by that table, with
the help of `declarations` for models, costs and priors. `files` is `sg.save` and `sg.load`, and pickles hold the same
form. `old_pickles` opens those of formats 1 to 3, and `retired` has the methods that only they still need.

Any module may import this file, which loads the others only when they are used.
"""

from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def storable(kind: Class) -> Class:
    """Make a class pickle in the stored form, and open from a pickle that holds its attributes."""
    for name, method in (("__reduce_ex__", _reduce), ("__setstate__", _set_state)):
        setattr(kind, name, method)
    return kind


def restore(*stored: Any) -> Any:
    """The one name of ours that a pickle holds."""
    from .form import from_pickle

    return from_pickle(*stored)


def _reduce(result: Any, protocol: int) -> Any:
    from .form import for_pickle

    stored = for_pickle(result)
    return (restore, stored) if stored else object.__reduce_ex__(result, protocol)


def _set_state(result: Any, state: dict[str, Any]) -> None:
    from .old_pickles import adopt

    adopt(result, state)
