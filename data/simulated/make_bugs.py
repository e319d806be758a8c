"""Write bugs.csv, a SIMULATED export from a tracker like Jira. No real product or team is behind it.

    python data/simulated/make_bugs.py

It is thirteen weeks of system testing on an imaginary web shop. It has the untidiness of a real export: nothing on
weekends, busy and slow weeks, a component that came late, and stories and duplicates among the bugs. It is not drawn
from the package's own model, and says nothing of how accurate the forecast is.
"""

import csv
import io
import math
import random
from datetime import datetime, timedelta
from pathlib import Path

START, EXPORTED = datetime(2025, 9, 1), datetime(2025, 11, 29)
# Each component's faults, the day on which its testing began, and the days until they are found fastest.
COMPONENTS = {"Checkout": (190, 0, 14), "Search": (110, 0, 11), "Accounts": (70, 0, 9), "Mobile": (80, 21, 15)}
# Each priority's share of the bugs, and the median days until one is resolved.
PRIORITIES = {"Blocker": (0.08, 2.5), "Critical": (0.17, 6), "Major": (0.45, 12), "Minor": (0.30, 30)}
# Standard deviations of the logs of a week's effort, and of the time until a bug is resolved.
WEEKLY_SWING, RESOLUTION_SPREAD = 0.2, 0.9
DUPLICATE_SHARE, STORIES = 0.06, 25
SYMPTOMS = ["wrong value shown", "request times out", "crash on empty input", "layout broken", "error is not reported"]
HEADINGS = [
    "Issue key",
    "Issue Type",
    "Summary",
    "Components",
    "Priority",
    "Status",
    "Resolution",
    "Created",
    "Resolved",
]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


class Draws(random.Random):
    """Built on `random()` alone, whose sequence Python keeps the same from version to version."""

    def lognormal(self, spread: float) -> float:
        radius = math.sqrt(-2 * math.log(1 - self.random()))
        return math.exp(spread * radius * math.cos(2 * math.pi * self.random()))

    def pick(self, weights: dict) -> str:
        left = self.random() * sum(weights.values())
        for name, weight in weights.items():
            if (left := left - weight) < 0:
                return name
        return name

    def office_hours(self, day: datetime) -> datetime:
        """A moment from nine to six on that day, or on the Monday after a weekend."""
        while day.weekday() >= 5:
            day += timedelta(1)
        return day.replace(hour=9, minute=0) + timedelta(minutes=int(540 * self.random()))


def found_bugs(draws: Draws) -> list[tuple[datetime, str]]:
    """On each working day, each hidden fault may be found. The chance grows as testers learn their way around."""
    hidden = {name: faults for name, (faults, _, _) in COMPONENTS.items()}
    found, effort = [], 1.0
    for day in range((EXPORTED - START).days):
        date = START + timedelta(day)
        if date.weekday() == 0:
            effort = draws.lognormal(WEEKLY_SWING)
        if date.weekday() >= 5:
            continue
        for name, (_, began, peak) in COMPONENTS.items():
            age = max(day + 2 - began, 0)
            chance = 0.9 * effort * age / (peak * (peak + age))
            today = sum(draws.random() < chance for _ in range(hidden[name]))
            hidden[name] -= today
            found += [(draws.office_hours(date), name) for _ in range(today)]
    return found


def issue(draws: Draws, created: datetime, component: str, kind: str) -> list:
    priority = draws.pick({name: share for name, (share, _) in PRIORITIES.items()})
    duplicate = kind == "Bug" and draws.random() < DUPLICATE_SHARE
    days = (1 if duplicate else PRIORITIES[priority][1]) * draws.lognormal(RESOLUTION_SPREAD)
    resolved = max(draws.office_hours(created + timedelta(days)), created + timedelta(minutes=20))
    subject = draws.pick(dict.fromkeys(SYMPTOMS, 1)) if kind == "Bug" else "small improvement"
    row = [kind, f"Simulated: {subject}", component, priority]
    if resolved >= EXPORTED:
        return [*row, draws.pick({"Open": 2, "In Progress": 1}), "", as_jira(created), ""]
    return [*row, "Closed", "Duplicate" if duplicate else "Done", as_jira(created), as_jira(resolved)]


def as_jira(moment: datetime) -> str:
    clock = f"{moment.hour % 12 or 12}:{moment:%M} {'AM' if moment.hour < 12 else 'PM'}"
    return f"{moment:%d}/{MONTHS[moment.month - 1]}/{moment:%y} {clock}"


def export() -> str:
    draws = Draws(1)
    entries = [(created, component, "Bug") for created, component in found_bugs(draws)]
    for _ in range(STORIES):
        created = draws.office_hours(START + timedelta(int(60 * draws.random())))
        entries.append((created, draws.pick(dict.fromkeys(COMPONENTS, 1)), "Story"))
    rows = [[f"SIM-{number}", *issue(draws, *entry)] for number, entry in enumerate(sorted(entries), 1)]
    text = io.StringIO()
    # Trackers list the newest first.
    csv.writer(text, lineterminator="\n").writerows([HEADINGS, *reversed(rows)])
    return text.getvalue()


if __name__ == "__main__":
    Path(__file__).with_name("bugs.csv").write_text(export(), encoding="utf-8", newline="")
