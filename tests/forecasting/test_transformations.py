"""A forecast is a pytree: it takes stacks, and `jit`, `vmap` and `grad` pass from the counts to the date."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import WEEKLY, example

import srgm_jax as sg

COUNTS, LEVELS = np.array(WEEKLY, float), [0.025, 0.5, 0.975]
COST = sg.Cost(20, 5, 1.5, 10, 200)


def date_from(counts):
    return sg.optimal_release(sg.forecast(sg.Failures.from_counts(counts)), COST).time


def test_a_forecast_passes_in_and_out_of_jit():
    data = sg.Failures.from_counts(WEEKLY)
    plain, made = sg.forecast(data), jax.jit(sg.forecast)(data)
    assert made.expected_failures(4) == pytest.approx(plain.expected_failures(4)) and repr(made) == repr(plain)
    asked = jax.jit(lambda fc, horizon: (fc.quantiles(horizon, LEVELS), fc.reliability(horizon), fc.paths(horizon)))
    for traced, direct in zip(asked(plain, 4.0), asked.__wrapped__(plain, 4.0), strict=True):
        assert np.asarray(traced) == pytest.approx(direct)
    assert jax.grad(plain.expected_failures)(4.0) == pytest.approx(plain.intensity(16))


def test_jit_and_vmap_give_the_dates_of_single_calls():
    rows = np.array([COUNTS, 3 * COUNTS, COUNTS[::-1]])
    singles = [date_from(row) for row in rows]
    assert np.asarray(jax.jit(jax.vmap(date_from))(rows)) == pytest.approx(singles)


def test_the_gradient_says_which_week_moved_the_date():
    slopes, moved = np.asarray(jax.grad(date_from)(jnp.array(COUNTS))), jax.jit(date_from)
    steps = 1e-4 * np.eye(len(COUNTS))
    differences = [(moved(COUNTS + step) - moved(COUNTS - step)) / 2e-4 for step in steps]
    assert slopes == pytest.approx(np.array(differences), rel=1e-3, abs=1e-5)
    assert slopes.argmax() == len(COUNTS) - 1 and slopes[-1] > 0


def test_the_gradient_passes_through_effort():
    def expected(pace):
        data = sg.Failures.from_counts(WEEKLY, effort=np.full(12, 10.0))
        return sg.forecast(data, future_effort=pace).expected_failures(2)

    plain = sg.forecast(sg.Failures.from_counts(WEEKLY))
    assert jax.grad(expected)(20.0) == pytest.approx(plain.intensity(16) * 2 / 10)


@pytest.mark.parametrize("ends", [2.0, np.arange(1, 13) / 6], ids=["times", "counts"])
def test_a_stack_gives_what_single_forecasts_give(ends):
    stack = example("goel_okumoto").simulate(ends, size=20)
    together, singles = sg.forecast(stack), [sg.forecast(data) for data in stack]
    assert together.quantiles(0.5, LEVELS).tolist() == [fc.quantiles(0.5, LEVELS).tolist() for fc in singles]
    horizons = np.array([0.5, np.inf])
    each = np.transpose([fc.expected_failures(horizons) for fc in singles])
    assert together.expected_failures(horizons[:, None]) == pytest.approx(each)
    assert repr(together[3]) == repr(singles[3])
    assert sg.optimal_release(together, COST).time == pytest.approx(
        [sg.optimal_release(fc, COST).time for fc in singles]
    )


def test_a_list_may_mix_kinds_and_a_hopeless_record_spoils_no_other(prasad):
    worked = sg.Failures.from_counts(WEEKLY, effort=np.arange(1, 13))
    records = [prasad, sg.Failures.from_times([1.0]), sg.Failures.from_counts(WEEKLY), worked]
    together = sg.forecast(records)
    singles = [np.nan if data.n < 2 else sg.forecast(data).expected_failures(2) for data in records]
    assert together.expected_failures(2) == pytest.approx(singles, nan_ok=True)
    assert np.isnan(together.interval(2)[1]).tolist() == [False, True, False, False]
    assert "effort" in together[3].assumption and not together[0].assumption


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda stack: sg.forecast(stack).warnings, r"forecast\[i\]"),
        (lambda stack: sg.forecast(stack).interval([1, 2]), "one for each record"),
        (lambda stack: sg.forecast(stack, history=[stack[0]]), "one record"),
        (lambda stack: jax.jit(lambda data: sg.forecast(data).time_to(mtbf=1))(stack[0]), "outside jit"),
        (lambda stack: jax.jit(lambda seed: sg.forecast(stack[0], seed))(1), "seed"),
    ],
)
def test_what_needs_one_plain_record_says_so(ask, cause):
    with pytest.raises(sg.DataError, match=cause):
        ask(example("goel_okumoto").simulate(2.0, size=3))
