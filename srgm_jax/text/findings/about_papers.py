"""The papers' claims, each with whether it holds and the figures that show it."""

from ..numbers import number

LEGEND = (
    "An estimate is judged against the maximum-likelihood estimate (MLE), and any other number against what "
    "the paper's own estimates give. It holds within 0.1%, is near within 5%, and otherwise differs."
)


def supposition(index: int, prices: dict[str, float]) -> str:
    return f"Supposition {index}: {', '.join(f'{name} {price:g}' for name, price in prices.items())}."


def laplace_factor(holds: bool, least: float, most: float) -> str:
    return _judged(holds, "the Laplace factor stays within 0 and 2", f"It runs from {least:.2f} to {most:.2f}")


def doubling(holds: bool, price: str, before: float, after: float) -> str:
    effect = "delays the release" if price == "field_fix" else "leaves the release time unchanged"
    moves = f"Under the printed Goel-Okumoto curve it moves from {number(before)} to {number(after)}"
    return _judged(holds, f"doubling {price} {effect}", moves)


def park_table_4(holds: bool, difference: float) -> str:
    return _judged(holds, "Table 4 follows from the printed estimates", f"The largest difference is {difference:.4f}")


def park_table_7(holds: bool, as_stated: float, as_mixed: float) -> str:
    found = f"It is off by up to {as_stated:.0f}, and within {as_mixed:.2f} if m(10 t) stands for m(t)"
    return _judged(holds, "Table 7 is E(t) at the printed estimates", found)


def _judged(holds: bool, claim: str, found: str) -> str:
    return f"{'Holds' if holds else 'Does not hold'}: {claim}. {found}."
