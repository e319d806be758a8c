"""`sg.analyze`: all that the command finds, as text, JSON or a page."""

import html
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from ..analysis.at_risk import BugAtRisk, Fewest
from ..analysis.earlier import Earlier
from ..analysis.groups import GroupStudy, usual_horizon
from ..analysis.ship_terms import ShipTerms, deferring, ship_terms
from ..analysis.shipping import ShipOdds
from ..analysis.weekly import Move, Week
from ..analysis.whole import Analysis, run_analysis
from ..assess.ranking import Ranking
from ..failures import Failures, require_single
from ..forecasting.backlog import Backlog
from ..forecasting.predictive import Forecast
from ..forecasting.prior import ForecastPrior
from ..forecasting.releases import planned_date, record_of, whole_of
from ..forecasting.replay import project_of
from ..io.by_release import released_dates
from ..io.groups import Groups
from ..models.process import Model
from ..release.costs.declaration import DeclaredCost
from ..release.plan import ReleasePlan
from ..runtime.arrays import flag
from ..runtime.files import Output
from ..source import clock_of
from ..storage import storable
from ..text.findings import about_holds, about_meetings, advice
from ..text.tables import WIDTH
from ..text.words import printable
from . import markdown, screen
from .document import document
from .sentences import on_curves

PAGE = Output("the report", rb"(?is)\A\s*<!doctype html>.*<title>Release report[:<]")
SUMMARY = Output("the summary", markdown.MARK.encode())
_LONGEST_TITLE = 200


