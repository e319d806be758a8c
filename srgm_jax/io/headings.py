"""What a column's heading says it holds."""

import functools
import re
import unicodedata
from enum import Enum

from .trackers import redmine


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
    INPUT = "effort, a covariate or a group"
    EVENT = "whether a row is a failure or an end"
    UNNAMED = "the failures"
    RESOLVED = "when a bug was resolved"
    STATE = "whether a bug is open"
    PRIORITY = "how grave a bug is"
    NAME = "what a bug is called"


TALLIES = (Role.COUNT, Role.CUMULATIVE)
MEASURES = (Role.TIME, Role.GAP, *TALLIES)
DATES = (Role.DATE, Role.CREATED)
CLOCKS = (Role.CLOCK, Role.PERIOD, Role.LENGTH, Role.DATE)


def plain(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).casefold()


def word_set(text: str) -> frozenset[str]:
    return frozenset(plain(text).split())


_EXACT = {
    Role.INDEX: word_set("fn # no nr num number id index idx i row key seq"),
    Role.TIME: word_set("ft cft ctime cumtime failuretime failuretimes"),
    Role.GAP: word_set("if tbf tbfs ift dt"),
    Role.CLOCK: word_set("t ttf end ends"),
    Role.COUNT: word_set("fc n found new detected reported"),
    Role.CUMULATIVE: word_set("cfc"),
    Role.INDICATOR: word_set("indicator"),
}
# Chinese, Japanese and Korean put no spaces between words. The first pattern that a whole heading fits gives its role.
_FAULT = "(バグ|不具合|障害|欠陥|故障|缺陷|错误|결함|버그|bug)(の)?(件数|数|数量|発生数|検出数|건수|수)?"
_UNSPACED = {
    Role.CREATED: "(作成|起票|登録|発生|発見|報告|创建|建立|提交|생성|등록)(日|日時|日付|日期|时间|時間|于|일|일시|됨)"
    "|만듦|등록|已创建",
    Role.CUMULATIVE: f"(累計|累積|累计|累积|누적){_FAULT}|{_FAULT}(累計|累积)",
    Role.COUNT: f"(新規|検出|発生|発見|新增|发现)?{_FAULT}",
    Role.DATE: "日付|日時|年月日|日期|날짜|일자",
    Role.PERIOD: "週|周|週目|주|주차",
}
_UNITS = {
    "milliseconds": word_set("ms msec millisecond milliseconds miliseconds"),
    "seconds": word_set("s sec secs second seconds"),
    "minutes": word_set("min mins minute minutes"),
    "hours": word_set("h hr hrs hour hours stunden heures horas"),
    "days": word_set("d day days tag tage jour jours dia dias"),
    "weeks": word_set("wk week weeks woche kw semaine semana"),
    "months": word_set("month months monat mois mes"),
}
_PERIODS = word_set(
    "day wk week month quarter year sprint iteration period interval build cycle run round "
    "tag woche kw monat jour semaine mois dia semana mes"
)
_OF_A_PERIOD = word_set("calendar iso nr ending end start starting beginning commencing")
_TIME = word_set("time times zeit temps tiempo elapsed").union(*(w for w in _UNITS.values())) - word_set("s d h ms")
_FAILURE = word_set("failure fault bug defect error issue incident crash fail")
_FAILURES = _FAILURE | {word + "s" for word in _FAILURE} | word_set("crashes fehler defauts erreurs fallos errores")
_COUNT = word_set("count counts anzahl frequency freq")
_CUMULATIVE = word_set("cumulative cum cumul cumulated accumulated running total kumuliert")
_GAP = word_set("gap gaps between inter interfailure interarrival delta tbf")
_CREATED = word_set(
    "created creation opened opendate reported submitted filed raised logged erstellt erstellungsdatum angelegt "
    "meldungsdatum creado creada creación creee créé criado criada criação creato creata creazione aangemaakt "
    "utworzono utworzony utworzenia vytvořeno skapad oprettet opprettet luotu создано создан создана создания "
    "створено oluşturuldu oluşturulan oluşturma oluşturulma"
)
_DATE = word_set("date datetime timestamp datum fecha when дата tarih tarihi")
_BESIDE_A_DATE = word_set("time utc am le el em il de di op data")
_FILLER = word_set("of per the in at on to so far no num number # new found detected reported observed discovered "
                 "logged opened created weekly daily monthly this each test testing software n nb system")  # fmt: skip
