"""What is kept of each class. The names of the kinds and of their fields are the stored format, and never change.

A class may move or be renamed, and so may its attributes: only the right-hand sides here follow. A field that is added
needs a default in its class. A change of meaning needs a new VERSION, and a step in `form` from the one before.
"""

import importlib
from typing import Any

VERSION = 4
_PACKAGE = "srgm_jax."
_BACKLOG = "data found fixed open by_priority fix_rate arrival_rate clear_time low high"
# Each kind's class, and its fields as `stored name` or `stored name=attribute`. Those that are worked out on first use
# are kept if they have been.
KINDS = {
    "Failures": ("failures.Failures", "times counts end grouped source effort covariates"),
    "Groups": ("io.groups.Groups", "by whole empty notes"),
    "Source": ("source.Source", "description notes name unit calendar warnings bugs doubts end_given is_list release"),
    "Bugs": (
        "source.Bugs",
        "created resolved priority priorities dated overdue unused_priorities untimed keys titles deferred",
    ),
    "Doubt": ("source.Doubt", "cause message missed may_be_open"),
    "Calendar": ("text.clock.Calendar", "start days_per_unit working_days days_off weekend"),
    "Clock": ("text.clock.Clock", "unit calendar"),
    "Message": ("text.words.Message", "parts"),
    "Option": ("text.words.Option", "name value keyword flag"),
    "Table": ("text.tables.Table", "title columns rows notes digits estimates"),
    "Positive": ("models.parameters.Positive", "time_power"),
    "NonNegative": ("models.parameters.NonNegative", "time_power"),
    "Chance": ("models.parameters.Chance", "time_power"),
    "Faults": ("models.parameters.Faults", "time_power"),
    "Real": ("models.parameters.Real", "time_power log_time"),
    "Between": ("models.parameters.Between", "low high time_power ends"),
    "Process": ("models.process.Process", "model params follows"),
    "GapProcess": ("models.gaps.process.GapProcess", "model params follows history"),
    "History": ("models.gaps.renewal.History", "seen last end"),
    "Fit": ("estimate.result.Fit", "model method data solution=_packed objective fixed"),
    "Interval": ("estimate.intervals.confidence.Interval", "estimate level method replicates no_finite_mle failed"),
    "Intervals": ("estimate.intervals.many.Intervals", "estimate level method refused"),
    "JointFit": ("estimate.joint.records.JointFit", "status log_likelihood params shared fixed separate"),
    "CorrectionFit": ("estimate.joint.correction.CorrectionFit", "model data status log_likelihood params"),
    "EffortFit": ("estimate.joint.effort_curve.EffortFit", "process r_squared"),
    "ModuleFit": (
        "estimate.modules.fitting.ModuleFit",
        "model groups status objective log_likelihood intercept coefficients params=_params",
    ),
    "Draws": ("bayes.draws.Draws", "model data draws"),
    "Posterior": ("bayes.single.Posterior", "model data priors draws sample_stats diagnostics evidence=_evidence"),
    "Posteriors": (
        "bayes.stacks.Posteriors",
        "model data draws diagnostics log_evidence log_evidence_error refused priors sample_stats=_sample_stats",
    ),
    "Diagnostics": ("bayes.diagnostics.Diagnostics", "r_hat ess divergences"),
    "CrossCheck": ("studies.cross_check.CrossCheck", "fit witness posterior problems quantities"),
    "CrossChecks": ("studies.cross_check.CrossChecks", "fits witnesses posteriors problems quantities=_quantities"),
    "Ranking": ("assess.ranking.Ranking", "data fits scores"),
    "Comparison": ("assess.comparison.Comparison", "data objective fits held_out rows=_rows"),
    "ComparisonRow": (
        "assess.comparison._Row",
        "status parameters estimates log_likelihood criteria holdout_status holdout",
    ),
    "Backtest": ("assess.backtest.Backtest", "steps log_density u at_limit unfitted skipped"),
    "Trend": ("assess.growth.Trend", "statistic running times"),
    "Growth": ("assess.growth.Growth", "shown reason"),
    "ChangeTest": ("assess.additions.ChangeTest", "statistic p_value replicates"),
    "Demonstration": (
        "assess.demonstration.Demonstration",
        "data intensity consumer_risk supplier_risk discrimination",
    ),
    "Forecast": (
        "forecasting.predictive.Forecast",
        "data state assumption learned prior scenarios=_scenarios active track_record",
    ),
    "ForecastState": ("forecasting.model.state.ForecastState", "belief present model seed checked_spans use"),
    "Use": ("forecasting.model.use.Use", "ship planned day run_up own_shift flow_level pull spread fade fade_sd"),
    "ReleasePaths": ("forecasting.model.use.ReleasePaths", "end seen pace rates totals ship edges factors"),
    "Belief": ("forecasting.model.filtering.Belief", "log_chance mean root log_fixed unit"),
    "Present": ("forecasting.model.state.Present", "end seen pace"),
    "Pace": ("forecasting.model.paths.Pace", "starts rates"),
    "Paths": ("forecasting.model.paths.Paths", "end seen pace rates totals"),
    "Active": ("forecasting.doubts.oddities.Active", "record start strays"),
    "ForecastPrior": ("forecasting.prior.ForecastPrior", "model regimes checked_spans records message lists"),
    "ListPrior": ("forecasting.list_prior.ListPrior", "flow use closing"),
    "FlowPrior": (
        "forecasting.model.flow.FlowPrior",
        "log_odds by_length drift memory burst drift_sd memory_sd burst_sd",
    ),
    "UsePrior": (
        "forecasting.model.use.UsePrior",
        "run_up_own run_up_flow run_up_pull run_up_sd use_own use_flow use_pull use_sd alone strength recency fade "
        "fade_by_gap fade_sd",
    ),
    "ClosingPrior": (
        "forecasting.open_bugs.futures.ClosingPrior",
        "level slope gravity level_sd age_sd priority_sd priority_age_sd age_reach weight memory young_sd old_sd "
        "priority_pace_sd coupling young_response old_response sweep_rate sweep_size mix_weight mix_memory",
    ),
    "Regimes": ("forecasting.model.dynamics.Regimes", "log_weight centre log_spread log_fixed"),
    "Hindsight": ("forecasting.learning.hindsight.Hindsight", "scored skipped"),
    "Scored": ("forecasting.learning.hindsight.Scored", "record horizon loss baseline held"),
    "TrackRecord": ("forecasting.track_record.TrackRecord", "starts ends low median high came"),
    "Target": (
        "forecasting.targets.Target",
        "goal time wait low high level chance_now reason clock=_clock timing draws",
    ),
    "Timing": ("decisions.Timing", "doubt not_before look_again low high chances furthest"),
    "Backlog": ("forecasting.backlog.Backlog", f"{_BACKLOG} model=_model"),
    "OpenBugs": ("forecasting.open_bugs.model.OpenBugs", "paths futures sizes ages days_per_unit seed week before"),
    "Futures": ("forecasting.open_bugs.futures.Futures", "hazards mix sweep_day sweep_size"),
    "ReleasePlan": ("release.plan.ReleasePlan", "evidence=_evidence problem=_problem optimum=_packed draws"),
    "Problem": ("release.search.problem.Problem", "processes weights cost earliest floor risk latest"),
    "Floor": ("release.search.problem.Floor", "reliability mission"),
    "Policy": (
        "release.policy.result.Policy",
        "decisions=_decisions constraints=_constraints answer=_packed evidence=_evidence problem=_problem parts "
        "sensitivities=_sensitivities",
    ),
    "Allocation": ("release.allocation.Allocation", "status efforts budget failures message warnings"),
    "Report": ("report.result.Report", "analysis=_analysis groups=_groups title=_title"),
    "Analysis": (
        "analysis.whole.Analysis",
        "data terms forecast targets plan curves trust_curves target_mtbf ship_terms trust_silence trust_reading "
        "project backlog odds history move at_risk fewest undeferred_chance earlier",
    ),
    "Terms": ("analysis.curve_study.Terms", "mission cost min_reliability"),
    "CurveStudy": (
        "analysis.curve_study.CurveStudy",
        "data models open_to_more terms refusal backtest bootstrap with_bayes seed ranking ranking_with_errors "
        "subsets betas change_test plan estimates bayesian",
    ),
    "Estimate": ("analysis.curve_study.Estimate", "value low high"),
    "Bayesian": ("analysis.curve_study.Bayesian", "check failures on_target plan cautious_plan"),
    "GroupStudy": ("analysis.groups.GroupStudy", "groups terms prior whole parts by_risk"),
    "Group": ("analysis.groups.Group", "name data too_small analysis expected low high"),
    "ShipTerms": ("analysis.ship_terms.ShipTerms", "time limits confidence fix_pace asked deferred closed"),
    "Limit": ("analysis.ship_terms.Limit", "most priorities"),
    "ShipOdds": (
        "analysis.shipping.ShipOdds",
        "time failures open goals chance confidence fix_pace earliest pace_needed doubt missed_from escapes "
        "early_escapes",
    ),
    "Count": ("analysis.escapes.Count", "median low high"),
    "Escapes": ("analysis.escapes.Escapes", "days median low high by_priority release"),
    "Project": ("forecasting.replay.Project", "export release released history"),
    "Week": ("analysis.weekly.Week", "time chance goals"),
    "Move": ("analysis.weekly.Move", "since before opened closed time_gone"),
    "Cause": ("analysis.weekly.Cause", "share bugs keys"),
    "BugAtRisk": ("analysis.at_risk.BugAtRisk", "key title priority age chance_closed"),
    "Fewest": ("analysis.at_risk.Fewest", "keys chance"),
    "Part": ("analysis.at_risk.Part", "share open"),
    "Earlier": ("analysis.earlier.Earlier", "lead releases course"),
    "EarlierRelease": ("analysis.earlier.EarlierRelease", "release date course chance met failures open escapes"),
    "Course": ("analysis.earlier.Course", "weeks found open"),
    "Checked": ("analysis.earlier.Checked", "median low high came"),
    "Scenarios of format 2": ("storage.retired.PowerLaws", "end seen rate power offset pace"),
    "Backlog of format 2": ("storage.retired.SteadyBacklog", _BACKLOG),
}
_KIND_AT = {_PACKAGE + home: kind for kind, (home, _) in KINDS.items()}


def kind_of(result: Any) -> str | None:
    return _KIND_AT.get(f"{type(result).__module__}.{type(result).__qualname__}")


def class_of(kind: str) -> Any:
    module, _, name = KINDS[kind][0].rpartition(".")
    return getattr(importlib.import_module(_PACKAGE + module), name)


def attributes_of(kind: str) -> dict[str, str]:
    """By the name under which each is stored."""
    return {field.partition("=")[0]: field.rpartition("=")[2] for field in KINDS[kind][1].split()}