@storable
@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The whole analysis. It prints as the command does, and shows in Jupyter as its page.

    Each part is worked out when it is first read.
    """

    _analysis: Analysis
    _groups: GroupStudy | None
    _title: str | None = None

    @property
    def decision(self) -> str:
        """One of "keep_testing", "release_now", "no_growth", "unreachable" and "no_costs"."""
        return self._analysis.decision.code

    @property
    def firm(self) -> bool:
        """Whether the forecast's whole 95% range would decide alike."""
        return self._analysis.decision.firm

    @property
    def ready(self) -> bool:
        """Whether the decision is "release_now": every goal is met today at the confidence, and nothing holds it."""
        return self._analysis.decision.ready

    @property
    def ship(self) -> ShipOdds | None:
        """None unless a ship date, a limit on open bugs or a confidence was given."""
        return self._analysis.odds if self._analysis.ship_terms.asked else None

    @property
    def on_track(self) -> bool:
        """Whether the chance on the ship date reaches the confidence at the usual pace, and nothing holds it."""
        return self._analysis.track.on_track

    @property
    def history(self) -> list[Week]:
        """The ship date's `chance`, and those of its `goals`, at each `time` of the last twelve weeks and today."""
        return list(self._analysis.history)

    @property
    def move(self) -> Move | None:
        """The chance a week `before`, and the shares of the change: bugs `opened`, bugs `closed` and `time_gone`."""
        return self._analysis.move

    @property
    def at_risk(self) -> list[BugAtRisk]:
        """The open bugs, the gravest threat first, with `key`, `title`, `priority`, `age` and `chance_closed`."""
        return list(self._analysis.at_risk)

    @property
    def fewest(self) -> Fewest | None:
        """If the date falls short: the `keys` of the fewest bugs to close or defer, and the `chance` without them."""
        return self._analysis.fewest

    @property
    def earlier(self) -> Earlier | None:
        """The earlier `releases`, each with what would have been forecast a `lead` before it, and what came."""
        return self._analysis.earlier

    @property
    def forecast(self) -> Forecast:
        """The Forecast that the decision rests on."""
        return self._analysis.forecast

    @property
    def plan(self) -> ReleasePlan | None:
        """The forecast's. It is None without costs, without growth, or while a target is not in sight."""
        return self._analysis.plan

    @property
    def ranking(self) -> Ranking:
        """The curves, as a Ranking."""
        return self._analysis.curves.ranking_with_errors

    @property
    def backlog(self) -> Backlog | None:
        """The Backlog; None unless the record shows which bugs are open."""
        return self._analysis.backlog

    def to_dict(self) -> dict[str, Any]:
        """What `srgm analyze --json` prints."""
        return document(self._analysis, self._groups)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The self-contained page, which is also written to `path` if that is new, or an earlier report."""
        if path is not None:
            PAGE.write(self._page.encode(), path)
        return self._page

    def to_markdown(self, path: str | os.PathLike[str] | None = None) -> str:
        """A summary for a pull request or a wiki, which is also written to `path` if that is new, or an earlier one."""
        text = markdown.summary(self._analysis, self._groups, self._heading)
        if path is not None:
            SUMMARY.write(text.encode(), path)
        return text

    def refusal(self, required: str) -> str | None:
        """Why the gate does not pass, in one line for a pipeline's log. Internal.

        required: "release_now" or "on_track".
        """
        analysis = self._analysis
        if required == "on_track":
            return None if self.on_track else about_holds.off_track(analysis.track, analysis.odds, analysis.clock)
        return (
            None
            if self.ready
            else about_holds.refusal(analysis.decision, advice.headline(analysis.decision, analysis.clock))
        )

    @property
    def _heading(self) -> str:
        return about_meetings.heading(self._title, self._analysis.data.source)

    @cached_property
    def _page(self) -> str:
        from .page.rendering import render

        return render(self._analysis, self._groups, self._heading)

    def text_blocks(self, with_tables: bool, width: int, remarks: list[str]) -> Iterator[str]:
        """The command's text, each block as soon as it is known. Internal.

        with_tables: whether --tables was given.
        width: of the terminal, in columns.
        remarks: the command's own notes, which take their share of the screen.
        """
        if with_tables or self._analysis.trust_curves or on_curves.tables_were_asked_for(self._analysis):
            return screen.in_full(self._analysis, self._groups, with_tables)
        return screen.on_one_screen(self._analysis, self._groups, width, remarks)

    def __repr__(self) -> str:
        return "\n".join(self.text_blocks(False, WIDTH, []))

    def _repr_html_(self) -> str:
        # In a frame, the page's styles leave the notebook alone.
        style = "width: 100%; height: 45rem; border: 0"
        page = html.escape(self._page)
        return f'<iframe title="Release report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def analyze(
    data: Failures | Groups,
    cost: DeclaredCost | None = None,
    *,
    models: Iterable[Model | str] | None = None,
    mission: float | None = None,
    min_reliability: float | None = None,
    target_mtbf: float | None = None,
    ship_date: Any = None,
    release: str | None = None,
    released: Any = None,
    max_open: Any = None,
    confidence: float | None = None,
    fix_pace: float = 1.0,
    defer: Any = None,
    title: str | None = None,
    trust_silence: bool = False,
    trust_reading: bool = False,
    future_effort: Any = None,
    history: Iterable[Failures] | None = None,
    prior: ForecastPrior | None = None,
    trust_curves: bool = False,
    backtest: bool = False,
    backtest_start: int | None = None,
    bootstrap: int = 0,
    bayes: bool = False,
    seed: int = 0,
) -> Report:
    """Forecast the failures to come, advise on the release, and rank the curves, as `srgm analyze` does.

    data: one set of Failures, or the result of `sg.read_groups`, whose whole is analysed and its groups ranked.
    cost: the prices, for a release time.
    models: Models or names; by default the whole catalogue. They run on the clock of effort if the data have one.
    mission: the span to forecast; by default about a tenth of the test, and for groups with a calendar, a week.
    min_reliability, target_mtbf: goals, which with costs are also floors on the release.
    ship_date: a date, which counts to its end, or a time on the record's clock. `Report.ship` has its odds.
    release, released: as for `sg.forecast_release`. The analysis is then of that release, and no groups are ranked.
        With a ship date, a list whose rows all name one release is taken as that release's. For a whole project's
        list, `released` alone shows how the forecast would have done before those days.
    max_open: goals for open bugs: a total; a dict by priority, where None is the total and a tuple joins priorities;
        or the command's texts, as in ["Blocker=0", "20"]. Like the date, they apply to the whole and not to its groups.
    confidence: the chance of meeting every goal that a release, a date and a pace of fixes must reach; by default 0.8.
    fix_pace: a factor on the team's usual pace of fixes, as a what-if.
    defer: the keys of open bugs that are put off to a later release, and so count against no limit.
    title: of the page and the summary; by default the release's name, or the file's.
    trust_silence: the quiet at the end of the record is real: testing has begun and gone on, and the file is fresh.
    trust_reading: you have checked the reader's guesses and the doubtful rows, so a pass may rest on them.
    future_effort, history: as for `sg.forecast`. They apply to the whole, and not to its groups.
    prior: one from `sg.learn`, in place of the shipped one, for the whole and its groups.
    trust_curves: let the curves lead and decide, in place of the forecast.
    backtest, backtest_start: score each model's past predictions, from so many failures or intervals on.
    bootstrap: how many simulations to spend on each model's goodness-of-fit test.
    bayes: add the cross-check and the Bayesian decision.
    seed: for everything random.

    >>> sg.analyze(sg.datasets.load("prasad2011").rescale(0.01), sg.Cost(20, 5, 1.5, 10, 200)).decision
    'keep_testing'
    """
    whole = whole_of(data) if release is None else record_of(data, release)
    terms: dict[str, Any] = {"cost": cost, "min_reliability": min_reliability, "target_mtbf": target_mtbf, "seed": seed}
    terms |= {
        "trust_silence": flag(trust_silence, "trust_silence"),
        "trust_reading": flag(trust_reading, "trust_reading"),
    }
    require_single(whole)
    days = released_dates(released)
    if release is not None and ship_date is None:
        ship_date = planned_date(whole, days)
    other_goals = any(goal is not None for goal in (cost, min_reliability, target_mtbf))
    shipping = ship_terms(whole, ship_date, max_open, confidence, fix_pace, defer, other_goals)
    if shipping.deferred:
        marked = partial(deferring, shipping.deferred)
        data = data.map_records(marked) if isinstance(data, Groups) else marked(data)
    project = project_of(data, release, shipping.time, days, history)
    predicted = project.forecast(shipping.time, seed, future_effort, prior)
    can_be_replayed = clock_of(whole.source).calendar is not None and whole.effort is None
    analysis = run_analysis(
        predicted,
        models,
        mission=mission,
        ship_terms=shipping,
        project=project if can_be_replayed and shipping.time is not None else None,
        trust_curves=flag(trust_curves, "trust_curves"),
        bootstrap=bootstrap,
        backtest_start=backtest_start,
        with_backtest=flag(backtest, "backtest") or backtest_start is not None,
        with_bayes=flag(bayes, "bayes"),
        **terms,
    )
    title = None if title is None else printable(title, _LONGEST_TITLE)
    if not isinstance(data, Groups) or release is not None:
        return Report(analysis, None, title)
    horizon = usual_horizon(analysis) if mission is None else analysis.terms.mission
    terms |= {"mission": horizon, "ship_terms": ShipTerms(confidence=shipping.confidence)}
    return Report(analysis, GroupStudy(data, terms, prior, analysis if shipping.limits else None), title)
