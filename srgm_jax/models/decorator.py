"""`sg.model` and `sg.gap_model`, which declare a user's own models."""

from collections.abc import Callable
from typing import Any, overload

from ..errors import ModelError
from .declaration import Form, first_line
from .gaps.declaring import validated_model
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
    single_peak: assume, unchecked, that the likelihood and the intensity each have one peak. It shortens searches.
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


@overload
def gap_model(hazard: Form, /, **declaration: Any) -> Model: ...
@overload
def gap_model(hazard: None = None, /, **declaration: Any) -> Callable[[Form], Model]: ...
def gap_model(
    hazard: Form | None = None, /, *, cumulative: Form | None = None, prior: Form | None = None, **parameters: Parameter
) -> Model | Callable[[Form], Model]:
    """Declare the decorated g(i, x, ...) as a model in which gap i = 1, 2, ... has the hazard theta g at a time x in.

    hazard: g, as elementwise `jax.numpy` code. A value below 0 counts as 0.
    parameters: a `Positive`, `Real`, `Chance` or `Faults` for each of g's arguments after x.
    cumulative: the exact integral of g from 0 to x, with g's arguments. Without it, g is integrated numerically,
        which takes it to be smooth in x.
    prior: end of observation -> {name: NumPyro distribution}, in place of the default priors.

    >>> @sg.gap_model(N=sg.Faults())
    ... def schick_wolverton(i, x, N):
    ...     return (N - i + 1) * x
    >>> print(f"{schick_wolverton(theta=0.1, N=20).reliability(1, after=0):.4f}")
    0.3679
    """

    def declare(function: Form) -> Model:
        if not callable(function):
            raise ModelError("name each parameter, as in @sg.gap_model(N=sg.Faults())")
        declared = validated_model(function, parameters, cumulative, prior)
        remember(declared)
        return declared

    return declare if hazard is None else declare(hazard)
