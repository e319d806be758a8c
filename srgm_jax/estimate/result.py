"""The result of a fit, or of a batch of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self, cast

import jax
import numpy as np
from numpy.typing import NDArray

from ..errors import DataError, NoFiniteMLE, SrgmError
from ..failures import Failures
from ..models.curve_model import FittedCurve
from ..models.measures.residuals import CRITERIA
from ..models.process import Model, Process
from ..numerics.roots import nan_where, no_slope_where
from ..runtime.arrays import Array, Flags, Floats, Value, is_traced, namespace
from ..storage import storable
from ..text.findings import about_fits
from ..text.tables import Table, Tabular
from .diagnosis import at_range_end, explain
from .request import Request
from .solution import STATUSES, Objective, Outcome, Solution, is_among

Status = Literal["converged", "not_identified", "no_finite_mle", "failed"]
_STATUSES: tuple[Any, ...] = tuple(STATUSES)
_STATUS_OF_OUTCOME = np.array([next(at for at, kinds in enumerate(STATUSES.values()) if o in kinds) for o in Outcome])


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class TracedStatus:
    """A status under jit or vmap. Comparing it with a status's name gives a traced boolean."""

    code: Value

    def __eq__(self, name: object) -> Value:
        return self.code == (_STATUSES.index(name) if name in _STATUSES else -1)

    def __ne__(self, name: object) -> Value:
        return ~(self == name)

    def __str__(self) -> str:
        return "traced" if is_traced(self) else str(np.array(_STATUSES)[np.asarray(self.code)])


