"""From signs to scenarios: either the rate drifts as it does in real projects, or the record's own trend goes on."""

import functools
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..effort import on_effort_clock
from ..failures import Failures
from ..runtime.tracers import Array, namespace
from .scenarios import Scenarios
from .signs import Signs, read_signs

CONSTANTS_FILE = Path(__file__).with_name("constants.json")
SCENARIOS = 2048
# The plastic number, whose powers spread points most evenly over a square.
_PLASTIC = 1.324717957244746
# The furthest tails are left out: no record vouches for them, and they would make the mean depend on the seed.
_TAIL = 0.001
_STEEPEST_RISE = 2.0
# With a span this long, a power of time is an exponential.
_ENDLESS_SPAN = 1e4


class Constants(NamedTuple):
    """What benchmarks/hindsight.py learns from real records. `a_by_b` is how far `a` moves with the sign `b`."""

    log_level: Array
    log_level_by_lull: Array
    log_spread: Array
    log_spread_by_bunching: Array
    log_spread_by_roughness: Array
    power: Array
    power_by_opening: Array
    log_power_spread: Array
    log_span: Array
    trend_log_odds: Array
    trend_log_odds_by_roughness: Array
    trend_log_spread: Array
    trend_bend: Array
    trend_bend_by_curvature: Array
    trend_log_bend_spread: Array


@functools.cache
def learned_constants() -> Constants:
    return Constants(**json.loads(CONSTANTS_FILE.read_text(encoding="utf-8")))


def draw_scenarios(data: Failures, constants: Constants, random: np.random.Generator) -> Scenarios:
    """Equally likely scenarios, of the two kinds in their due shares."""
    signs, normals = read_signs(on_effort_clock(data)), even_normals(SCENARIOS, random)
    on_trend = np.arange(SCENARIOS) + 0.5 < SCENARIOS * trend_share(constants, signs)
    kinds = zip(trending(constants, signs, normals)[:-1], drifting(constants, signs, normals)[:-1], strict=True)
    mixed = Scenarios(*(np.where(on_trend, *values) for values in kinds))
    return mixed._replace(end=np.float64(data.end), seen=np.float64(data.n))


def even_normals(count: int, random: np.random.Generator) -> Array:
    """Pairs of standard normal values, any run of which covers the plane more evenly than random ones would."""
    uniform = (random.random((2, 1)) + np.arange(count) / _PLASTIC ** np.array([[1], [2]])) % 1
    return ndtri(_TAIL + (1 - 2 * _TAIL) * uniform)


def drifting(constants: Constants, signs: Signs, normals: Array) -> Scenarios:
    """The rate starts near the recent one, and moves as a power of time."""
    xp = namespace(constants)
    log_spread = (
        constants.log_spread
        + constants.log_spread_by_bunching * signs.bunching
        + constants.log_spread_by_roughness * xp.tanh(signs.roughness / 2)
    )
    log_level = constants.log_level + constants.log_level_by_lull * signs.lull + xp.exp(log_spread) * normals[0]
    usual_power = constants.power + constants.power_by_opening * signs.opening
    power = usual_power + xp.exp(constants.log_power_spread) * normals[1]
    return Scenarios(1.0, 0.0, signs.recent * xp.exp(log_level), power, xp.exp(constants.log_span))


def trending(constants: Constants, signs: Signs, normals: Array) -> Scenarios:
    """The rate goes on as an exponential, from about where and how steeply the later part left it."""
    xp = namespace(constants)
    rate = signs.trend_rate * xp.exp(xp.hypot(xp.exp(constants.trend_log_spread), signs.noise) * normals[0])
    slope_spread = xp.hypot(xp.exp(constants.trend_log_bend_spread), signs.trend_error)
    bend = constants.trend_bend + constants.trend_bend_by_curvature * signs.trend_curvature
    slope = xp.minimum(signs.trend_slope + bend + slope_spread * normals[1], _STEEPEST_RISE)
    return Scenarios(1.0, 0.0, rate, -slope * _ENDLESS_SPAN, _ENDLESS_SPAN)


def trend_share(constants: Constants, signs: Signs) -> Array:
    """The smoother the record, the likelier that its trend goes on."""
    log_odds = constants.trend_log_odds + constants.trend_log_odds_by_roughness * signs.roughness
    return 1 / (1 + namespace(constants).exp(-log_odds))
