"""The peers behind one interface, and Musa's data as pysrat ships them."""

import warnings
from pathlib import Path

import numpy as np
import pysrat
from pysrat.data.nhpp import NHPPData
from pysrat.nhpp import models as pysrat_models

import srgm_jax as sg

# Once, not around each fit, where it would add to the peer's time.
warnings.filterwarnings("ignore", module="pysrat|scipy")

MUSA = Path(pysrat.__file__).parent / "datasets" / "musa"
PYSRAT = {
    "goel_okumoto": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "truncated_normal": "TruncatedNormalNHPP",
    "lognormal": "LogNormalNHPP",
    "truncated_logistic": "TruncatedLogisticNHPP",
    "loglogistic": "LogLogisticNHPP",
    "truncated_gumbel_max": "TruncatedExtremeValueMaxNHPP",
    "frechet": "LogExtremeValueMaxNHPP",
    "truncated_gumbel_min": "TruncatedExtremeValueMinNHPP",
    "weibull": "LogExtremeValueMinNHPP",
}
# InflectionS is left out: it allows psi below 0, and so is a wider family than truncated_logistic.
SURPYVAL = {
    "goel_okumoto": "GoelOkumoto",
    "erlang": "YamadaDelayedS",
    "musa_okumoto": "MusaOkumoto",
    "power_law": "CrowAMSAA",
}


def musa_files():
    return {path.stem: sg.read(path) for path in sorted(MUSA.glob("*.csv"))}


def for_pysrat(data):
    lengths = np.diff(data.times, prepend=0)
    if data.grouped:
        return NHPPData.from_intervals(intervals=lengths, counts=data.counts)
    return NHPPData.from_intervals(intervals=lengths, te=data.end - data.times[-1])


def pysrat_fit(model, prepared):
    """The log-likelihood, and whether pysrat says that it converged."""
    fitted = getattr(pysrat_models, PYSRAT[model])().fit(prepared)
    return fitted.llf_, bool(fitted.converged_)


def surpyval_model(model):
    from surpyval import recurrent

    return getattr(recurrent, SURPYVAL[model])


def surpyval_fit(model, data):
    """The log-likelihood of exact failure times, or NaN where SurPyval refuses them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            censored = np.append(np.zeros(data.n), 1)
            return float(surpyval_model(model).fit(np.append(data.times, data.end), c=censored).log_likelihood)
        except ValueError:
            return np.nan
