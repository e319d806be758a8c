"""What the makers of models from models share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...errors import ModelError
from ...runtime.tracers import Array
from .. import curves
from ..binding import require_curve
from ..curves import Shape
from ..declaration import Form, Schedule
from ..parameters import Parameter
from ..process import Model


def derived_from(
    base: Model, recipe: tuple[Any, ...], details: list[str], added: Mapping[str, Parameter], **changes: Any
) -> Model:
    """`base` with more parameters and other forms, named as the call that makes it: maker(base, details)."""
    require_curve(base, recipe[0])
    if base.inputs or base.binding or base.given_tau:
        raise ModelError(f"{recipe[0]} takes a plain curve or one with a known change point, and not {base.name}")
    if clash := set(added) & set(base.parameters):
        raise ModelError(f"{base.name} already has a parameter called {clash.pop()}; rename it")
    if base.canonical:
        changes["canonical"] = lambda shape: shape | base.in_canonical_form(own_shape(base, shape))
    if base.starts is not None:
        changes["starts"] = np.pad(base.starts, ((0, 0), (0, len(added))))
    changes["inverse"] = None
    name = f"{recipe[0]}({', '.join([base.name, *details])})"
    model = replace(
        base, name=name, parameters={**base.parameters, **added}, aliases=(), base=base, recipe=recipe, **changes
    )
    if base.catalogue_name:
        object.__setattr__(model, "catalogue_name", repr((recipe[0], base.catalogue_name, recipe[2:])))
    return model


def rewrapped_forms(base: Model, wrap: Callable[[Form], Form]) -> dict[str, Any]:
    """The curve and each exact form that `base` has, through `wrap`. Its shortcuts for a fit then no longer hold."""
    exact = ("log_curve", "log_survival", "log_density")
    forms = {name: getattr(base, name) and wrap(getattr(curves, name)) for name in exact}
    return {"curve": wrap(curves.growth), "statistics": None, "single_peak": False, **forms}


def own_shape(base: Model, shape: Shape) -> Shape:
    return {name: shape[name] for name in base.parameters}


def row_at(schedule: Schedule, t: Array) -> Array:
    """The interval that each time lies in or closes; the last one for any later time."""
    return jnp.sum(t[..., None] > schedule.ends[:-1], axis=-1)
