"""Ctrl-C, a closed pipe and a full disk. Each run is a process of its own."""

import os
import subprocess
import sys

import pytest
from support import INPUTS, ROOT, python

ANALYZE = ["analyze", str(ROOT / "data/prasad2011.csv"), "--models=goel_okumoto"]
# The signal comes where Python cannot raise it: in a callback of the garbage collector, such as JAX has.
INTERRUPTED = """
import gc, signal, sys

def interrupt(phase, info):
    if {moment} and not done:
        done.append(True)
        signal.raise_signal(signal.SIGINT)

done = []
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.callbacks.append(interrupt)
"""


def run(arguments, output, start=("-m", "srgm_jax")):
    done = subprocess.run([sys.executable, *start, *arguments], stdout=output, stderr=subprocess.PIPE, text=True)
    return done.returncode, done.stderr


@pytest.mark.parametrize("moment", ["'jax._src.core' in sys.modules", "'srgm_jax.report.result' in sys.modules"])
def test_an_interrupt_ends_the_command(moment):
    code = INTERRUPTED.format(moment=moment) + "from srgm_jax.cli import main; sys.exit(main())"
    assert run(ANALYZE, subprocess.DEVNULL, ("-c", code)) == (130, "")


def test_an_interrupt_reaches_a_program_that_loads_jax_through_us():
    code = INTERRUPTED.format(moment="'jax._src.core' in sys.modules")
    code += "import srgm_jax as sg\ntry:\n    sg.fit\nexcept KeyboardInterrupt:\n    print('stopped')"
    assert python("-c", code) == "stopped\n"


def test_a_closed_pipe_loses_neither_the_report_nor_the_gate(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    gate = ["--target-mtbf=1000", "--require=release_now", f"--report={tmp_path / 'r.html'}"]
    status, errors = run([*ANALYZE, *gate], writing)
    os.close(writing)
    assert status == 3 and "Traceback" not in errors and "</html>" in (tmp_path / "r.html").read_text()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no device that is always full")
@pytest.mark.parametrize("arguments", [["read", str(INPUTS / "reopened.csv")], ["--help"], ["--version"]])
def test_a_full_disk_is_one_line(arguments):
    with open("/dev/full", "w") as full:
        status, errors = run(arguments, full)
    assert (status, errors) == (1, "error: cannot write the output: No space left on device; send it elsewhere\n")
