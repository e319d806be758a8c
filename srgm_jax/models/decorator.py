"""`sg.mean_model`, `sg.ode_model`, `sg.model` and `sg.gap_model`, which declare a user's own models."""

from collections.abc import Callable, Mapping
from typing import Any, overload

from ..errors import ModelError
from ..formulas.reading import trace
from ..runtime.threads import require_float64
from .declaration import Form, first_line
from .gaps.declaring import typed_model
from .origin import Origin
from .parameters import Parameter
from .process import Model
from .registry import remember
from .typed.declaring import check_parameters, mean_curve, share_curve

Decorator = Callable[[Form], Model]


def mean_model(*, prior: Form | None = None, **parameters: Parameter) -> Decorator:
    """Declare the decorated m(t, ...) as a model, just as its paper prints it. No parameter is added to its own.

    The mean may start above 0, level off anywhere or not at all, overflow, and be 0 / 0 at some parameters.

    parameters: a range for each of m's arguments after t: `Positive`, `NonNegative`, `Between`, `Chance` or `Real`.
    prior: end of observation -> {name: NumPyro distribution}, in place of the default priors.

    >>> import jax.numpy as jnp
    >>> @sg.mean_model(a=sg.Positive(), b=sg.Positive(), k=sg.Positive())
    ... def logistic_curve(t, a, b, k):
    ...     return a / (1 + k * jnp.exp(-b * t))
    >>> float(logistic_curve(a=100, b=1, k=4).mean(0))
    20.0
    """

    def build(programs: dict[str, Any], **described: Any) -> Model:
        return mean_curve(programs["mean"], parameters, prior=prior, **described)

    return lambda mean: _declared(build, ("t",), parameters, {"mean": mean}, has_theta=False)


def ode_model(*, prior: Form | None = None, **parameters: Parameter) -> Decorator:
    """Declare the decorated f(t, m, ...) as the model whose mean solves dm/dt = f, from m(0) = 0.

    parameters, prior: as for `sg.mean_model`.

    >>> @sg.ode_model(a=sg.Positive(), b=sg.Positive())
    ... def steady_finding(t, m, a, b):
    ...     return b * (a - m)
    >>> print(f"{steady_finding(a=100, b=0.1).mean(10):.4g}")
    63.21
    """
    from .typed.equation import equation_curve

    def build(programs: dict[str, Any], **described: Any) -> Model:
        return equation_curve(programs["rate"], parameters, prior=prior, **described)

    return lambda rate: _declared(build, ("t", "m"), parameters, {"rate": rate}, has_theta=False)


@overload
def model(curve: Form, /, **declaration: Any) -> Model: ...
@overload
def model(curve: None = None, /, **declaration: Any) -> Decorator: ...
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
) -> Model | Decorator:
    """Declare the decorated G(t, ...) as a model whose mean is m(t) = theta G(t).

    curve: G, as elementwise `jax.numpy` code that starts at 0 and rises to 1.
    parameters: a range for each of G's arguments after t, as for `sg.mean_model`.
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

    def build(programs: dict[str, Any], **described: Any) -> Model:
        return share_curve(programs, parameters, finite, single_peak, prior=prior, **described)

    def declare(function: Form) -> Model:
        if statistics and not log_density:
            raise ModelError("a model that declares statistics needs a log_density in terms of them")
        forms = {"curve": function, "log_curve": log_curve, "log_survival": log_survival, "log_density": log_density}
        return _declared(build, ("t",), parameters, forms, has_theta=True, statistics=statistics)

    return declare if curve is None else declare(curve)


@overload
def gap_model(hazard: Form, /, **declaration: Any) -> Model: ...
@overload
def gap_model(hazard: None = None, /, **declaration: Any) -> Decorator: ...
def gap_model(
    hazard: Form | None = None, /, *, cumulative: Form | None = None, prior: Form | None = None, **parameters: Parameter
) -> Model | Decorator:
    """Declare the decorated g(i, x, ...) as a model in which gap i = 1, 2, ... has the hazard theta g at a time x in.

    hazard: g, as elementwise `jax.numpy` code. A value below 0 counts as 0.
    parameters: a range for each of g's arguments after x, as for `sg.mean_model`, or `Faults`.
    cumulative: the exact integral of g from 0 to x, with g's arguments. Without it, g is integrated numerically,
        which takes it to be smooth in x.
    prior: end of observation -> {name: NumPyro distribution}, in place of the default priors.

    >>> @sg.gap_model(N=sg.Faults())
    ... def schick_wolverton(i, x, N):
    ...     return (N - i + 1) * x
    >>> print(f"{schick_wolverton(theta=0.1, N=20).reliability(1, after=0):.4f}")
    0.3679
    """

    def build(programs: dict[str, Any], **described: Any) -> Model:
        return typed_model(programs, parameters, prior=prior, **described)

    def declare(function: Form) -> Model:
        return _declared(build, ("i", "x"), parameters, {"hazard": function, "cumulative": cumulative}, has_theta=True)

    return declare if hazard is None else declare(hazard)


def _declared(
    build: Callable[..., Model],
    variables: tuple[str, ...],
    parameters: Mapping[str, Parameter],
    functions: Mapping[str, Form | None],
    has_theta: bool,
    statistics: Form | None = None,
) -> Model:
    """The first of the `functions` is the decorated one. Each takes the `variables`, and then the parameters."""
    require_float64()
    main = next(iter(functions.values()))
    if not callable(main):
        raise ModelError("name each parameter, as in @sg.model(b=sg.Positive(time_power=-1))")
    name = getattr(main, "__name__", "curve")
    check_parameters(name, main, variables, parameters, has_theta)

    def traced(function: Form, count: int) -> Any:
        return trace(
            lambda *xs: function(*xs[:count], **dict(zip(parameters, xs[count:], strict=True))), count + len(parameters)
        )

    def read() -> dict[str, Any]:
        programs = {"statistics": trace(statistics, 1)} if statistics else {}
        # Statistics take the place of the time in the density.
        counts = {"log_density": len(programs["statistics"].out_avals)} if statistics else {}
        return programs | {key: traced(f, counts.get(key, len(variables))) for key, f in functions.items() if f}

    def declare(origin: Origin, programs: dict[str, Any]) -> Model:
        declared = build(programs, name=name, formula=first_line(main), origin=origin)
        remember(declared)
        return declared

    return Origin(name, getattr(main, "__module__", None), read, declare).current()
