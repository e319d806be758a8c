"""Writes format_1.pickle. Run it under the release that it stands for, 7bca1c3, and never under a later one."""

import io
import pickle
from pathlib import Path

import numpyro.distributions as dist

import srgm_jax as sg

BUGS = "Key,Created\n" + "".join(f"A-{day},2024-03-{day:02} 10:30\n" for day in (1, 2, 3, 4, 6, 9, 14, 25))

data = sg.datasets.load("prasad2011").rescale(0.01)
stored = {
    "times": data,
    "counts": sg.Failures.from_counts([14, 19, 23, 17, 15, 12, 9, 10, 6, 4, 5, 2]),
    "dated": sg.read(io.StringIO(BUGS)),
    "stack": sg.Failures.stack([data, data.until(3)]),
    "process": sg.models.erlang_of_shape(3)(theta=40, b=0.5),
    "fit": sg.fit("goel_okumoto", data),
    "weibull": sg.fit("weibull", data),
    "unbounded": sg.fit("goel_okumoto", sg.datasets.load("hayakawa2000")),
    "batch": sg.fit_many("goel_okumoto", [data, data.until(5)]),
    "posterior": sg.posterior("goel_okumoto", data, {"theta": dist.Gamma(16.0, 0.4)}, chains=2, draws=100, warmup=300),
}
# Results that have been used also hold what they had cached.
printed = {name: repr(item) for name, item in stored.items()}
Path(__file__).with_name("format_1.pickle").write_bytes(pickle.dumps((stored, printed), protocol=4))