_ELSEWHERE = word_set(
    "fixed fix closed close resolved resolution updated changed modified due spent estimate remaining by rate "
    "mean average planned predicted expected repair percent percentage"
)
_EFFORT = word_set("effort aufwand tc testcases tests testers tester staff person manpower executed cpu 工数")
_STATISTICS = word_set("mtbf mttf rate mean average avg intensity ratio log ln")
_ATTRIBUTES = word_set(
    "severity sev priority pri prio impact version release component module phase type class category points estimate"
)
_OTHER_DATES = _ELSEWHERE | word_set(
    "start end finish target viewed last response activity release deadline revised aktualisiert geändert erledigt "
    "gelöst fällig geschlossen beginn actualizada actualizado resuelta cerrado vencimiento inicio mise modifié résolue "
    "fermé échéance atualizado resolvido aggiornato risolto bijgewerkt opgelost zaktualizowano rozwiązane обновлено "
    "更新日 更新日時 解決日 期日 開始日 更新 已更新 更新时间 更新于 업데이트됨"
)


@functools.lru_cache(maxsize=4096)
def tokens(heading: str) -> tuple[str, ...]:
    """The heading's words in lower case, without accents or anything in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", heading[:200]).strip() or heading[:200]
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return tuple(re.findall(r"[^\W_]+|#", plain(text)))


_CREATED_IN_REDMINE = set(map(tokens, redmine.names("created").split(",")))


def role_of(heading: str) -> Role | None:
    heading = unicodedata.normalize("NFKC", heading[:200])
    ordered = tokens(heading)
    words, phrase = set(ordered), " ".join(ordered)
    if not words or words & _ELSEWHERE or "%" in heading:
        return None
    if re.match(r"(?i)[cmn] ?\([it]\)", heading):
        return Role.CUMULATIVE
    if ordered in _CREATED_IN_REDMINE:
        return Role.CREATED
    if not phrase.isascii() and (role := _unspaced_role(phrase)):
        return role
    if exact := next((role for role, names in _EXACT.items() if phrase in names), None):
        return exact
    rest = words - _FILLER
    counting = bool(words & (_FAILURES | _COUNT))
    if words & _GAP or "since last" in phrase or "since previous" in phrase:
        return Role.GAP
    # As "Bug report no" does, and "Issue type id" does not.
    names_a_failure = ordered[0] in _FAILURE and set(ordered[1:-1]) <= _FILLER | word_set("report sequence seq serial")
    if ordered[0] == "unnamed" or (ordered[-1] in _EXACT[Role.INDEX] and names_a_failure):
        return Role.INDEX
    if words & (_CUMULATIVE - {"total"}) or phrase.endswith(("to date", "so far")) or ("total" in words and counting):
        if words & _TIME:
            return Role.TIME
        return Role.CUMULATIVE if rest <= _CUMULATIVE | _FAILURES | _COUNT | {"date", "sum", "fc"} else None
    if "interval" in words and words & _FAILURE and not words & (_COUNT | {"per", "in"}):
        return Role.GAP
    per_period = _PERIODS if words & {"per", "this", "in"} or "/" in heading else set()
    if counting and rest <= _FAILURES | _COUNT | per_period:
        return Role.COUNT
    if words & _CREATED and rest <= _CREATED | _DATE | _FAILURE | _BESIDE_A_DATE | {"ts"}:
        return Role.CREATED
    if words & _DATE:
        return Role.CREATED if words & (_FAILURE | {"open", "found", "detected"}) else Role.DATE
    if words & {"length", "duration"}:
        return Role.LENGTH
    if words & _PERIODS and rest <= _PERIODS | _OF_A_PERIOD:
        return Role.PERIOD
    if words & _TIME:
        return Role.TIME if words & _FAILURES and "to" not in words else Role.CLOCK
    return None


def _unspaced_role(phrase: str) -> Role | None:
    joined = phrase.replace(" ", "")
    return next((role for role, pattern in _UNSPACED.items() if re.fullmatch(plain(pattern), joined)), None)


def is_heading_part(text: str) -> bool:
    """Whether the text could be one line of a heading that takes two."""
    known = _FAILURES | _COUNT | _CUMULATIVE | _GAP | _CREATED | _DATE | _TIME | _PERIODS | _FILLER | _ELSEWHERE
    return bool(tokens(text)) and set(tokens(text)) <= known | word_set("cpu execution length duration id ending")


def is_another_date(heading: str) -> bool:
    """Whether dates under this heading are known not to be those of creation."""
    # Trackers' own names run their words together, as in Bugzilla's "changeddate".
    words = {stem for word in tokens(heading) for stem in (word, re.sub("^last|date$|time$", "", word))}
    return bool(words & _OTHER_DATES) or bool(re.search("(?i)(resolution|due|change)date|^delta_ts$", heading))


def names_a_start(heading: str) -> bool:
    return "start" in tokens(heading) and not set(tokens(heading)) & (_OTHER_DATES - {"start"})


def names_a_first_sighting(heading: str) -> bool:
    words = set(tokens(heading))
    return "first" in words and bool(words & word_set("seen occurred occurrence event crash"))


def is_about_dates(word: str) -> bool:
    return word in _DATE | _FILLER | _BESIDE_A_DATE | {"day", "last"}


def is_plain_date(heading: str) -> bool:
    """As "Date" and "Test time" are, and "Activated date" is not."""
    words = tokens(heading)
    of_a_sighting = _FAILURE | word_set("first seen occurred occurrence tested executed posix unix epoch 时间")
    return all(word in of_a_sighting or is_about_dates(word) for word in words) or bool(_unspaced_role(" ".join(words)))


def names_a_statistic(heading: str) -> bool:
    return bool(set(tokens(heading)) & _STATISTICS)


def names_an_attribute(heading: str) -> bool:
    """Numbers under such a heading describe one bug, and count none."""
    words = set(tokens(heading))
    sorts = bool(words & _ATTRIBUTES) and words <= _ATTRIBUTES | _FAILURE | word_set("level id code story")
    return sorts or (bool(words & {"fix", "repair"}) and bool(words & (_TIME | {"effort"})))


def names_effort(heading: str) -> bool:
    words = set(tokens(heading)) | set(re.findall(r"[a-z]+", heading.casefold()))
    hours = words & _UNITS["hours"] and not words & word_set("calendar elapsed")
    cases = {"test", "cases"} <= words or {"execution", "time"} <= words
    return bool(hours or cases or words & _EFFORT) and not words & (_FAILURES | _ELSEWHERE - {"spent"})


def is_plain_clock(heading: str) -> bool:
    return tokens(heading) in (("t",), ("time",), ("end",), ("ends",))


def says_cumulative(heading: str) -> bool:
    return bool(set(tokens(heading)) & (_CUMULATIVE - {"total"}))


def says_per_period(heading: str) -> bool:
    return bool(set(tokens(heading)) & word_set("fc fault new per weekly daily monthly this each"))


def unit_of(heading: str) -> str | None:
    words = set(re.findall(r"[a-z]+", heading.casefold())) | set(tokens(heading))
    return next((unit for unit, names in _UNITS.items() if words & names), None)


def is_just_a_unit(text: str) -> bool:
    """As "(weeks)" is, and the title "D1" is not."""
    return len(words := tokens(text)) == 1 and words[0].isalpha() and unit_of(text) is not None


def names_failures(heading: str) -> bool:
    return bool(set(tokens(heading)) & _FAILURES) or _unspaced_role(" ".join(tokens(heading))) in TALLIES


def names_one_failure(heading: str) -> bool:
    """Headings such as "Failure" or "Bug" may stand over numbers that identify rather than count."""
    return len(tokens(heading)) == 1 and tokens(heading)[0] in _FAILURE
