"""What a column's heading says it holds."""

import functools
import re
import unicodedata
from enum import Enum


class Role(Enum):
    INDEX = "row numbers"
    TIME = "failure times"
    GAP = "times between failures"
    CLOCK = "a time of some kind"
    PERIOD = "a numbered period"
    LENGTH = "interval lengths"
    COUNT = "counts"
    CUMULATIVE = "cumulative counts"
    INDICATOR = "whether the interval ends on a failure"
    CREATED = "when a bug was reported"
    DATE = "a date of some kind"


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_EXACT = {
    Role.INDEX: _words("fn # no nr num number id index idx i row key seq"),
    Role.TIME: _words("ft cft ctime cumtime failuretime failuretimes"),
    Role.GAP: _words("if tbf tbfs ift dt"),
    Role.CLOCK: _words("t ttf end ends"),
    Role.COUNT: _words("fc n found new detected reported"),
    Role.CUMULATIVE: _words("cfc"),
    Role.INDICATOR: _words("indicator"),
}
_UNITS = {
    "seconds": _words("s sec secs second seconds"),
    "minutes": _words("min mins minute minutes"),
    "hours": _words("h hr hrs hour hours stunden heures horas"),
    "days": _words("d day days tag tage jour jours dia dias"),
    "weeks": _words("wk week weeks woche kw semaine semana"),
    "months": _words("month months monat mois mes"),
}
_PERIODS = _words(
    "day wk week month quarter year sprint iteration period interval build cycle run round "
    "tag woche kw monat jour semaine mois dia semana mes"
)
_TIME = _words("time times zeit temps tiempo elapsed").union(*(w for w in _UNITS.values())) - _words("s d h")
_FAILURE = _words("failure fault bug defect error issue incident crash fail")
_FAILURES = _FAILURE | {word + "s" for word in _FAILURE} | _words("crashes fehler defauts erreurs fallos errores")
_COUNT = _words("count counts anzahl frequency")
_CUMULATIVE = _words("cumulative cum cumul cumulated accumulated running total kumuliert")
_GAP = _words("gap gaps between inter interfailure interarrival delta tbf")
_CREATED = _words("created creation opened opendate reported submitted filed raised logged erstellt creado creee")
_DATE = _words("date datetime timestamp datum fecha when")
_FILLER = _words("of per the in at on to so far no num number # new found detected reported observed discovered "
                 "logged opened created weekly daily monthly this each test testing software n nb")  # fmt: skip
_ELSEWHERE = _words(
    "fixed fix closed close resolved resolution updated changed modified due spent estimate remaining by rate "
    "mean average planned predicted expected repair"
)


@functools.lru_cache(maxsize=4096)
def tokens(heading: str) -> tuple[str, ...]:
    """The heading's words in lower case, without accents or anything in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", heading[:200]).strip() or heading[:200]
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+|#", text.casefold()))


def role_of(heading: str) -> Role | None:
    ordered = tokens(heading)
    words, phrase = set(ordered), " ".join(ordered)
    if not words or words & _ELSEWHERE:
        return None
    if exact := next((role for role, names in _EXACT.items() if phrase in names), None):
        return exact
    rest = words - _FILLER
    counting = bool(words & (_FAILURES | _COUNT))
    if words & _GAP or "since last" in phrase or "since previous" in phrase:
        return Role.GAP
    if ordered[0] == "unnamed" or (ordered[-1] in _EXACT[Role.INDEX] and ordered[0] in _FAILURE):
        return Role.INDEX
    if words & (_CUMULATIVE - {"total"}) or phrase.endswith(("to date", "so far")) or ("total" in words and counting):
        if words & _TIME:
            return Role.TIME
        return Role.CUMULATIVE if rest <= _CUMULATIVE | _FAILURES | _COUNT | {"date", "sum", "fc"} else None
    if "interval" in words and words & _FAILURE and not words & (_COUNT | {"per", "in"}):
        return Role.GAP
    if counting and rest <= _FAILURES | _COUNT | (
        _PERIODS if words & {"per", "this", "in"} or "/" in heading else set()
    ):
        return Role.COUNT
    if words & _CREATED and rest <= _CREATED | _DATE | _FAILURE | _words("time ts utc am le"):
        return Role.CREATED
    if words & _DATE:
        return Role.CREATED if words & (_FAILURE | {"open", "found", "detected"}) else Role.DATE
    if words & {"length", "duration"}:
        return Role.LENGTH
    if words & _PERIODS and rest <= _PERIODS | _words("calendar iso nr ending end start starting beginning commencing"):
        return Role.PERIOD
    if words & _TIME:
        return Role.TIME if words & _FAILURES and "to" not in words else Role.CLOCK
    return None


def unit_of(heading: str) -> str | None:
    words = set(re.findall(r"[a-z]+", heading.casefold())) | set(tokens(heading))
    return next((unit for unit, names in _UNITS.items() if words & names), None)


def names_one_failure(heading: str) -> bool:
    """Headings such as "Failure" or "Bug" may stand over numbers that identify rather than count."""
    return len(tokens(heading)) == 1 and tokens(heading)[0] in _FAILURE
