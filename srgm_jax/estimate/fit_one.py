"""`sg.fit`: check the input, pad it to a size that is compiled, and run `maximise`."""

import jax.numpy as jnp
import numpy as np

from ..effort import on_effort_clock, without_inputs
from ..errors import DataError, ModelError
from ..failures import Failures, padded, require_single
from ..models.process import Model
from ..models.registry import resolve
from ..runtime.compiler_options import Optimisation
from ..runtime.kernels import kernel
from ..runtime.padding import padded_size
from ..runtime.tracers import Array, is_traced
from .refusals import require_fittable, require_objective
from .result import Fit
from .search.maximise import maximise
from .solution import Objective, packed_failure

_METHODS = ("auto", "bisection", "gradient", "jaxopt")
# Records up to this length are padded to it, and so share one compilation.
_LEAST_SIZE = 1024
# A search with covariates cannot skip the padding.
LEAST_WITH_INPUTS = 24


def fit(model: Model | str, data: Failures, method: str = "auto", *, objective: Objective = "likelihood") -> Fit:
    """Fit a model by maximum likelihood. Check the result's `status`: many records have no finite maximum.

    For times, the log-likelihood is sum(log m'(t)) - m(T). At its maximum theta = n / G(T), so only the shape
    parameters are searched. The fit works under jit and vmap, and can be differentiated in the data.

    model: a Model, or any of its names.
    data: one set of Failures.
    method: "bisection" (the papers', for one shape parameter), "gradient" (Newton), "jaxopt", or "auto" to choose.
    objective: "least_squares" minimises the sum of (m(t) - the running total)² over the failures or intervals.

    >>> data = sg.datasets.load("prasad2011").rescale(0.01)
    >>> print(f"{sg.fit('goel_okumoto', data).params['theta']:.4f}")
    33.4086
    """
    model = resolve(model)
    method = chosen_method(model, method)
    require_objective(model, objective)
    require_single(data)
    if not data.traced:
        require_fittable(model, data)
    return Fit(model, method, data, solve(model, method, objective, data), objective)


def fit_or_fail(model: Model, data: Failures, objective: Objective = "likelihood") -> Fit:
    """`fit`, with a "failed" result in place of a refusal, so that one model cannot stop the others."""
    try:
        return fit(model, data, objective=objective)
    except DataError:
        return Fit(model, chosen_method(model, "auto"), data, packed_failure(model, data.n), objective)


def solve(model: Model, method: str, objective: Objective, data: Failures, repeated: bool = False) -> Array:
    """The packed Solution."""
    if not data.traced:
        if model.needs_effort and data.effort is not None and data.n:
            # The same likelihood, by code that is already compiled.
            model, data = model.base, on_effort_clock(data)
        data = _compact(model, objective, data)
    packed = _compiled[_optimisation(model, method, data, repeated)](model, method, objective, data)
    return packed if is_traced(packed) else np.asarray(packed)


def _optimisation(model: Model, method: str, data: Failures, repeated: bool) -> Optimisation:
    """Optimising a small Newton search doubles its compile time, which only a batch or many long climbs repay."""
    if model.starts is not None:
        return Optimisation.WIDE
    small_climb = method == "gradient" and len(data.times) <= _LEAST_SIZE and not model.recipe
    return Optimisation.LEAST if small_climb and not repeated else Optimisation.USUAL


def _packed_maximum(model: Model, method: str, objective: Objective, data: Failures) -> Array:
    return jnp.stack(maximise(model, method, objective, data))


_compiled = {level: kernel(static=3, optimisation=level)(_packed_maximum) for level in Optimisation}


def _compact(model: Model, objective: Objective, data: Failures) -> Failures:
    """Data with the same likelihood, at one of the few sizes that get compiled."""
    if model.inputs:
        return padded(data, padded_size(len(data.times), least=LEAST_WITH_INPUTS))
    data = without_inputs(data)
    if data.grouped and not model.given_tau and objective == "likelihood":
        # A run of empty intervals has the likelihood of one long one.
        times, counts = np.asarray(data.times), np.asarray(data.counts)
        kept = (counts != 0) | np.append(counts[1:] != 0, True)
        data = Failures(times[kept], counts[kept], data.end, grouped=True)
    return padded(data, padded_size(len(data.times), least=_LEAST_SIZE))


def chosen_method(model: Model, method: str) -> str:
    if method not in _METHODS:
        raise DataError(f"unknown method {method!r}; choose one of {', '.join(_METHODS)}")
    if method == "bisection" and len(model.parameters) > 1:
        raise ModelError(
            f"bisection finds one shape parameter, and {model.name} has {len(model.parameters)}; use method='gradient'"
        )
    if method == "auto":
        return "gradient" if len(model.parameters) > 1 else "bisection"
    return method
