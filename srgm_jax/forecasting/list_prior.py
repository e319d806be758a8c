"""What the forecast expects of a tracker's list: its flow, its releases, and how its bugs are closed."""

import functools
import json
from pathlib import Path
from typing import Any, NamedTuple

from .model.flow import FlowPrior
from .model.use import UsePrior
from .open_bugs.futures import ClosingPrior

SHIPPED_FILE = Path(__file__).with_name("list_prior.json")
# These may have either sign, and are learned in strides of these sizes. All the others are above 0.
SIGNED = {
    **{"log_odds": 1.0, "by_length": 1.0},
    **{"run_up_own": 1.0, "run_up_flow": 1.0, "run_up_pull": 2.0},
    **{"use_own": 1.0, "use_flow": 1.0, "use_pull": 2.0, "alone": 1.0, "fade_by_gap": 0.5},
    **{"level": 1.0, "slope": 0.3, "gravity": 1.0, "coupling": 0.5, "young_response": 1.0, "old_response": 1.0},
}
# No learning comes near these.
_LARGEST_SIGNED, _LARGEST = 30.0, 1e5


class ListPrior(NamedTuple):
    flow: FlowPrior
    use: UsePrior
    closing: ClosingPrior

    @classmethod
    def from_document(cls, document: Any) -> "ListPrior":
        def part(kind: Any, key: str) -> Any:
            return kind(*(_number(document[key][name], name) for name in kind._fields))

        return cls(part(FlowPrior, "flow"), part(UsePrior, "use"), part(ClosingPrior, "closing"))

    def document(self) -> dict[str, dict[str, float]]:
        return {key: part._asdict() for key, part in self._asdict().items()}


@functools.cache
def shipped() -> ListPrior:
    return ListPrior.from_document(json.loads(SHIPPED_FILE.read_text(encoding="utf-8")))


def _number(value: Any, name: str) -> float:
    low, high = (-_LARGEST_SIGNED, _LARGEST_SIGNED) if name in SIGNED else (1 / _LARGEST, _LARGEST)
    if type(value) not in (int, float) or not low <= value <= high:
        raise ValueError(f"its {name} is no number from {low:g} to {high:g}")
    return float(value)
