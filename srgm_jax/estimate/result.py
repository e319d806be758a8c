"""The result of a fit, or of a batch of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import jax
import numpy as np

from ..effort import on_effort_clock
from ..errors import NoFiniteMLE, SrgmError
from ..failures import Failures
from ..models.binding import bound
from ..models.process import Model, Process
from ..runtime.tracers import Array, is_traced, namespace
from ..text.numbers import number
from ..text.tables import Table, Tabular
from .diagnosis import at_range_end, explain
from .fitted_curve import FittedCurve
from .solution import Solution

_STATUSES = ("converged", "no_finite_mle", "failed")


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class TracedStatus:
    """A status under jit or vmap. Comparing it with a status's name gives a traced boolean."""

    code: Array

    def __eq__(self, name: object) -> Array:
        return self.code == (_STATUSES.index(name) if name in _STATUSES else -1)

    def __ne__(self, name: object) -> Array:
        return ~(self == name)

    def __str__(self) -> str:
        return "traced" if is_traced(self) else str(np.array(_STATUSES)[np.asarray(self.code)])


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tabular):
    """A maximum-likelihood fit. In a batch every field gains a first axis, and `fits[i]` is one fit."""

    model: Model
    method: str
    data: Any
    _packed: Array

    @cached_property
    def _solution(self) -> Solution:
        return Solution.unpack(self.model, self._xp.asarray(self._packed))

    @property
    def _xp(self) -> Any:
        return namespace(self._packed)

    @property
    def _batched(self) -> bool:
        return self._packed.ndim > 1

    @property
    def converged(self) -> Array:
        return self._solution.outcome == 0

    @property
    def status(self) -> Any:
        """One of "converged", "no_finite_mle" and "failed"; an array of them for a batch."""
        code = self._xp.array([0, 1, 1, 2, 2, 2])[self._solution.outcome.astype(int)]
        if self._xp is not np:
            return TracedStatus(code)
        return np.array(_STATUSES)[code] if self._batched else _STATUSES[code]

    @cached_property
    def message(self) -> Any:
        """How the fit ended and what to try next."""
        if self._xp is not np:
            raise SrgmError("a message needs values; read it after the fit has left jit or vmap")
        if self._batched:
            return [fit.message for fit in self]
        return explain(self.model, self._solution, self.data)

    @property
    def params(self) -> dict[str, Array]:
        """The estimates by name; NaN unless the fit converged."""
        xp, solution, converged = self._xp, self._solution, self.converged
        if xp is np and not self._batched and converged:
            return {"theta": np.exp(solution.log_theta), **solution.shape}
        values = {"theta": xp.exp(xp.where(converged, solution.log_theta, 0.0)), **solution.shape}
        return {name: xp.where(converged, value, xp.nan)[()] for name, value in values.items()}

    @property
    def process(self) -> Process:
        """The fitted process. One fit without estimates raises; in a batch or under jit it holds NaN."""
        if self._xp is np and not self._batched and not self.converged:
            error = NoFiniteMLE if self.status == "no_finite_mle" else SrgmError
            raise error(f"{self.model.name}: ", self.message)
        return Process(bound(self.model, self.data), self.params)

    @property
    def log_likelihood(self) -> Array:
        """The maximum, or the supremum approached where there is none."""
        return self._solution.log_likelihood

    @property
    def aic(self) -> Array:
        return self._penalised(2)

    @property
    def aicc(self) -> Array:
        """AIC corrected for few failures; infinite if they are too few for the correction."""
        xp, spare = self._xp, self._solution.n - len(self.model.parameter_names) - 1
        return self._penalised(xp.where(spare > 0, 2 * self._solution.n / xp.maximum(spare, 1), xp.inf))

    @property
    def bic(self) -> Array:
        """BIC, with the number of failures as the sample size."""
        return self._penalised(self._xp.log(self._xp.maximum(self._solution.n, 1)))

    @property
    def mse(self) -> Array:
        return self.process.mse(self._data_as_one)

    @property
    def r_squared(self) -> Array:
        return self.process.r_squared(self._data_as_one)

    @property
    def _data_as_one(self) -> Failures:
        return self.data if isinstance(self.data, Failures) else Failures.stack(self.data)

    def _penalised(self, price: Array) -> Array:
        xp, height = self._xp, self._xp.where(self.converged, self.log_likelihood, self._xp.nan)
        return xp.asarray(price * len(self.model.parameter_names) - 2 * height)[()]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of stored format 1 also hold what had been cached, which is better worked out again.
        vars(self).update((field.name, state[field.name]) for field in fields(self))

    def __getitem__(self, row: int) -> Fit:
        if not self._batched:
            raise TypeError("only a batch of fits can be indexed; estimates are in .params")
        return Fit(self.model, self.method, None if self.data is None else self.data[row], self._packed[row])

    def __iter__(self) -> Iterator[Fit]:
        return (self[row] for row in range(len(self)))

    def __len__(self) -> int:
        if not self._batched:
            raise TypeError("only a batch of fits has a length")
        return len(self._packed)

    def __bool__(self) -> bool:
        return True

    def to_frame(self) -> Any:
        """One row for each fit: its status, estimates and scores."""
        import pandas

        scores = {"log_likelihood": self.log_likelihood, "aic": self.aic, "bic": self.bic}
        columns = {"status": self.status, **self.params, **scores}
        return pandas.DataFrame({name: np.ravel(values) for name, values in columns.items()})

    def _table(self) -> Table:
        if not isinstance(self._packed, np.ndarray | jax.Array) or self._xp is not np:
            return Table(f"{self.model.name} fit (traced)", (), ())
        if self._batched:
            rows: Sequence[Any] = [(name, int(np.sum(self.status == name))) for name in _STATUSES]
            return Table(f"{len(self):,} {self.model.name} fits", ("status", "fits"), rows)
        title = f"{self.model.name} fit by {self.method}: {self.status}"
        if not self.converged:
            reached = f"The log-likelihood approaches {number(self.log_likelihood, 7)}."
            return Table(title, (), (), [self.message, *([reached] if self.status != "failed" else [])])
        scores = [("log-likelihood", self.log_likelihood), ("AIC", self.aic), ("BIC", self.bic)]
        notes = [f"It {self.message}."] if at_range_end(self.model, self._solution) else []
        return Table(title, ("quantity", "value"), [*self.params.items(), *scores], notes, digits=7)

    def tree_flatten(self) -> tuple[tuple[Any, Array], tuple[Model, str]]:
        # A list of data sets stays out: it would be three leaves for each of them.
        return (self.data if isinstance(self.data, Failures) else None, self._packed), (
            self.model,
            self.method,
        )

    @classmethod
    def tree_unflatten(cls, static: tuple[Model, str], children: tuple[Any, Array]) -> Fit:
        return cls(*static, *children)


def curve_of(fit: Fit, data: Failures | None = None) -> FittedCurve:
    """The package's way to evaluate a fit, or a batch of them, whether or not there is a finite maximum.

    `data` has the effort or covariates to evaluate it under, if not the fit's own.
    """
    model = bound(fit.model, fit.data if data is None else data)
    return FittedCurve(model, fit._solution.log_theta, fit._solution.shape)


def on_own_clock(fit: Fit) -> Fit:
    """A fit on effort, as that of its base to the record on the clock of effort."""
    return Fit(fit.model.base, fit.method, on_effort_clock(fit.data), fit._packed) if fit.model.needs_effort else fit


def without_effects(fit: Fit, model: Model, data: Failures) -> Fit:
    """A fit in which some covariates were left out, as one of the `model` that lacks them."""
    solution = fit._solution
    return Fit(
        model, fit.method, data, np.array([*solution[:-1], *(solution.shape[name] for name in model.parameters)])
    )


def joined(batches: Sequence[Fit]) -> Fit:
    """Batches of one model as one batch, without their data."""
    return Fit(batches[0].model, batches[0].method, None, np.concatenate([batch._packed for batch in batches]))
