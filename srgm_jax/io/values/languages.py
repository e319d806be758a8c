"""The words of dates in other languages, put into English with the names in Unicode's CLDR."""

import functools
import re
from collections import defaultdict

_LANGUAGES = "en de fr es pt it nl pl cs sk ru uk bg sv da nb fi hu ro tr el ca et id zh zh_Hant ja ko vi"
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ENGLISH = re.compile(r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|.")
_BETWEEN_PARTS = ("at", "of", "de", "del", "à", "às", "um", "alle", "om", "kl", "uhr", "г", "р", "r", "в", "o")
_NUMBERED_MONTH = re.compile(r"(?<=/)(?:(1[0-2]|0?[1-9]) ?[月월]|(?:thg|tháng) ?(1[0-2]|0?[1-9]))(?=/)", re.IGNORECASE)
_MARKED_CLOCK = re.compile(r"([^\W\d_]+)?\.? ?(\d{1,2}:\d\d(?::\d\d)?) ?([^\W\d_]+\.?)?")
_USUAL_AFTER_CLOCK = re.compile(r"(?i:[ap]m?\.?)|[A-Z]{3,5}|Z")


def with_english_months(text: str) -> str:
    def translated(match: re.Match[str]) -> str:
        if (word := _key(match[0])) in _BETWEEN_PARTS:
            return ""
        if _ENGLISH.fullmatch(word):
            return match[0]
        # The other languages take a while to load.
        return word if word in MONTHS else _months().get(word, match[0])

    text = _NUMBERED_MONTH.sub(lambda match: MONTHS[int(match[1] or match[2]) - 1], text)
    return re.sub(r"[^\W\d_]+\.?", translated, text)


def with_english_clock(text: str) -> str:
    """A local word for morning or afternoon, on either side of the time, becomes AM or PM after it."""
    if text.isascii() and (text[-1:].isdigit() or text.endswith(("AM", "PM", "Z"))):
        return text

    def translated(match: re.Match[str]) -> str:
        before, clock, after = match.groups()
        if after and not _USUAL_AFTER_CLOCK.fullmatch(after) and (half := _halves().get(_key(after))):
            return f"{before or ''} {clock} {half}"
        if before and not before.isascii() and (half := _halves().get(_key(before))):
            return f" {clock} {half} {after or ''}"
        return match[0]

    return _MARKED_CLOCK.sub(translated, re.sub(r"(?i)\b([ap])\.\sm\.", r"\1m", text), count=1)


def _key(word: str) -> str:
    return word.casefold().replace(".", "")


def _unambiguous(meanings: dict[str, set[str]]) -> dict[str, str]:
    return {word: next(iter(found)) for word, found in meanings.items() if len(found) == 1}


@functools.cache
def _months() -> dict[str, str]:
    """Programs shorten the names in their own ways, so a start that fits only one month stands for it."""
    from babel.dates import get_month_names

    names, starts = defaultdict(set), defaultdict(set)
    for language in _LANGUAGES.split():
        for width in ("abbreviated", "wide"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    word = _key(name.split()[-1])
                    names[word].add(MONTHS[number - 1])
                    for length in range(3, len(word)):
                        starts[word[:length]].add(MONTHS[number - 1])
    # Older Java, and so older Jira, has its own abbreviation for March.
    return _unambiguous(starts | names) | {"mrz": "mar"}


@functools.cache
def _halves() -> dict[str, str]:
    from babel.dates import get_period_names

    meanings = defaultdict(set)
    for language in _LANGUAGES.split():
        for half in ("am", "pm"):
            meanings[_key(get_period_names("abbreviated", "format", language)[half])].add(half.upper())
    return _unambiguous(meanings)
