"""The cases of speed.py for models made from models, and for several records at once."""

import itertools
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import peers
from timing import faster, first_and_warm, in_turns, slower, timed

import srgm_jax as sg


def change_point():
    from surpyval.recurrent import ChangePoint, GoelOkumoto

    data, model = sg.Failures.from_times(sg.read(peers.MUSA / "sys1.csv").times), sg.models.with_change_point("go")
    first, ours, loglik = first_and_warm(lambda: sg.fit(model, data).log_likelihood)
    theirs, other = timed(lambda: ChangePoint(GoelOkumoto).fit(np.array(data.times)).log_likelihood)
    assert loglik >= other - 1e-6
    yield faster("a change point on sys1", "SurPyval", first, ours, theirs, 100)


def subsets():
    from pysrat.data.dmetrics import DMetricsData
    from pysrat.nhpp.multifactor.cloglog import MFCloglogNHPP

    frame = pd.read_csv(path := peers.MUSA.parent / "dmetrics/dmetrics1.csv")
    names = [name for name in frame if name != "fault"]
    data, chosen = sg.read(path, covariates=names), [c for k in range(1, 6) for c in itertools.combinations(names, k)]
    prepared = [DMetricsData.from_dataframe(frame, metrics=list(some), fault="fault") for some in chosen]
    first, (ours, ranking), (theirs, others) = in_turns(
        lambda: sg.compare_covariates(data), lambda: [MFCloglogNHPP().fit(one).llf_ for one in prepared], 9
    )
    logliks = [ranking.fits[sg.models.with_covariates("go", some).name].log_likelihood for some in chosen]
    assert np.all(np.array(logliks) >= np.array(others) - 1e-4)
    yield faster("31 subsets of covariates, dmetrics1", "pysrat", first, ours, theirs, 20)


def phases():
    from pysrat.nhpp.models import CanonicalPhaseTypeNHPP

    data = sg.read(peers.MUSA / "sys1.csv")
    prepared = peers.for_pysrat(data)
    first, (ours, loglik), (theirs, other) = in_turns(
        lambda: sg.fit("phase_type(5)", data).log_likelihood, lambda: CanonicalPhaseTypeNHPP(5).fit(prepared).llf_, 15
    )
    assert loglik >= other - 1e-6
    yield slower(f"5 phases on sys1, {loglik - other:.2f} higher in log-likelihood", "pysrat", first, ours, theirs, 1)


def modules():
    from pysrat.data.smetrics import SMetricsData
    from pysrat.nhpp.models import GammaNHPP
    from pysrat.nhpp.regression import fit_pr_nhpp

    folder = peers.MUSA.parent / "smetrics"
    metrics = pd.read_csv(folder / "tomcat5_smetrics.csv", index_col=0)[["LOC", "St"]]
    groups = {name: sg.read(folder / f"tomcat5_{name}.csv") for name in metrics.index}
    prepared = {name: peers.for_pysrat(data) for name, data in groups.items()}
    static = SMetricsData.from_dataframe(metrics, use_index_as_name=True)

    def peer():
        with warnings.catch_warnings(action="ignore"):
            return fit_pr_nhpp({name: GammaNHPP() for name in groups}, static, data_by_name=prepared)["llf"]

    first, ours, loglik = first_and_warm(lambda: sg.fit_modules("gamma", groups, metrics).objective)
    theirs, other = timed(peer)
    assert loglik >= other - 1e-6
    yield faster("Tomcat's 6 modules on 2 metrics", "pysrat", first, ours, theirs, 20)


def groups():
    """The same 10,000 bugs as one group and as 100, with costs."""
    random = np.random.default_rng(0)
    created = np.datetime64("2024-01-01") + (86400 * 90 * random.beta(1, 2.5, 10_000)).astype("m8[s]")
    frame = pd.DataFrame({"Created": created, "One": "all", "Hundred": [f"part {at % 100}" for at in range(10_000)]})
    costs = ["--testing-cost=80", "--test-fix-cost=100", "--field-fix-cost=1000", "--lifetime=100"]
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder) / "bugs.csv", index=False)

        def run(by):
            command = [sys.executable, "-m", "srgm_jax", "analyze", path, *costs, f"--by={by}"]
            subprocess.run(command, env=os.environ | {"SRGM_CACHE_DIR": folder}, check=True, capture_output=True)

        first, (ours, _), (theirs, _) = in_turns(lambda: run("Hundred"), lambda: run("One"), 3)
    yield slower("`srgm analyze --by` with costs, 100 groups", "one group", first, ours, theirs, 3)


CASES = {case.__name__: case for case in (change_point, subsets, phases, modules, groups)}
