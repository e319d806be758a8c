"""`srgm learn`, and `--prior`."""

import numpy as np
import pytest
from support import ROOT, WEEKLY

import srgm_jax as sg
from srgm_jax.cli import main

PRASAD = ROOT / "data/prasad2011.csv"


@pytest.mark.slow
def test_a_prior_is_learned_by_version_and_then_used(srgm, tmp_path):
    rows = [f"{version},{week},{scale * count}" for version, scale in (("1.0", 1), ("2.0", 2))
            for week, count in enumerate(WEEKLY, 1)]  # fmt: skip
    (bugs := tmp_path / "bugs.csv").write_text("\n".join(["Version,Week,Bugs found", *rows]))
    result = srgm("learn", bugs, "--by=Version", "--output", path := tmp_path / "prior.json", "--json")
    assert result["records"] == {"1.0": sum(WEEKLY), "2.0": 2 * sum(WEEKLY)} and "shipped prior" in result["message"]
    used = srgm("analyze", PRASAD, "--models=go", "--prior", path, "--mission=50", "--json")["forecast"]["failures"]
    own, shipped = (sg.forecast(sg.read(PRASAD), prior=prior) for prior in (sg.ForecastPrior.load(path), None))
    assert used["value"] == own.expected_failures(50) and not np.isclose(used["value"], shipped.expected_failures(50))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["learn", PRASAD, PRASAD], "named twice"),
        (["learn", PRASAD, "--output=missing/prior.json"], "missing"),
        (["learn", PRASAD, "--model=nothing"], "nothing"),
        (["analyze", PRASAD, "--prior", PRASAD], "is damaged"),
    ],
)
def test_mistakes_are_refused_before_any_work(arguments, cause, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(list(map(str, arguments))) == 1
    out, err = capsys.readouterr()
    assert cause in err and "Learning" not in err and not out and not list(tmp_path.iterdir())
