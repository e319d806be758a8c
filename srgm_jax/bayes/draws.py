"""Draws of a model's parameters, from any sampler, and the questions that they answer."""

import math
from typing import Any

import numpy as np

from ..errors import DataError
from ..estimate.quantities import Quantity, evaluate
from ..failures import Failures, require_single
from ..models.gaps.counting import count_quantiles
from ..models.gaps.process import GapProcess
from ..models.process import Model, Process
from ..numerics.poisson import mixture_quantile
from ..runtime.arrays import Floats, Value, as_floats, is_traced, probability
from ..storage import storable
from ..text.findings import about_studies
from ..text.tables import Table, Tabular

QUANTILES = ("median", "2.5%", "97.5%")


@storable
class Draws(Tabular):
    """Your own posterior samples for one record, as evidence for plans, intervals and plots. A Posterior is one.

    process: a model called with arrays of equally likely draws, of shape (draws,) or (chains, draws).
    data: the record that they describe, from whose end they look ahead.

    Its attribute `draws` has them by parameter, each of shape (chains, draws).

    >>> process = sg.models.goel_okumoto(theta=[30, 35, 40], b=[0.004, 0.003, 0.002])
    >>> sg.Draws(process, sg.datasets.load("prasad2011")).interval("theta")
    (30.0, 40.0)
    """

    model: Model
    data: Failures
    draws: dict[str, Floats]

    def __init__(self, process: Process, data: Failures) -> None:
        if not isinstance(process, Process):
            raise DataError(
                f"expected a Process, not {type(process).__name__}; call the model with the draws, "
                'as in sg.models.goel_okumoto(theta=samples["theta"], b=samples["b"])'
            )
        require_single(data, least=0)
        if is_traced(process, data):
            raise DataError("Draws takes finished samples, outside jit and vmap")
        self.model, self.data = process.current().model.unbound, data
        self.model.require_inputs(data)
        self.draws = _by_chain(process.params)
        process.given(data)  # It refuses fewer faults than there were failures.

    @property
    def process(self) -> Process:
        """Every draw as one Process, whose methods give arrays of shape (chains, draws)."""
        return self.model.process_with(self.draws, self.data)

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of chains and of draws. Internal."""
        return next(iter(self.draws.values())).shape

    @property
    def size(self) -> int:
        """How many draws there are in all. Internal."""
        return math.prod(self.shape)

    def map(self, quantity: Quantity) -> Floats:
        """The `quantity`, a parameter's name or a function of a Process, at each draw."""
        return evaluate(quantity, self.process)

    def interval(self, quantity: Quantity, level: float = 0.95) -> tuple[Any, Any]:
        """The equal-tailed credible interval with a share `level` of the draws of `quantity`; for an array, a band."""
        self._require_one(level=level)
        tail = (1 - probability(level, "level")) / 2
        low, high = np.quantile(self.map(quantity).astype(float), [tail, 1 - tail], axis=(0, 1), method="nearest")
        return (low, high) if low.ndim else (float(low), float(high))

    def probability_of_meeting(self, reliability: float, mission: float, after: float | None = None) -> float:
        """The share of draws with at least this `reliability` over a `mission` from time `after` (by default now)."""
        self._require_one(reliability=reliability, mission=mission, after=after)
        achieved = self.process.reliability(mission, self.data.end if after is None else after)
        return float(np.mean(np.asarray(achieved) >= probability(reliability, "the reliability target")))

    def predictive_interval(
        self, mission: float, after: float | None = None, level: float = 0.95
    ) -> tuple[float, float]:
        """The central range, with probability `level`, of the failures in a `mission` from `after` (by default now)."""
        self._require_one(mission=mission, after=after, level=level)
        tail = (1 - probability(level, "level")) / 2
        if isinstance(process := self.process, GapProcess):
            low, high = count_quantiles(process, mission, after, [tail, 1 - tail])
            return float(low), float(high)
        means = np.ravel(process.expected_failures(mission, self.data.end if after is None else after))
        return mixture_quantile(means, tail), mixture_quantile(means, 1 - tail)

    def to_arviz(self, *, log_likelihood: bool = True) -> Any:
        """ArviZ data: InferenceData on ArviZ 0.23, a DataTree on 1.x.

        For LOO, one point is one interval of counts, or one gap between failures; the last gap carries
        any failure-free tail. Exact times have two predictive checks: "gaps", each drawn from the failure before
        it, which `loo_pit` takes; and for a curve "counts", in equal intervals.

        log_likelihood: False leaves out the pointwise values, which are large for many failures.
        """
        from .arviz_export import to_arviz

        return to_arviz(self.process, getattr(self, "sample_stats", {}), self.data, log_likelihood)

    @staticmethod
    def _require_one(**arguments: Any) -> None:
        """An array would broadcast against the draws, and be averaged with them."""
        for name, value in arguments.items():
            if value is not None and np.size(as_floats(value, name)) != 1:
                raise DataError(f"{name} must be one number; ask about each in turn, or use .map or .process")

    def as_table(self) -> Table:
        rows = [(name, np.median(values), *self.interval(name)) for name, values in self.draws.items()]
        title = f"{self.model.name}, {self.size:,} draws"
        return Table(title, ("parameter", *QUANTILES), rows, [about_studies.UNCHECKED_DRAWS], 4, QUANTILES)


def _by_chain(params: Any) -> dict[str, Value]:
    shapes = {name: np.shape(values) for name, values in params.items()}
    drawn = set(shapes.values()) - {()}
    if len(drawn) != 1 or len(shape := drawn.pop()) > 2 or np.prod(shape) < 2:
        given = ", ".join(f"{name} has {shape}" for name, shape in shapes.items())
        raise DataError(
            f"the draws need one shape, (draws,) or (chains, draws), but {given}; "
            "from a model of several records, pick one, as in samples['b'][:, -1]"
        )
    if len(shape) == 2 and shape[0] > shape[1]:
        raise DataError(
            f"the shape {shape} is read as (chains, draws), and has more chains than draws; "
            "from a model of several records, pick one, as in samples['b'][:, -1]"
        )
    return {name: np.atleast_2d(np.broadcast_to(values, shape)).copy() for name, values in params.items()}
