"""What real lists showed about how bugs get closed. benchmarks/backlog_learning.py writes prior.json."""

import functools
import json
from pathlib import Path
from typing import NamedTuple

SHIPPED_FILE = Path(__file__).with_name("prior.json")


class ClosingPrior(NamedTuple):
    """Hazards are per day, and every `_sd` is on the scale of their logarithm."""

    # The mean log hazard at the age of a month, its slope in log age, and its gain from mildest to gravest.
    level: float
    slope: float
    gravity: float
    # How far a list strays from that: as a whole, by age, by priority, and by both.
    level_sd: float
    age_sd: float
    priority_sd: float
    priority_age_sd: float
    # The distance in log age over which such departures fade.
    age_reach: float
    # What a day of the list's history counts for, and the days after which that has fallen to a quarter.
    weight: float
    memory: float
    # How far the future's pace strays from the past's: for new bugs, for those a year old, and by priority.
    young_sd: float
    old_sd: float
    priority_pace_sd: float
    # The power of its new bugs by which a scenario's pace rises: a busy team both finds and fixes more.
    coupling: float
    # The power of the forecast's change in arrivals by which the pace changes. As fewer bugs come in, teams turn from
    # the new ones to the old.
    young_response: float
    old_response: float
    # Clean-ups, which close many bugs on one day: how many a year, and their median cumulative hazard.
    sweep_rate: float
    sweep_size: float
    # As `weight` and `memory`, for the priorities of new bugs.
    mix_weight: float
    mix_memory: float

    @classmethod
    def load(cls, path: Path) -> "ClosingPrior":
        return cls(**json.loads(path.read_text(encoding="utf-8")))


@functools.cache
def shipped() -> ClosingPrior:
    return ClosingPrior.load(SHIPPED_FILE)
