"""`sg.fit_joint`: several records in one fit, with parameters in common, as for releases that share a rate."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import jax
import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc

from ...errors import DataError, ModelError, NoFiniteMLE
from ...failures import Failures, require_single
from ...models.parameters import Faults, Support
from ...models.process import Model, Process
from ...models.registry import resolve
from ...runtime.arrays import is_traced, probability
from ...storage import storable
from ...text.findings import about_fits
from ...text.tables import Table, Tabular
from ..fitting import refit
from ..intervals.confidence import Interval
from ..request import checked_request
from ..result import Fit, curve_of
from .climb import status_of
from .sharing import Group, Maximum, joint_maximum

# Newton's method takes the curvature in every pair of them.
_MOST_PARAMETERS = 200
# The shared parameters start from the estimates of so many of the largest records.
_STARTS = 4
# An interval's end is sought at these distances from the estimate, on a scale of logs or logits.
_REACHES = (0.1, 0.4, 1.5, 5, 15)


@storable
@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Tabular):
    """Several records fitted together. `sg.fit_joint` makes one.

    status: "converged", "no_finite_mle" or "failed", as for a Fit.
    log_likelihood: the sum over the records.
    params: for each record by name, all its parameters. They are NaN unless the fit converged.
    shared, fixed: the names of the parameters in common, and the values of those that were given.
    separate: each record's own Fit, with nothing shared.
    """

    status: str
    log_likelihood: float
    params: dict[str, dict[str, float]]
    shared: tuple[str, ...]
    fixed: dict[str, float]
    separate: dict[str, Fit]

    @property
    def converged(self) -> bool:
        """Whether the search found one finite maximum."""
        return self.status == "converged"

    @property
    def message(self) -> str:
        """How the fit ended, and what to try next."""
        loose = [str(name) for name, fit in self.separate.items() if not fit.converged and not self.converged]
        return about_fits.OF_JOINT_FITS[self.status] + about_fits.none_alone(loose)

    @property
    def processes(self) -> dict[str, Process]:
        """Each record's fitted process."""
        if not self.converged:
            raise NoFiniteMLE(self.message)
        return {name: fit.model.process_with(self.params[name], fit.data) for name, fit in self.separate.items()}

    @property
    def aic(self) -> float:
        """2 parameters - 2 log-likelihood, where a shared parameter counts once; NaN unless it converged."""
        estimated = sum(fit.estimated for fit in self.separate.values()) - self._saved
        return 2 * estimated - 2 * self.log_likelihood if self.converged else math.nan

    @property
    def p_value(self) -> float:
        """Of the likelihood-ratio test against the separate fits. A small one says that the records do not share."""
        gain = sum(fit.log_likelihood for fit in self.separate.values()) - self.log_likelihood
        return float(chdtrc(self._saved, max(2 * gain, 0))) if self.converged and self._saved else math.nan

    @property
    def _saved(self) -> int:
        return len(set(self.shared) - set(self.fixed)) * (len(self.separate) - 1)

    def interval(self, parameter: str, level: float = 0.95) -> Interval:
        """The profile-likelihood interval of a shared `parameter`, at this `level`. An open end is its range's."""
        if parameter not in self.shared or parameter in self.fixed:
            raise DataError(f"an interval is for a shared parameter that was estimated: {', '.join(self.shared)}")
        first, level = next(iter(self.processes.values())), float(probability(level, "level"))
        estimate, allowed = float(first.params[parameter]), first.model.space.range_of(parameter).support
        if isinstance(first.model.space.range_of(parameter), Faults):
            allowed = allowed._replace(low=max(fit.data.n for fit in self.separate.values()))
        least = self.log_likelihood - NormalDist().inv_cdf((1 + level) / 2) ** 2 / 2

        def surplus(distance: float) -> float:
            held = self.fixed | {parameter: _moved(estimate, distance, allowed)}
            return np.nan_to_num(_maximum(self.separate, self.shared, held, self.params)[1], nan=-1e300) - least

        def end(sign: int) -> float:
            for near, far in zip((0, *_REACHES), _REACHES, strict=False):
                if surplus(sign * far) < 0:
                    return _moved(estimate, brentq(surplus, sign * near, sign * far, xtol=1e-9), allowed)
            return allowed.high if sign > 0 else allowed.low

        return Interval((end(-1), end(1)), estimate=estimate, level=level, method="profile")

    def as_table(self) -> Table:
        title = (
            f"Joint fit of {len(self.separate)} records, sharing {', '.join(self.shared) or 'nothing'}: {self.status}"
        )
        if not self.converged:
            return Table(title, (), (), [self.message])
        names = list(dict.fromkeys(name for values in self.params.values() for name in values))
        rows = [
            (record, fit.model.name, fit.data.n, *map(self.params[record].get, names))
            for record, fit in self.separate.items()
        ]
        notes = about_fits.sharing(self.log_likelihood, self.aic, self.p_value)
        return Table(title, ("record", "model", "failures", *names), rows, notes, estimates=names)


def _moved(value: float, distance: float, allowed: Support) -> float:
    """By a `distance` on a scale that never leaves the range."""
    low, high = allowed.low, allowed.high
    if low == -math.inf:
        return (
            math.sinh(math.asinh(value) + distance) if high == math.inf else high - (high - value) / math.exp(distance)
        )
    # One on a closed end has no distance from it to multiply.
    above = max(value - low, 1e-3 * (abs(low) or 1) * (value == low) * (distance > 0)) * math.exp(distance)
    return low + (above if high == math.inf else (high - low) * above / (above + high - value))


