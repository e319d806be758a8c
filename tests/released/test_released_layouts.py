"""Every layout that a release read still gives that release's record.

Each line of the set has a file's content, the options, and the answer of the release that it names. The files are those
of the releases' own tests, and generated tables of usual headings from which a release took the intended column.
"""

import base64
import io
import json
import lzma
from pathlib import Path

import numpy as np
import pytest

import srgm_jax as sg

CASES = list(map(json.loads, lzma.decompress((Path(__file__).parent / "layouts.jsonl.xz").read_bytes()).split(b"\n")))


@pytest.mark.parametrize("release", ["7bca1c3", "488c518"])
def test_each_reads_the_same(release):
    cases = [case for case in CASES if case["release"] == release]
    assert cases
    for case in cases:
        content = case["text"].encode() if "text" in case else base64.b64decode(case["base64"])
        data, then = sg.read(io.BytesIO(content), **case["options"]), case["answer"]
        assert (data.grouped, data.source.unit, data.counts.tolist()) == (
            then["grouped"],
            then["unit"],
            then["counts"],
        ), case
        assert np.allclose([*data.times, data.end], [*then["times"], then["end"]], rtol=0, atol=1e-9), case
