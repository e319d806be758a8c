"""One batch job, run by the tests on N devices, or as N processes inside their own network namespace."""

import fcntl
import json
import socket
import struct
import subprocess
import sys

import jax
import numpy as np

import srgm_jax as sg

COORDINATOR = "127.0.0.1:23456"


def job():
    stack = sg.models.goel_okumoto(theta=40, b=1).simulate(2, seed=0, size=75)
    fits, cost = sg.fit_many("goel_okumoto", stack), sg.Cost(1, 5, 1, 10, 100)
    patching = sg.costs.patching(testing=1, late=4, patch=3, field_fix=20)
    ranking = sg.compare(stack[0], ["goel_okumoto", "erlang"], bootstrap=50)
    result = {
        "devices": jax.device_count(),
        "theta": fits.params["theta"].tolist(),
        "weibull": sg.fit_many("weibull", list(stack)[:5]).log_likelihood.tolist(),
        "release": np.asarray(sg.optimal_release(fits, cost).time).tolist(),
        "forecast": sg.forecast(stack).expected_failures(1).tolist(),
        "posterior": sg.posterior("goel_okumoto", stack).log_evidence.tolist(),
        "policy": sg.optimal_policy(fits, patching, {"t": (0, 20), "stop": (0, 20)}).cost.tolist(),
        "backtest": sg.backtest(stack[0], ["goel_okumoto"]).log_likelihood["goel_okumoto"],
        "ranking": ranking.to_frame()[["aic", "p_value"]].to_numpy().tolist(),
    }
    return json.dumps(result)


def launch(count):
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en"))] == []
    socket.sethostname("localhost")
    with socket.socket() as control:
        set_flags, up = 0x8914, 0x1
        fcntl.ioctl(control, set_flags, struct.pack("16sH14x", b"lo", up))
    workers = [
        subprocess.Popen([sys.executable, __file__, "worker", str(count), str(rank)], stdout=subprocess.PIPE, text=True)
        for rank in range(count)
    ]
    try:
        for worker in workers:
            print(worker.communicate(timeout=600)[0])
    finally:
        for worker in workers:
            worker.kill()
    return max(abs(worker.wait()) for worker in workers)


if __name__ == "__main__":
    mode, count = sys.argv[1], int(sys.argv[2])
    if mode == "processes":
        sys.exit(launch(count))
    if mode == "worker":
        jax.distributed.initialize(COORDINATOR, count, int(sys.argv[3]), coordinator_bind_address=COORDINATOR)
    else:
        jax.config.update("jax_num_cpu_devices", count)
    print(job())