@storable
@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Fit(Tabular):
    """A fitted model. In a batch every result gains a first axis, and `fits[i]` is one fit.

    model, data: what was fitted to what.
    method: "bisection", "gradient" or "jaxopt".
    objective: "likelihood" or "least_squares".
    fixed: the names of the parameters that were given, and not estimated.
    """

    model: Model
    method: str
    data: Any
    _packed: Array
    objective: Objective = "likelihood"
    fixed: tuple[str, ...] = ()

    @classmethod
    def of(cls, request: Request, data: Any, packed: Array) -> Self:
        """The result of a `request` on `data`, from its `packed` Solution. Internal."""
        return cls(request.model, request.method, data, packed, request.objective, tuple(sorted(request.fixed)))

    @property
    def request(self) -> Request:
        """For one fit, what to ask for the same fit of other data. Internal."""
        values = self._limit
        return Request(self.model, self.method, self.objective, {name: values[name] for name in self.fixed}, {})

    @property
    def estimated(self) -> int:
        """How many parameters were. Internal."""
        return len(self.model.parameter_names) - len(self.fixed)

    @cached_property
    def solution(self) -> Solution:
        """The packed fields by name. Internal."""
        return Solution.unpack(self.model, self._xp.asarray(self._packed))

    @property
    def _xp(self) -> Any:
        return namespace(self._packed)

    @property
    def batched(self) -> bool:
        """Whether this holds several fits. Internal."""
        return self._packed.ndim > 1

    @property
    def converged(self) -> np.bool_:
        """Whether the search found one finite optimum, so that every parameter has an estimate."""
        return is_among(self.solution.outcome, "converged")

    @property
    def determined(self) -> np.bool_:
        """Whether the data determine the curve, so that there is a `process`: "converged" or "not_identified"."""
        return is_among(self.solution.outcome, "converged", "not_identified")

    @property
    def confounded(self) -> tuple[str, ...]:
        """For "not_identified": the parameters that other values would serve as well for. A batch gives a list."""
        if self._xp is not np:
            raise SrgmError("the names of confounded parameters need values; read them outside jit and vmap")
        if self.batched:
            return cast(Any, [fit.confounded for fit in self])
        return tuple(self.solution.moving(self.model)) if self.status == "not_identified" else ()

    @property
    def status(self) -> Status:
        """One of "converged", "not_identified", "no_finite_mle" and "failed"; an array of them for a batch."""
        code = self._xp.asarray(_STATUS_OF_OUTCOME)[self.solution.outcome.astype(int)]
        if self._xp is not np:
            return cast(Status, TracedStatus(code))
        return np.array(_STATUSES)[code] if self.batched else _STATUSES[code]

    @cached_property
    def message(self) -> str:
        """How the fit ended and what to try next."""
        if self._xp is not np:
            raise SrgmError("a message needs values; read it after the fit has left jit or vmap")
        if self.batched:
            return cast(str, [fit.message for fit in self])
        return explain(self.model, self.solution, self.data, self.objective, self.method, self.fixed)

    @property
    def params(self) -> dict[str, np.float64]:
        """The estimates by name, or one point of a level ridge. They and their derivatives are NaN without either."""
        xp, solution, determined = self._xp, self.solution, self.determined
        if xp is np and not self.batched and determined:
            return self.model.space.join(np.exp(solution.log_theta), solution.shape)
        values = self.model.space.join(xp.exp(nan_where(~determined, solution.log_theta)), solution.shape)
        return {name: nan_where(~determined, value) for name, value in values.items()}

    @property
    def process(self) -> Process:
        """The fitted process. One fit without estimates raises; in a batch or under jit it holds NaN."""
        if self._xp is np and not self.batched and not self.determined:
            error = NoFiniteMLE if self.status == "no_finite_mle" else SrgmError
            raise error(f"{self.model.name}: ", self.message)
        return self.model.process_with(self.params, self.data)

    @property
    def log_likelihood(self) -> np.float64:
        """The maximum, or the supremum approached where there is none. By least squares, its value at the estimate."""
        return self.solution.log_likelihood

    @property
    def aic(self) -> np.float64:
        """2 parameters - 2 log-likelihood, where theta counts as a parameter; NaN without a `process`."""
        return self._penalised(2)

    @property
    def aicc(self) -> np.float64:
        """AIC corrected for few failures; infinite if they are too few for the correction."""
        xp, spare = self._xp, self.solution.n - self.estimated - 1
        return self._penalised(xp.where(spare > 0, 2 * self.solution.n / xp.maximum(spare, 1), xp.inf))

    @property
    def bic(self) -> np.float64:
        """BIC, with the number of failures as the sample size."""
        return self._penalised(self._xp.log(self._xp.maximum(self.solution.n, 1)))

    @property
    def mse(self) -> np.float64:
        """The papers' mean square error of the running total: SSE / (points - parameters)."""
        return self.process.criteria(self._data_as_one, self.estimated)["mse"]

    @property
    def r_squared(self) -> np.float64:
        """The papers' R² of the running total."""
        return self.process.criteria(self._data_as_one, self.estimated)["r_squared"]

    @property
    def criteria(self) -> dict[str, np.float64]:
        """How well the curve follows the running total, by each measure that the literature compares.

        Without a finite optimum they are those of the curve's limit, as `log_likelihood` is. For a failed fit, NaN.
        """
        solution, data = self.solution, self._data_as_one
        failed, params = is_among(solution.outcome, "failed"), self._limit
        params = {name: nan_where(failed, value) for name, value in params.items()}
        if self._xp is not np:
            params = {name: no_slope_where(~self.determined, value) for name, value in params.items()}
        return self.model.process_with(params, data).criteria(data, self.estimated)

    @property
    def _limit(self) -> dict[str, Array]:
        """The parameters at which the search ended, whatever its outcome."""
        return FittedCurve(self.model, self.solution.log_theta, self.solution.shape).params

    @property
    def _data_as_one(self) -> Failures:
        return self.data if isinstance(self.data, Failures) else Failures.stack(self.data)

    def _penalised(self, price: Value) -> Value:
        require_likelihood(self, "AIC and BIC need", "compare by criteria, such as criteria['mse']")
        return nan_where(~self.determined, price * self.estimated - 2 * self.log_likelihood)

    def __getitem__(self, row: int) -> Fit:
        if not self.batched:
            raise TypeError("only a batch of fits can be indexed; estimates are in .params")
        data = None if self.data is None else self.data[row]
        return replace(self, data=data, _packed=self._packed[row])

    def __iter__(self) -> Iterator[Fit]:
        return (self[row] for row in range(len(self)))

    def __len__(self) -> int:
        if not self.batched:
            raise TypeError("only a batch of fits has a length")
        return len(self._packed)

    def __bool__(self) -> bool:
        return True

    def to_frame(self) -> Any:
        """One row for each fit: its status, estimates and scores."""
        import pandas

        if self.objective == "least_squares":
            scores = self.criteria
        else:
            scores = {"log_likelihood": self.log_likelihood, "aic": self.aic, "bic": self.bic}
        columns = {"status": self.status, **self.params, **scores}
        return pandas.DataFrame({name: np.ravel(values) for name, values in columns.items()})

    def as_table(self) -> Table:
        if not isinstance(self._packed, np.ndarray | jax.Array) or self._xp is not np:
            return Table(f"{self.model.name} fit (traced)", (), ())
        if self.batched:
            rows: Sequence[Any] = [(name, int(np.sum(self.status == name))) for name in _STATUSES]
            rows = [(name, count) for name, count in rows if count or name != "not_identified"]
            return Table(f"{len(self):,} {self.model.name} fits", ("status", "fits"), rows)
        by_squares = self.objective == "least_squares"
        title = f"{self.model.name} fit by {'least squares' if by_squares else self.method}: {self.status}"
        if self.status == "failed":
            return Table(title, (), (), [self.message])
        if not self.determined:
            limit = self.criteria["sse"] if by_squares else self.log_likelihood
            return Table(title, (), (), [self.message, about_fits.approaches(limit, by_squares)])
        if by_squares:
            scores = [(CRITERIA[name], value) for name, value in self.criteria.items()]
        else:
            scores = [("log-likelihood", self.log_likelihood), ("AIC", self.aic), ("BIC", self.bic)]
        on_an_end = at_range_end(self.model, self.solution, self.fixed)
        notes = [] if self.solution.outcome == Outcome.CONVERGED and not on_an_end else [f"It {self.message}."]
        notes += [about_fits.not_estimated(self.fixed)] if self.fixed else []
        return Table(title, ("quantity", "value"), [*self.params.items(), *scores], notes, 7, estimates=["value"])

    def tree_flatten(self) -> tuple[tuple[Any, Array], tuple[Any, ...]]:
        # A list of data sets stays out: it would be three leaves for each of them.
        data = self.data if isinstance(self.data, Failures) else None
        return (data, self._packed), (self.model, self.method, self.objective, self.fixed)

    @classmethod
    def tree_unflatten(cls, static: tuple[Any, ...], children: tuple[Any, Array]) -> Fit:
        model, method, objective, fixed = static
        return cls(model, method, *children, objective, fixed)


