import subprocess
import sys

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srgm_jax as sg

F = sg.Failures
gap_lists = st.lists(st.floats(0.01, 1e3), min_size=2, max_size=40)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: F.from_times([]), "empty"),
        (lambda: sg.fit("go", F.from_times([3])), "only one failure"),
        (lambda: F.from_times([-1, 2]), "not negative, not -1"),
        (lambda: F.from_times([1, np.nan]), "not nan"),
        (lambda: F.from_gaps([1, np.inf]), "not inf"),
        (lambda: F.from_times([1, 5], end=4), "before the last failure"),
        (lambda: F.from_times([2, 1]), "from_gaps"),
        (lambda: F.from_times([0, 0]), "time 0"),
        (lambda: F.from_times(["a", "b"]), "plain numbers"),
        (lambda: F.from_times([[1, 2], [3, 4]]), "flat list"),
        (lambda: F.from_counts([1, 2.5]), "whole numbers"),
        (lambda: F.from_counts([0, 0]), "no failures"),
        (lambda: F.from_counts([1, 2], [2, 2]), "must increase"),
        (lambda: F.from_counts([1, 2], [1]), "2 counts but 1"),
        (lambda: F.from_times([1, 2]).rescale(0), "positive"),
        (lambda: F.from_times([1, 2]).until(3), "nothing is known"),
        (lambda: F.stack([F.from_times([1, 2]), F.from_counts([1, 2])]), "not both"),
        (lambda: sg.fit("go", [1, 2, 3]), "from_times"),
        (lambda: sg.fit("goel_okomoto", F.from_times([1, 2])), "did you mean goel_okumoto"),
        (lambda: sg.fit("weibull", F.from_times([0, 1, 2])), "time 0"),
        (lambda: sg.fit("erlang", F.from_times([0, 1, 2])), "time 0"),
        (lambda: sg.fit("weibull", F.from_times([1, 2]), "bisection"), "gradient"),
        (lambda: sg.Cost(1, -1, 1, 1, 1), "testing cost"),
        (lambda: sg.models.goel_okumoto(theta=1, b=-1), "positive"),
        (lambda: sg.models.goel_okumoto(theta=1), "takes theta, b"),
        (lambda: sg.datasets.load("nothing"), "prasad2011"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(build, cause):
    with pytest.raises(sg.DataError, match=cause) as error:
        build()
    assert "\n" not in str(error.value) and isinstance(error.value, ValueError)


@given(gap_lists, st.floats(0.05, 1))
def test_until_keeps_exactly_the_past(gaps, share):
    data = F.from_gaps(gaps)
    cut = data.until(share * data.end)
    assert cut.end == pytest.approx(share * data.end)
    assert list(cut.times) == [t for t in np.cumsum(gaps) if t <= cut.end]


def test_until_keeps_whole_intervals_and_works_under_jit():
    data = F.from_counts([3, 0, 2, 1], [1, 2, 4, 8])
    cut = data.until(5)
    assert (list(cut.counts), cut.end) == ([3, 0, 2], 4)
    assert jax.jit(lambda t: (data.until(t).n, data.until(t).end))(5.0) == (5, 4)


@given(st.lists(gap_lists, min_size=1, max_size=5))
def test_a_stack_gives_its_members_back(lists):
    members = [F.from_gaps(gaps, end=sum(gaps) + 1) for gaps in lists]
    stack = F.stack(members)
    assert list(stack.n) == list(map(len, lists))
    assert all(np.array_equal(a.times, b.times) and a.end == b.end for a, b in zip(stack, members, strict=True))


def test_data_do_not_change_with_the_array_they_came_from():
    times = np.array([1.0, 2.0])
    data = F.from_times(times)
    times[0] = 9
    assert data.times[0] == 1 and not data.times.flags.writeable


@pytest.mark.parametrize("imports", ["import jax, srgm_jax", "import srgm_jax, jax"])
def test_importing_turns_on_float64(imports):
    code = f"import os; os.environ.pop('JAX_ENABLE_X64', 0); {imports}; print(jax.numpy.ones(1).dtype)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "float64"


def test_float32_is_refused(prasad):
    with jax.enable_x64(False), pytest.raises(sg.SrgmError, match="float64"):
        sg.fit("goel_okumoto", prasad)


def test_every_public_name_loads():
    assert all(getattr(sg, name) is not None for name in sg.__all__)
