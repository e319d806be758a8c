"""`sg.model`, which declares a user's own model."""

from collections.abc import Callable
from typing import Any, overload

from ..errors import ModelError
from .declaration import Form, first_line
from .parameters import Parameter
from .process import Model
from .registry import remember
from .validation import validated


@overload
def model(curve: Form, /, **declaration: Any) -> Model: ...
@overload
def model(curve: None = None, /, **declaration: Any) -> Callable[[Form], Model]: ...
def model(
    curve: Form | None = None,
    /,
    *,
    finite: bool = True,
    log_curve: Form | None = None,
    log_survival: Form | None = None,
    log_density: Form | None = None,
    statistics: Form | None = None,
    single_peak: bool = False,
    prior: Form | None = None,
    **parameters: Parameter,
) -> Model | Callable[[Form], Model]:
    """Declare the decorated G(t, ...) as a model whose mean is m(t) = theta G(t).

    curve: G, as elementwise `jax.numpy` code that starts at 0 and rises to 1.
    parameters: a `Positive` or `Real` for each of G's arguments after t.
    finite: False if G grows without bound.
    log_curve, log_survival, log_density: exact log G, log(1 - G) and log G', with G's arguments.
    statistics: t -> a tuple in which log G' is affine; `log_density` then takes these in place of t,
        and a fit reads the failure times only once.
    single_peak: a promise that the likelihood and the intensity each have one peak, to shorten searches.
    prior: end of observation -> {name: NumPyro distribution}, in place of the default priors.

    >>> @sg.model(b=sg.Positive(time_power=-1))
    ... def hyperbola(t, b):
    ...     return b * t / (1 + b * t)
    >>> float(hyperbola(theta=10, b=1).mean(1))
    5.0
    """

    def declare(function: Form) -> Model:
        if not callable(function):
            raise ModelError("name each parameter, as in @sg.model(b=sg.Positive(time_power=-1))")
        forms = (log_curve, log_survival, log_density, statistics)
        name, formula = getattr(function, "__name__", "curve"), first_line(function)
        declared = validated(Model(function, name, parameters, finite, *forms, single_peak, prior, (), formula))
        remember(declared)
        return declared

    return declare if curve is None else declare(curve)