if TYPE_CHECKING:

    class Fits(Fit):
        """A batch, as a type checker sees it."""

        converged: Flags  # type: ignore[assignment]
        determined: Flags  # type: ignore[assignment]
        confounded: list[tuple[str, ...]]  # type: ignore[assignment]
        status: NDArray[np.str_]  # type: ignore[assignment]
        message: list[str]  # type: ignore[assignment]
        params: dict[str, Floats]  # type: ignore[assignment]
        criteria: dict[str, Floats]  # type: ignore[assignment]
        log_likelihood: Floats  # type: ignore[assignment]
        aic: Floats  # type: ignore[assignment]
        aicc: Floats  # type: ignore[assignment]
        bic: Floats  # type: ignore[assignment]
        mse: Floats  # type: ignore[assignment]
        r_squared: Floats  # type: ignore[assignment]

else:
    Fits = Fit


def require_likelihood(fit: Fit, needs: str, instead: str) -> None:
    if fit.objective == "least_squares":
        raise DataError(
            f"{needs} the maximum of the likelihood, and a least-squares fit is not there; "
            f"{instead}, or fit by likelihood"
        )


def curve_of(fit: Fit, data: Failures | None = None) -> FittedCurve:
    """The package's way to evaluate a fit, or a batch of them, whether or not there is a finite maximum.

    `data` is the record to evaluate it under, if not the fit's own.
    """
    return fit.model.fitted(fit.solution.log_theta, fit.solution.shape, fit.data if data is None else data)


def on_own_clock(fit: Fit) -> Fit:
    """A fit on effort, as that of its base to the record on the clock of effort."""
    model, data = fit.model.on_own_clock(fit.data)
    return fit if model is fit.model else replace(fit, model=model, data=data)


def without_effects(fit: Fit, model: Model, data: Failures) -> Fit:
    """A fit in which some covariates were left out, as one of the `model` that lacks them."""
    solution = fit.solution
    # The digits of the base's parameters come first, and no effect is confounded.
    loose = solution.loose % 3 ** (1 + len(model.parameters))
    kept = solution._replace(shape={name: solution.shape[name] for name in model.parameters}, loose=loose)
    return Fit(model, fit.method, data, np.array(kept.fields()))


def joined(batches: Sequence[Fits]) -> Fits:
    """Batches of one model as one batch, without their data."""
    return replace(batches[0], data=None, _packed=np.concatenate([batch._packed for batch in batches]))
