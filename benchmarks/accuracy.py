"""How close each tool, at its defaults, comes to the highest likelihood on Musa's 32 data sets.

The yardstick for a fit is the best value that any tool reaches, or that the reference search found.
SurPyval is given only the 16 files of exact times.
"""

import csv
from pathlib import Path

import numpy as np
import peers

import srgm_jax as sg

REFERENCE = Path(__file__).parents[1] / "tests/reference/musa_maxima.csv"
SHORT = 0.1


def main():
    known = {
        (r["model"], r["data"]): float(r["log_likelihood"]) for r in csv.DictReader(REFERENCE.read_text().splitlines())
    }
    results = {"pysrat": [], "SurPyval": []}
    for name, data in peers.musa_files().items():
        for model in {**peers.PYSRAT, **peers.SURPYVAL}:
            theirs = {}
            if model in peers.PYSRAT:
                theirs["pysrat"] = peers.pysrat_fit(model, peers.for_pysrat(data))
            if model in peers.SURPYVAL and not data.grouped:
                loglik = peers.surpyval_fit(model, data)
                theirs["SurPyval"] = (loglik, np.isfinite(loglik))
            fit = sg.fit(model, data)
            best = np.nanmax([fit.log_likelihood, known.get((model, name), np.nan), *(v for v, _ in theirs.values())])
            for peer, (loglik, claimed) in theirs.items():
                results[peer].append((fit.converged, best - fit.log_likelihood, best - loglik, claimed))

    print(
        f"| tool | fits | refused | over {SHORT} short | of those, called converged | over {SHORT} short of a "
        "finite maximum | worst shortfall |"
    )
    print("|---" * 7 + "|")
    for peer, rows in results.items():
        finite, ours, theirs, claimed = map(np.array, zip(*rows, strict=True))
        for tool, gaps, said in ((peer, theirs, claimed), (f"srgm_jax on {peer}'s fits", ours, finite)):
            short = gaps > SHORT
            cells = [
                len(gaps),
                np.isnan(gaps).sum(),
                short.sum(),
                (short & said).sum(),
                f"{(short & finite).sum()} of {finite.sum()}",
            ]
            print(f"| {tool} | {' | '.join(map(str, cells))} | {np.nanmax(gaps):.2g} |")


if __name__ == "__main__":
    main()
