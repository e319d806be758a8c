"""Quantiles of the failures ahead under a model of gaps. That count is not Poisson, so its gaps are simulated."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...errors import DataError
from ...runtime.arrays import Array, Value, non_negative
from ...runtime.kernels import kernel
from .process import GapProcess, require_end

# The chance beyond a 2.5% quantile then has a standard error of about 0.12%.
_LEAST_RUNS = 16_000
# Each further failure takes one more gap in every run, and this many take several seconds.
_MOST_FAILURES = 20_000


class _Runs(NamedTuple):
    """Every run after the same number of further `gaps`: the time that it has taken, and the quantiles so far."""

    gaps: Value
    elapsed: Array
    quantiles: Array


def count_quantiles(process: GapProcess, mission: float, after: float | None, levels: list[float]) -> Array:
    """For the failures in a `mission` from the end of the record, under an even mixture of a batch of processes."""
    require_end(process, after)
    mission = float(non_negative(mission, "the mission"))
    copies = -(-_LEAST_RUNS // np.size(process.params["theta"]))
    runs = jax.tree.map(lambda leaf: np.repeat(leaf, copies), process)
    quantiles = np.asarray(_simulated_quantiles(runs, np.float64(mission), np.array(levels)))
    if quantiles.max() >= _MOST_FAILURES:
        raise DataError(
            f"the count under {process.model.name} is simulated, and may pass {_MOST_FAILURES:,} failures here; "
            "shorten the mission, or use a curve"
        )
    return quantiles


@kernel()
def _simulated_quantiles(process: GapProcess, mission: Array, levels: Array) -> Array:
    """At most k failures come if gap k + 1 outlasts the mission. Quantile q counts the k where that chance is < q."""
    # The key is fixed, so that the same draws always give the same range.
    key, first = jax.random.key(0), process.history.start()

    def add_gap(runs: _Runs) -> _Runs:
        # Only the first gap has already lasted a while.
        start = first._replace(number=first.number + runs.gaps, age=jnp.where(runs.gaps == 0, first.age, 0.0))
        hazards = jax.random.exponential(jax.random.fold_in(key, runs.gaps), runs.elapsed.shape)
        elapsed = runs.elapsed + process.model.wait_until(process.params, start, hazards)
        chance_of_no_more = jnp.mean(elapsed > mission, dtype=float)
        return _Runs(runs.gaps + 1, elapsed, runs.quantiles + (chance_of_no_more < levels))

    def is_open(runs: _Runs) -> Array:
        return (jnp.max(runs.quantiles) == runs.gaps) & (runs.gaps < _MOST_FAILURES)

    return lax.while_loop(is_open, add_gap, _Runs(0, jnp.zeros_like(first.age), jnp.zeros_like(levels))).quantiles
