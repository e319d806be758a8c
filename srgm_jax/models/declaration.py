"""Declaring a model: one curve G, with m(t) = theta * G(t)."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..errors import ModelError
from . import registry
from .parameters import Parameter

if TYPE_CHECKING:
    from .process import Process

Form = Callable[..., Any]


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A declared curve. Call it with values for its parameters to get a `Process`."""

    curve: Form
    name: str
    parameters: Mapping[str, Parameter]
    finite: bool = True
    log_curve: Form | None = None
    log_survival: Form | None = None
    log_density: Form | None = None
    statistics: Form | None = None
    single_peak: bool = False
    prior: Form | None = None
    aliases: tuple[str, ...] = ()
    formula: str = ""
    _built_in: bool = field(default=False, kw_only=True)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return ("theta", *self.parameters)

    def __call__(self, **values: Any) -> Process:
        from .process import Process, checked_parameters

        return Process(self, checked_parameters(self, values))

    def __repr__(self) -> str:
        # The disk cache may go by a repr only if it holds no address.
        place = "" if self._built_in else f" at {id(self):#x}"
        return f"<Model {self.name}({', '.join(self.parameter_names)}){place}>"

    def __reduce__(self) -> tuple[Any, ...]:
        if registry.resolve(self.name) is not self:
            raise ModelError(f"models are copied and pickled by name, and {self.name} names another; rename it")
        return registry.resolve, (self.name,)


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
) -> Any:
    """Declare the decorated G(t, ...) as a model, with a `Positive` or `Real` for each parameter.

    G is elementwise `jax.numpy` code that starts at 0 and rises to 1. The rest is optional:

    finite: False if G grows without bound.
    log_curve, log_survival, log_density: exact log G, log(1 - G) and log G', with G's arguments.
    statistics: t -> a tuple in which log G' is affine; `log_density` then takes these in place of t,
        and a fit reads the failure times only once.
    single_peak: a promise that the likelihood and the intensity each have one peak, to shorten searches.
    prior: end of observation -> {name: NumPyro distribution}, in place of the default priors.
    """
    from .validation import validated

    def declare(function: Form) -> Model:
        if not callable(function):
            raise ModelError("name each parameter, as in @sg.model(b=sg.Positive(time_power=-1))")
        forms = (log_curve, log_survival, log_density, statistics)
        name, formula = getattr(function, "__name__", "curve"), first_line(function)
        declared = validated(Model(function, name, parameters, finite, *forms, single_peak, prior, (), formula))
        registry.remember(declared)
        return declared

    return declare if curve is None else declare(curve)


def built_in(*aliases: str, **declaration: Any) -> Callable[[Form], Model]:
    """`model` for the catalogue. The tests validate these curves, so that importing need not."""
    parameters = {name: value for name, value in declaration.items() if isinstance(value, Parameter)}
    options = {name: value for name, value in declaration.items() if name not in parameters}

    def declare(curve: Form) -> Model:
        described = {"name": curve.__name__, "formula": first_line(curve), "aliases": aliases, **options}
        return Model(curve, parameters=parameters, _built_in=True, **described)

    return declare


def first_line(function: Form) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0]
