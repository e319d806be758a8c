"""Named evidence, and the scores that it gives a column for each role."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple, TypeVar

from ..headings import Role
from ..tables.table import Column

Setting = TypeVar("Setting")
Test = Callable[[Column, Setting], bool]
# A winner needs this many points, and this many more than any rival.
CLEAR = 2


class Evidence(NamedTuple):
    """Where its test `holds`, a column gains these `points`, and `says` is the reason that a user is given."""

    says: str
    points: Mapping[Role, int]
    holds: Test


class Score(NamedTuple):
    column: Column
    role: Role
    points: int
    reasons: tuple[str, ...]

    @property
    def winner(self) -> Column:
        return self.column.chosen(self.role, *self.reasons)


class Question(Generic[Setting]):
    """The evidence that bears on one choice. Each test sees a column in its setting, and none depends on another."""

    def __init__(self) -> None:
        self._evidence: list[Evidence] = []

    def evidence(self, says: str, **points: int) -> Callable[[Test[Setting]], Test[Setting]]:
        """Declare a test, with its points for each role by name."""

        def declare(holds: Test[Setting]) -> Test[Setting]:
            self._evidence.append(Evidence(says, {Role[name]: value for name, value in points.items()}, holds))
            return holds

        return declare

    def scores(self, column: Column, setting: Setting, known: Score | None = None) -> list[Score]:
        """For each role that has enough points, the best first. `known` is a score that the column starts with."""
        found = [evidence for evidence in self._evidence if evidence.holds(column, setting)]
        totals = Counter({known.role: known.points} if known else {})
        for evidence in found:
            totals.update(evidence.points)

        def reasons(role: Role) -> tuple[str, ...]:
            earlier = known.reasons if known and known.role == role else ()
            return (*earlier, *(evidence.says for evidence in found if evidence.points.get(role, 0) > 0))

        return [Score(column, role, points, reasons(role)) for role, points in totals.most_common() if points >= CLEAR]
