"""A curve whose clock changes speed once: G(t) up to tau, and G(tau + ratio (t - tau)) after it."""

import functools
from dataclasses import replace

import jax.numpy as jnp

from ...runtime.tracers import Array
from .. import curves
from ..declaration import Form
from ..parameters import Positive
from ..process import Model
from .wrapping import derived_from, rewrapped_forms

# A failure at tau is before the change, however tau has been rounded.
_ROUNDING = 1 + 1e-13


@functools.cache
def with_change_point(base: Model, at: float | None) -> Model:
    def on_changed_clock(form: Form) -> Form:
        def changed(t: Array, ratio: Array, **shape: Array) -> Array:
            tau = shape.pop("tau") if at is None else at
            later = t > tau * _ROUNDING
            value = form(base, jnp.where(later, tau + ratio * (t - tau), t), shape)
            return value + jnp.where(later, jnp.log(ratio), 0.0) if form is curves.log_density else value

        return changed

    model = derived_from(
        base,
        ("with_change_point", base, at),
        [] if at is None else [f"at={at!r}".removesuffix(".0")],
        {"ratio": Positive(time_power=0)} | ({"tau": Positive(time_power=1)} if at is None else {}),
        formula=f"{base.formula}, with tau + ratio (t - tau) in place of t after tau",
        **rewrapped_forms(base, on_changed_clock),
    )
    if at is None:
        others = {name: parameter for name, parameter in model.parameters.items() if name != "tau"}
        starts = None if model.starts is None else model.starts[:, :-1]
        given_tau = replace(model, parameters=others, single_peak=base.single_peak, starts=starts)
        object.__setattr__(model, "given_tau", given_tau)
    return model
