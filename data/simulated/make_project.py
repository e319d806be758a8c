"""Write project.csv and releases.csv: the SIMULATED bugs of six releases, and the days of the five that are out.

    python data/simulated/make_project.py

Each release is tested for twelve weeks, and its users then report bugs until the next one draws them away. It is not
drawn from the package's own model, and says nothing of how accurate the forecast is.
"""

import math
from datetime import datetime, timedelta
from pathlib import Path

from make_bugs import EXPORTED, PRIORITIES, RESOLUTION_SPREAD, Draws

SHIPPED = {"1.0": "2024-04-19", "1.1": "2024-08-16", "1.2": "2024-12-13", "1.3": "2025-04-11", "1.4": "2025-08-15"}
SHIP_DAYS = [*map(datetime.fromisoformat, SHIPPED.values()), datetime(2025, 12, 12), datetime.max]
TEST_DAYS, FAULTS_IN_TESTING, DAYS_TO_FIND = 84, 90, 35
# The bugs that users report on a working day, and the days in which they move on to the next release.
FROM_USERS, DAYS_TO_MOVE = 1.1, 25


def rate(day: datetime, shipped: datetime, next_shipped: datetime) -> float:
    if day <= shipped:
        tested = TEST_DAYS - (shipped - day).days
        return 1.4 * FAULTS_IN_TESTING / DAYS_TO_FIND * math.exp(-tested / DAYS_TO_FIND)
    return FROM_USERS * math.exp(-max((day - next_shipped).days, 0) / DAYS_TO_MOVE)


def bugs_of(draws: Draws, release: str, shipped: datetime, next_shipped: datetime) -> list[tuple]:
    rows, size, first = [], draws.lognormal(0.25), shipped - timedelta(TEST_DAYS)
    for day in (first + timedelta(days) for days in range((EXPORTED - first).days)):
        chance = size * rate(day, shipped, next_shipped) / 20 if day.weekday() < 5 else 0
        for _ in range(sum(draws.random() < chance for _ in range(20))):
            created, priority = draws.office_hours(day), draws.pick({p: share for p, (share, _) in PRIORITIES.items()})
            days = PRIORITIES[priority][1] * draws.lognormal(RESOLUTION_SPREAD)
            resolved = max(draws.office_hours(created + timedelta(days)), created + timedelta(minutes=20))
            dates = (f"{moment:%Y-%m-%d %H:%M}" if moment < EXPORTED else "" for moment in (created, resolved))
            rows.append((*dates, priority, release))
    return rows


def export() -> str:
    draws, spans = Draws(2), zip([*SHIPPED, "2.0"], SHIP_DAYS, SHIP_DAYS[1:], strict=False)
    rows = sorted(row for span in spans for row in bugs_of(draws, *span))
    return "".join(f"{','.join(row)}\n" for row in [("Created", "Resolved", "Priority", "Affects Version"), *rows])


if __name__ == "__main__":
    days = "".join(f"{release},{day}\n" for release, day in {"release": "released", **SHIPPED}.items())
    Path(__file__).with_name("project.csv").write_text(export(), encoding="utf-8", newline="")
    Path(__file__).with_name("releases.csv").write_text(days, encoding="utf-8", newline="")
