"""What a forecast holds: a small belief for each record, from which its scenarios are drawn when they are needed."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import jax
import numpy as np

from ...errors import DataError
from ...failures import Failures
from ...models.declaration import Declaration
from ...numerics.even_points import even_normals
from ...runtime.arrays import Array, Value, generator, is_traced, namespace
from ...runtime.batching import map_rows
from ...runtime.kernels import Optimisation, kernel
from ..prior import ForecastPrior
from . import filtering, simulation
from .dynamics import Regimes
from .filtering import Belief
from .flow import FlowPrior, with_flow
from .paths import Pace, Paths, pace_of, paths_from
from .simulation import KNOTS, Noise
from .slices import Slices, sliced
from .use import ReleasePaths, Use, in_use

# Near horizons need only the first knots. A batch is compiled for each of these lengths that it meets.
_KNOTS_COMPILED = (6, 12, 24, len(KNOTS))
_RECORDS_PER_CHUNK = 16
Records = Failures | list[Failures]


class Present(NamedTuple):
    """The end of observation, the failures seen by then, and the pace ahead."""

    end: Value
    seen: Array
    pace: Pace


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class ForecastState:
    """For a stack, each array has a first axis for the records.

    checked_spans: how far ahead the prior's forecasts were compared with real records.
    use: for a release, what its ship date brings.
    """

    belief: Belief
    present: Present
    model: Declaration = field(metadata={"static": True})
    seed: int = field(metadata={"static": True})
    checked_spans: float = field(metadata={"static": True})
    use: Use | None = None

    @property
    def unit(self) -> Value:
        """The share of the active span in which time ahead is counted; None if it was stored before dates were read."""
        return self.belief.unit

    def at_pace(self, data: Records, future_effort: Any) -> "ForecastState":
        return replace(self, present=_read(data, future_effort)[1])

    def raised_by(self, log_factor: float) -> "ForecastState":
        """With every scenario's rate multiplied by one factor."""
        mean = self.belief.mean + log_factor * (np.arange(self.belief.mean.shape[-1]) == 0)
        return replace(self, belief=self.belief._replace(mean=mean))

    def scenarios(self) -> Any:
        """Those of a single record."""
        rates = _simulate(self.model, self.belief, noise := self._noise())
        return _paths(self.present, namespace(rates).asarray(rates), self.use, noise)

    def for_each(self, question: Callable[..., Any], rows: Any, shared: Any = (), within: Any = np.inf) -> Any:
        """`question(paths, row, *shared)` for each record of a stack, on every core, device and host.

        within: the furthest horizon that the question looks at.
        """
        rows, static = (self.belief, self.present, self.use, rows), (self.model, question)
        if is_traced(rows, shared):
            return jax.vmap(lambda row: _traced_answer(*static, row, self._noise(), shared))(rows)
        furthest = np.inf if self.use else np.max(self.present.pace.rates.max(axis=-1) * within)
        knots = next(count for count in _KNOTS_COMPILED if count == len(KNOTS) or KNOTS[count - 1] >= furthest)
        noise = self._noise().to_knot(knots)
        return map_rows(_answer, static, rows, (noise, shared), _RECORDS_PER_CHUNK, "Forecasting", wide=True)

    def _noise(self) -> Noise:
        return simulation.noise_of(self.seed, self.belief.mean.shape[-1], simulation.SCENARIOS)


def state_of(data: Records, prior: ForecastPrior, seed: Any, future_effort: Any) -> ForecastState:
    if is_traced(seed):
        raise DataError("the seed of a forecast must be a plain number or key, from outside jit and vmap")
    slices, present = _read(data, future_effort)
    belief = belief_from(prior.model, prior.regimes, slices, prior.of_lists.flow)
    scenario_seed = int(generator(seed).integers(2**63))
    return ForecastState(belief, present, prior.model, scenario_seed, prior.checked_spans)


def belief_from(model: Declaration, regimes: Regimes, slices: Slices, flow: FlowPrior) -> Belief:
    """For the slices of one record, or of a stack."""
    # Records that cannot be a project's list are spared the work of that regime.
    may_flow = not is_traced(slices.may_flow) and np.any(slices.may_flow)
    shared = (regimes, np.array(flow) if may_flow else None, _draws(filtering.DRAWS, regimes.centre.shape[-1]))
    if not np.ndim(slices.span):
        arrays = _filter_one(model, slices, *shared)
        return Belief(*map(namespace(arrays).asarray, arrays))
    if is_traced(slices, regimes):
        return Belief(*jax.vmap(lambda row: _filter_one(model, row, *shared))(slices))
    return Belief(*map_rows(_filter, (model,), slices, shared, _RECORDS_PER_CHUNK, "Filtering", wide=True))


def _read(data: Records, future_effort: Any) -> tuple[Slices, Present]:
    if isinstance(data, Failures) and data.stacked and is_traced(data, future_effort):
        return jax.vmap(lambda record: _read(record, future_effort))(data)
    if isinstance(data, list) or (data.stacked and data.effort is not None):
        return _stacked([_read(record, future_effort) for record in data])
    xp = namespace(data)
    data = replace(jax.tree.map(xp.asarray, data), source=data.source)
    slices, seen = sliced(data), data.counts.sum(axis=-1)
    # A record that cannot be forecast gets NaN, and leaves the others in its stack alone.
    slices = slices._replace(counts=xp.where(seen[..., None] >= 2, slices.counts, np.nan))
    return slices, Present(data.end, seen, pace_of(data, slices.span * slices.unit, future_effort))


def _stacked(rows: list[Any]) -> Any:
    xp = namespace(rows)
    return jax.tree.map(lambda *leaves: xp.stack(leaves), *rows)


@functools.cache
def _draws(count: int, varied: int) -> Array:
    """The same for every seed, which moves only the scenarios."""
    return even_normals(count, varied, np.random.default_rng(0))


def _filter(
    model: Declaration, slices: Slices, regimes: Regimes, flow: Array | None, normals: Array
) -> tuple[Any, ...]:
    if flow is not None:
        regimes = with_flow(regimes, FlowPrior(*flow), slices)
    # A stored trace can return a plain tuple, and no class of ours.
    return tuple(filtering.filter_record(model, regimes, slices, normals))


def _answer(model: Declaration, question: Callable[..., Any], row: Any, noise: Noise, shared: Any) -> Any:
    belief, present, use, own = row
    return question(_paths(present, simulation.simulate(model, belief, noise), use, noise), own, *shared)


def _paths(present: Present, rates: Array, use: Use | None, noise: Noise) -> Paths | ReleasePaths:
    paths = paths_from(*present, rates)
    return paths if use is None else in_use(paths, use, noise.use)


_filter_one = kernel(static=1, optimisation=Optimisation.LEAST)(_filter)
_simulate = kernel(static=1, optimisation=Optimisation.LEAST)(simulation.simulate)
_traced_answer = kernel(static=2)(_answer)
