"""Python's own data."""

from decimal import Decimal

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import polars as pl
import pytest
from written import COUNTS, DAYS, MOMENTS, TIMES, WEEKS, still_open

import srgm_jax as sg

ZONED = pd.DatetimeIndex(sorted(MOMENTS), tz="UTC")


@pytest.mark.parametrize(
    ("source", "times"),
    [
        (pl.DataFrame({"FT": TIMES}, strict=False), TIMES),
        (pl.DataFrame({"FT": [Decimal(str(t)) for t in TIMES]}), TIMES),
        (pl.Series(TIMES), TIMES),
        (pl.LazyFrame({"Week": WEEKS, "Bugs": COUNTS}), WEEKS),
        (pl.Series(MOMENTS).dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo"), DAYS),
        (pd.DatetimeIndex(MOMENTS), DAYS),
        (ZONED.tz_convert("Asia/Tokyo").rename("created"), DAYS),
        (np.array(MOMENTS, "M8[ns]"), DAYS),
        (jnp.array(TIMES), TIMES),
        (list(jnp.array(TIMES)), TIMES),
        ({"Week": jnp.array(WEEKS), "Bugs": jnp.array(COUNTS)}, WEEKS),
    ],
    ids=lambda value: type(value).__name__,
)
def test_each_is_read(source, times):
    assert list(sg.read(source).times) == times


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_a_bug_list_with_lists_and_gaps_in_it(frame):
    labels = [["bug", "ui"], ["ui"], ["bug"], []]
    bugs = frame({"created": MOMENTS, "closed": [None, *MOMENTS[1:]], "labels": labels})
    data = sg.read(bugs, where={"labels": "bug"})
    assert (data.n, still_open(data), sg.read_groups(bugs, "labels")["ui"].n) == (2, 1, 2)


def test_a_missing_value_and_a_tracer_are_refused():
    with pytest.raises(sg.DataError, match="row 2"):
        sg.read(pl.DataFrame({"FT": [1.0, None, 3.0]}))
    with pytest.raises(sg.DataError, match="traced"):
        jax.jit(sg.read)(jnp.array(TIMES))


@pytest.mark.parametrize(
    "dates",
    [ZONED, pd.Series(ZONED), ZONED.array, list(ZONED), pd.Categorical(ZONED), pl.Series(list(ZONED.to_pydatetime())),
     np.array(list(ZONED.tz_localize(None).to_numpy("M8[ns]")), object)],
    ids=lambda value: type(value).__name__,
)  # fmt: skip
def test_dates_are_never_taken_for_numbers(dates):
    for build in (sg.Failures.from_times, lambda ends: sg.Failures.from_counts([4, 3, 2, 1], ends)):
        with pytest.raises(sg.DataError, match=r"sg\.read"):
            build(dates)
