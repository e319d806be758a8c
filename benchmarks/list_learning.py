"""Learn what the forecast expects of trackers' lists: from all of them, and without each fold of the families.

    python benchmarks/list_learning.py FOLDER

It overwrites srgm_jax/forecasting/list_prior.json and benchmarks/folds/lists_*.json. Each starts from START, so a
family that is left out has no say in what is learned, but for the round guesses there.
"""

import collections
import json
import sys
from dataclasses import replace

import numpy as np
from records import FOLDS
from whole_lists import LEFT_OUT, curve_prior_without, projects_in

import srgm_jax as sg
from srgm_jax.forecasting.learning.from_lists import CLOSING, USE, closing_cuts, release_cuts
from srgm_jax.forecasting.learning.learn import randomness_of
from srgm_jax.forecasting.learning.tuning import Lesson, smooth_score
from srgm_jax.forecasting.list_prior import SHIPPED_FILE, ListPrior
from srgm_jax.forecasting.model.filtering import filter_record
from srgm_jax.forecasting.model.flow import FlowPrior, with_flow
from srgm_jax.forecasting.model.paths import Pace, paths_from
from srgm_jax.forecasting.model.simulation import simulate
from srgm_jax.forecasting.model.slices import as_it_stood, sliced, still_developed
from srgm_jax.forecasting.model.use import USUAL_GAP, UsePrior
from srgm_jax.forecasting.open_bugs.futures import ClosingPrior

START = ListPrior(
    FlowPrior(log_odds=1, by_length=1, drift=1.3, memory=1200, burst=0.7, drift_sd=0.3, memory_sd=1, burst_sd=0.5),
    UsePrior(
        run_up_own=0.2, run_up_flow=-1.5, run_up_pull=-1, run_up_sd=0.65, use_own=0.3, use_flow=-1, use_pull=0,
        use_sd=0.8, alone=0.5, strength=1, recency=0.7, fade=200, fade_by_gap=0.5, fade_sd=0.7,
    ),
    ClosingPrior(
        level=-5, slope=-0.9, gravity=0.5,
        level_sd=0.7, age_sd=0.4, priority_sd=0.3, priority_age_sd=0.3, age_reach=2, weight=1, memory=300,
        young_sd=0.3, old_sd=0.5, priority_pace_sd=0.2, coupling=0.3, young_response=0, old_response=0,
        sweep_rate=1, sweep_size=0.1, mix_weight=0.5, mix_memory=100,
    ),
)  # fmt: skip
START = ListPrior(*(type(part)(*map(float, part)) for part in START))
# In days from a cut, with their weights.
WINDOWS, WINDOW_WEIGHTS = np.array([[0, 14], [0, 42], [14, 105], [42, 133], [0, 364]]), np.array([2, 2, 2, 2, 1]) / 9
# The lists of single releases count for this much beside the whole ones: for the flow, and for closing.
RELEASES_IN_FLOW, RELEASES_IN_CLOSING = 0.1, 1.0
LEAST_BUGS = 40


def flow_cuts(data, regimes):
    data, times = still_developed(data), np.repeat(data.times, data.counts.astype(int))
    for end in np.arange(np.ceil(times[14]) + 1, data.end - WINDOWS.max(), 30):
        if np.sum((times > end - 84) & (times < end)) >= 3:
            yield regimes, sliced(as_it_stood(data, end)), np.diff(np.searchsorted(times, end + WINDOWS))[:, 0]


def flow_loss(flow, cut, randomness):
    regimes, slices, came = cut
    model = sg.ForecastPrior.shipped().model
    belief = filter_record(model, with_flow(regimes, flow, slices), slices, randomness.draws)
    in_days = Pace(np.zeros(1), 1 / (slices.days * slices.unit)[None])
    by_end = paths_from(0.0, 0.0, in_days, simulate(model, belief, randomness.noise)).within(WINDOWS)
    return smooth_score(by_end[:, 1] - by_end[:, 0], randomness.poisson, came) @ WINDOW_WEIGHTS


# The odds trade whole lists against unnamed releases' lists, and a year cannot show the drift's size beside its memory.
# The spreads are set so that a sudden change is taken for drift, and not for a run of bursts.
FLOW = Lesson(
    flow_loss,
    lambda random: randomness_of(sg.ForecastPrior.shipped().regimes, random),
    held=("log_odds", "by_length", "drift", "memory_sd", "burst_sd"),
)


def alone(cut):
    """As if the export had only this release."""
    none = 0 * cut.precedents.own_weight
    return cut._replace(
        precedents=cut.precedents._replace(others=0, alone=1, gap=USUAL_GAP, own_weight=none, flow_weight=none)
    )


def lists_of(groups):
    """The whole list and each large release's, with whether it is the whole."""
    yield groups.whole, True
    if len(groups) > 1:
        yield from ((data, False) for name, data in groups.items() if name != "(none)" and data.n >= LEAST_BUGS)


def tuned(lesson, start, cuts, left_out, stiffness, steps, of_releases=1.0):
    """`cuts` has each with its family and whether it is of a whole list. A family counts as the root of its cuts."""
    kept = [row for row in cuts if row[0] not in left_out]
    sizes = collections.Counter(row[:2] for row in kept)
    weights, is_whole = np.array([sizes[row[:2]] ** -0.5 for row in kept]), np.array([row[1] for row in kept])
    weights *= np.where(is_whole, 1, of_releases) / np.bincount(is_whole, weights)[is_whole.astype(int)]
    return lesson.tuned(start, [row[2] for row in kept], weights, stiffness, steps, seed=0)


def main(folder):
    projects = [(project, project.read()) for project in projects_in(folder)]
    lists = [(project.family, is_whole, data) for project, groups in projects for data, is_whole in lists_of(groups)]
    flows = [(*of, cut) for *of, data in lists for cut in flow_cuts(data, curve_prior_without(of[0]).regimes)]

    def prior_of(family):
        return replace(curve_prior_without(family), lists=START)

    closings = [(*of, cut) for *of, data in lists for cut in closing_cuts(data, prior_of(of[0]))]
    releases = [
        (project.family, False, cut)
        for project, groups in projects
        for cut in release_cuts(groups, project.released, prior_of(project.family))
    ]
    releases += [(*of, alone(cut)) for *of, cut in releases[::3]]
    print(f"Cuts: {len(flows):,} for the flow, {len(releases):,} of releases and {len(closings):,} for closing.")
    for path, left_out in [(SHIPPED_FILE, ()), *((FOLDS / f"lists_{at}.json", out) for at, out in enumerate(LEFT_OUT))]:
        learned = ListPrior(
            tuned(FLOW, START.flow, flows, left_out, 3e-3, 250, RELEASES_IN_FLOW),
            tuned(USE, START.use, releases, left_out, 1e-2, 200),
            tuned(CLOSING, START.closing, closings, left_out, 5e-4, 300, RELEASES_IN_CLOSING),
        )
        path.write_text(json.dumps(learned.document(), indent=1) + "\n", encoding="utf-8")
        print(left_out, learned, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
