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


def as_upgraded(case):
    """With the options that the changelog tells such a user to add."""
    content = case["text"].encode() if "text" in case else base64.b64decode(case["base64"])
    data = sg.read(io.BytesIO(content), **case["options"])
    offered = {option.name for note in data.source.notes for option in note.options}
    return sg.read(io.BytesIO(content), **case["options"], all_rows=True) if "all_rows" in offered else data


@pytest.mark.parametrize("release", ["7bca1c3", "488c518", "6e609b6"])
def test_each_reads_the_same(release):
    cases = [case for case in CASES if case["release"] == release]
    assert cases
    for case in cases:
        data, then = as_upgraded(case), case["answer"]
        assert (data.grouped, data.counts.tolist()) == (then["grouped"], then["counts"]), case
        # Weekly dates under an unknown heading give counts a calendar, where they had none.
        assert data.source.unit == (then["unit"] or (data.source.calendar and "weeks")), case
        assert np.allclose([*data.times, data.end], [*then["times"], then["end"]], rtol=0, atol=1e-9), case
