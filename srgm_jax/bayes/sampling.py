"""NumPyro's NUTS kernel under a cached jit. `MCMC.run` would compile it again for every posterior."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpyro.infer import NUTS

from ..errors import DataError
from ..failures import Failures
from ..models.process import Model
from ..runtime.arrays import Array, Value
from ..runtime.kernels import kernel
from ..runtime.threads import in_threads, with_progress
from .priors import Priors, log_posterior

# Steps between returns to the host, where progress is shown and Ctrl-C is heard.
_SEGMENT = 250
# Their spreads run from narrow to wide, so that some lie near the posterior wherever it is.
_START_CANDIDATES = 64


def sample(
    model: Model,
    data: Failures,
    priors: Priors,
    random: np.random.Generator,
    *,
    chains: int,
    warmup: int,
    steps: int,
    target_accept: float,
    progress: bool | None,
) -> dict[str, Value]:
    """Values and sampler statistics for `steps` steps after warm-up, with chains on the first axis."""
    shared = jax.device_put((model.padded_for_study(data), priors, np.float64(target_accept)))
    candidates = random.normal(size=(chains, _START_CANDIDATES, len(model.parameter_names)))
    # Some lie near the centre of the free coordinates, and some far out.
    candidates *= np.geomspace(0.5, 5, _START_CANDIDATES)[:, None]
    keys = random.integers(2**32, size=(chains, 2), dtype=np.uint32)
    states = [_start(model, warmup, *shared, *start) for start in zip(candidates, keys, strict=True)]
    if not all(np.isfinite(state.potential_energy) for state in states):
        raise DataError("the priors give these data no chance anywhere that was tried; widen them")

    def advance(chain: int) -> dict[str, Array]:
        states[chain], trace = _advance(model, warmup, *shared, states[chain])
        return jax.tree.map(np.asarray, trace)

    segments, traces = math.ceil((warmup + steps) / _SEGMENT), []
    for segment in with_progress(range(segments), segments, f"Sampling {model.name}", progress):
        # The first call may compile, which the other chains should not repeat.
        alone = int(segment == 0)
        traces.append([*map(advance, range(alone)), *in_threads(advance, range(alone, chains))])
    kept = slice(warmup, warmup + steps)
    return {
        name: np.concatenate([[chain[name] for chain in trace] for trace in traces], axis=1)[:, kept]
        for name in traces[0][0]
    }


def _nuts(model: Model, data: Failures, priors: Priors, target_accept: Array) -> tuple[NUTS, Any]:
    summary = model.summarise(data)

    def at(point: Value) -> tuple[Value, Value]:
        return log_posterior(model, summary, priors, point)

    return NUTS(potential_fn=lambda point: -at(point)[0], dense_mass=True, target_accept_prob=target_accept), at


@kernel(static=2)
def _start(
    model: Model, warmup: int, data: Failures, priors: Priors, target_accept: Array, candidates: Array, key: Value
) -> Any:
    """Each chain starts from the best of its own random points, and knows nothing of the MLE."""
    nuts, at = _nuts(model, data, priors, target_accept)
    densities = lax.map(lambda point: at(point)[0], candidates)
    # Named, since the user's default generator may take keys of another size.
    key = jax.random.wrap_key_data(key, impl="threefry2x32")
    state = nuts.init(key, warmup, candidates[jnp.argmax(jnp.nan_to_num(densities, nan=-jnp.inf))])
    # Weak types would make the second segment look new to jit.
    return jax.tree.map(
        lambda leaf: lax.convert_element_type(leaf, leaf.dtype) if leaf.weak_type else leaf,
        jax.tree.map(jnp.asarray, state),
    )


@kernel(static=2)
def _advance(
    model: Model, warmup: int, data: Failures, priors: Priors, target_accept: Array, state: Any
) -> tuple[Any, dict[str, Array]]:
    """Run a chain for one segment, and return its new state, with each draw and the sampler's statistics."""
    nuts, at = _nuts(model, data, priors, target_accept)
    nuts.init(state.rng_key, warmup, state.z)  # Only to set the kernel up; the result is not needed.

    def step(state: Any, _: None) -> tuple[Any, dict[str, Value]]:
        state = nuts.sample(state, (), {})
        return state, {
            "values": at(state.z)[1],
            "diverging": state.diverging,
            "energy": state.energy,
            "lp": -state.potential_energy,
            "acceptance_rate": state.accept_prob,
            "n_steps": state.num_steps,
            "step_size": state.adapt_state.step_size,
        }

    return lax.scan(step, state, length=_SEGMENT)
