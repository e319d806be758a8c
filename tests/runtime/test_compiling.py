"""Little compiling: code is reused across data, costs and seeds."""

import contextlib

import jax
from support import WEEKLY, example

import srgm_jax as sg
from srgm_jax.runtime.kernels import known_options


@contextlib.contextmanager
def counting_compilations():
    events = []

    def listen(event, duration, **_):
        if event.endswith("backend_compile_duration"):
            events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield events
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


def test_new_data_costs_and_seeds_compile_nothing():
    def work(seed):
        process, cost = example("goel_okumoto", 60 + 9 * seed), sg.Cost(seed, 5.0 + seed, 1, 10, 100)
        data, counts = process.simulate(5, seed), sg.Failures.from_counts(WEEKLY[seed:])
        fit = sg.fit("goel_okumoto", data)
        sg.fit_many("goel_okumoto", process.simulate(5, seed, size=100 + seed))
        sg.optimal_release(sg.compare(counts, ["goel_okumoto", "erlang"]), cost)
        sg.optimal_release(sg.posterior("goel_okumoto", data, seed=seed), cost)
        sg.backtest(data, ["goel_okumoto"], start=5)
        for method in ("profile", "wald", "bootstrap"):
            sg.interval(fit, lambda p: p.remaining(5.0), method=method, seed=seed)
        assert sg.optimal_release(fit, cost).advice

    work(1)
    with counting_compilations() as events:
        work(2)
        assert events == []
        jax.jit(lambda x: x + 1)(1.0)
    assert len(events) == 1


def test_a_compiler_option_that_xla_has_dropped_is_left_out():
    kept = {"xla_backend_optimization_level": 1}
    assert known_options(kept | {"xla_no_such_option": True}) == kept
