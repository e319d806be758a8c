"""Whether a fitted change point is more than the best of many chances."""

from dataclasses import dataclass

import numpy as np

from ..errors import DataError
from ..estimate.fit_many import refit_many
from ..estimate.fit_one import refit
from ..estimate.request import checked_request
from ..estimate.result import Fit, require_likelihood
from ..models.composed.change_point import ChangePoint
from ..runtime.checks import generator, whole_number
from ..storage import storable
from ..text.findings import about_growth
from .goodness import like_the_data

# Gains in log-likelihood that differ by less are a tie, which counts against the change.
_SAME_GAIN = 1e-9


@storable
@dataclass(frozen=True, repr=False)
class ChangeTest:
    """Whether a change point is more than chance. `sg.change_point_test` makes one.

    statistic: twice the gain in log-likelihood over the curve without a change.
    p_value: the share of simulations without a change that gained as much.
    replicates: how many simulations there were.
    """

    statistic: float
    p_value: float
    replicates: int

    @property
    def message(self) -> str:
        """The finding in words."""
        return about_growth.change_point(self.statistic, self.p_value, self.replicates)

    def __repr__(self) -> str:
        return self.message


def change_point_test(fit: Fit, replicates: int = 199, seed: int = 0) -> ChangeTest:
    """The share of records simulated without a change in which the same search gains as much log-likelihood.

    fit: one Fit of a model from `sg.models.with_change_point`.
    replicates, seed: how many records to simulate, and from which random numbers.

    >>> data = sg.Failures.from_counts([9, 8, 7, 6, 31, 22, 15, 11])
    >>> sg.change_point_test(sg.fit(sg.models.with_change_point("goel_okumoto"), data), 19).p_value
    0.05
    """
    if not isinstance(fit, Fit) or not isinstance(fit.model, ChangePoint) or fit.batched:
        raise DataError("this tests one fit of a model from sg.models.with_change_point")
    require_likelihood(fit, "this test needs", "compare the two fits by their criteria")
    replicates, base = whole_number(replicates, "replicates", least=19), fit.model.base
    fixed = {name: value for name, value in fit.request.fixed.items() if name in base.parameter_names}
    plain = refit(checked_request(base, fixed=fixed), fit.data)
    gain = fit.log_likelihood - plain.log_likelihood
    if not np.isfinite(gain):
        failed = plain if np.isfinite(fit.log_likelihood) else fit
        raise DataError(f"there is no likelihood to compare for {failed.model.name}: ", failed.message)
    stack = like_the_data(plain, replicates, generator(seed))
    gains = refit_many(fit.request, stack).log_likelihood - refit_many(plain.request, stack).log_likelihood
    # A simulation that could not be fitted counts against the change.
    as_large = int(np.sum(~(gains < gain - _SAME_GAIN)))
    return ChangeTest(float(2 * max(gain, 0)), (1 + as_large) / (1 + replicates), replicates)
