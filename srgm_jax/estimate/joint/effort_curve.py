"""`sg.fit_effort`: the testing effort spent by each time, as a curve that `on_effort` can take for its clock."""

from dataclasses import dataclass

import numpy as np

from ...errors import DataError, ModelError, NoFiniteMLE
from ...failures import Failures, require_single
from ...models.curve_model import require_curve
from ...models.process import Model, Process
from ...models.registry import resolve
from ...storage import storable
from ...text.tables import Table, Tabular
from ..fitting import fit

# The effort is fitted as if it were so many failures, whatever its unit.
_TOTAL = 1e6


@storable
@dataclass(frozen=True, eq=False, repr=False)
class EffortFit(Tabular):
    """A curve W(t) for the effort spent by time t. `sg.fit_effort` makes one.

    process: the curve with its parameters. Its `mean` is the effort so far, and its `intensity` the pace.
    r_squared: how well that follows the running total of effort.
    """

    process: Process
    r_squared: float

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name. The factor, theta for most curves, is the effort that will be spent in all."""
        return {name: float(value) for name, value in self.process.params.items()}

    def as_table(self) -> Table:
        rows = [*self.params.items(), ("R²", self.r_squared)]
        return Table(f"{self.process.model.name} curve of effort", ("quantity", "value"), rows, estimates=["value"])


def fit_effort(curve: Model | str, data: Failures) -> EffortFit:
    """Fit a curve to the running total of a record's effort, by least squares, as the papers on testing effort do.

    curve: a Model or any of its names, such as "weibull", "rayleigh" or "logistic".
    data: counts with their effort.

    >>> data = sg.Failures.from_counts([3, 9, 8, 4, 1], effort=[10, 28, 31, 20, 8])
    >>> print(f"{sg.fit_effort('rayleigh', data).params['theta']:.0f}")
    103
    """
    model = require_curve(resolve(curve), "fit_effort")
    if (factor := model.space.factor) is None or not model.is_curve_in_time:
        raise ModelError(f"a curve of effort is a plain one with a factor for its total, and {model.name} is not")
    require_single(data, least=0)
    if data.effort is None or len(data.times) < len(model.parameter_names):
        raise DataError(
            f"{model.name} needs counts with their effort, in at least {len(model.parameter_names)} intervals"
        )
    scale = np.sum(data.effort) / _TOTAL
    found = fit(model, Failures(data.times, data.effort / scale, data.end, grouped=True), objective="least_squares")
    if not found.determined:
        raise NoFiniteMLE(
            f"no {model.name} curve fits this effort best, as happens while it has not yet begun to fall; "
            "try power_law, or use on_effort without a curve"
        )
    return EffortFit(model.process_with(found.params | {factor: found.params[factor] * scale}), float(found.r_squared))