def fit_joint(
    records: Mapping[str, tuple[Model | str, Failures]],
    shared: Iterable[str] | str,
    *,
    fixed: Mapping[str, float] | None = None,
) -> JointFit:
    """Maximise the summed log-likelihood of independent records, with the `shared` parameters the same for all.

    records: a model and its Failures for each, by name. The models may differ, but the unit of time may not.
    shared: the names of parameters that every model has.
    fixed: values for some parameters, in each model that has them.

    >>> first, second = sg.Failures.from_counts([20, 11, 6, 2]), sg.Failures.from_counts([9, 4])
    >>> joint = sg.fit_joint({"1.0": ("goel_okumoto", first), "2.0": ("goel_okumoto", second)}, shared=["b"])
    >>> print(f"{joint.params['2.0']['b']:.3f} {joint.params['2.0']['theta']:.1f}")
    0.691 17.4
    """
    pairs = _checked(records)
    names = tuple(dict.fromkeys([shared] if isinstance(shared, str) else shared))
    models = [model for model, _ in pairs.values()]
    _require_alike(names, models, [data for _, data in pairs.values()])
    given = {name: float(value) for name, value in (fixed or {}).items()}
    if unknown := set(given) - {name for model in models for name in model.parameter_names}:
        raise ModelError(f"no model here has a parameter {unknown.pop()!r} to fix")
    separate = {}
    for name, (model, data) in pairs.items():
        own = {key: value for key, value in given.items() if key in model.parameter_names}
        model.holding(tuple(sorted(own))).require_smooth("a joint fit cannot search for a change point; give its time")
        separate[name] = refit(checked_request(model, fixed=own), data)
    status, log_likelihood, params = _maximum(separate, names, given)
    if status != "converged":
        params = {name: dict.fromkeys(values, math.nan) for name, values in params.items()}
    return JointFit(status, log_likelihood, params, names, given, separate)


def _checked(records: Any) -> dict[str, tuple[Model, Failures]]:
    is_named = isinstance(records, Mapping) and len(records) > 1
    if not is_named or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in records.values()):
        raise DataError('give at least two records, as in {"1.0": (model, first), "2.0": (model, second)}')
    pairs = {name: (resolve(model), data) for name, (model, data) in records.items()}
    for name, (model, data) in pairs.items():
        try:
            require_single(data, least=1)
            if is_traced(data):
                raise DataError("a joint fit is made outside jit and vmap")
            model.require_fittable(data)
        except DataError as error:
            raise DataError(f"record {name}: ", error.message) from None
    if (size := sum(len(model.parameters) for model, _ in pairs.values())) > _MOST_PARAMETERS:
        raise DataError(f"a joint fit takes at most {_MOST_PARAMETERS} shape parameters, and these have {size:,}")
    return pairs


def _require_alike(shared: tuple[str, ...], models: list[Model], records: list[Failures]) -> None:
    for name in shared:
        if lacking := [model for model in models if name not in model.parameter_names]:
            raise ModelError(
                f"{lacking[0].name} has no {name!r} to share; it has {', '.join(lacking[0].parameter_names)}"
            )
        if len({(model.space.range_of(name).support[:2], name == model.space.factor) for model in models}) > 1:
            raise ModelError(f"{name} means different things in these models, so they cannot share it")
    units = {data.source.unit for data in records if data.source and data.source.unit}
    if len(units) > 1:
        raise DataError(f"the records are in different units ({', '.join(sorted(units))}); read or rescale them alike")


def _maximum(
    separate: dict[str, Fit], shared: tuple[str, ...], fixed: dict[str, float], known: Any = None
) -> tuple[str, float, dict[str, dict[str, float]]]:
    """The status, the log-likelihood and each record's parameters. It also starts from those that are `known`."""
    by_size = sorted(separate, key=lambda name: -separate[name].data.n)
    # A NaN stands for the centre of a free coordinate.
    centre = {name: dict.fromkeys(fit.model.parameter_names, math.nan) for name, fit in separate.items()}
    own = {name: curve_of(fit).params if fit.determined else centre[name] for name, fit in separate.items()}
    starts = [known or centre]
    for giver in np.resize(np.array(by_size, dtype=object), _STARTS):
        starts.append({name: values | {key: own[giver][key] for key in shared} for name, values in own.items()})

    grouped: dict[Any, dict[str, Failures]] = defaultdict(dict)
    for name in by_size:
        model = separate[name].model
        data = model.padded_for_study(model.needed_of(separate[name].data))
        grouped[name == by_size[0], model, len(data.times), jax.tree.structure(data)][name] = data
    groups = []
    for (_, model, *_), members in grouped.items():
        values = {
            key: np.array([[start[name][key] for name in members] for start in starts]) for key in model.parameter_names
        }
        groups.append(Group(jax.tree.map(lambda *leaves: np.stack(leaves), *members.values()), values))

    given = {name: np.float64(value) for name, value in fixed.items()}
    best: Maximum = jax.tree.map(np.asarray, joint_maximum(tuple(key[1] for key in grouped), shared, groups, given))
    found = {
        name: {key: float(values[key][at]) for key in separate[name].model.parameter_names}
        for members, values in zip(grouped.values(), best.params, strict=True)
        for at, name in enumerate(members)
    }
    status = status_of(best.outcome, np.concatenate(best.log_thetas))
    return status, float(best.log_likelihood), {name: found[name] for name in separate}
