"""What Redmine calls its fields, trackers, states and priorities in each language.

redmine.csv has these names as Redmine 5.0 ships them, by Jean-Philippe Lang and its translators.
"""

import csv
from pathlib import Path

LANGUAGES = list(csv.DictReader(Path(__file__).with_suffix(".csv").read_text(encoding="utf-8").splitlines()))


def names(*meanings: str) -> str:
    """In every language, with a comma before each."""
    return "".join(f", {language[meaning]}" for language in LANGUAGES for meaning in meanings)
