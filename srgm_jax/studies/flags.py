"""The library's messages name keywords; the command and its report should name flags."""

import re

_REWRITES = (
    (r"\bday_first=True\b", "--day-first"),
    (r"\bday_first=False\b", "--month-first"),
    (r"\bworking_days=True\b", "--working-days"),
    (r'\bwhere=\{"([^"]*)": "([^"]*)"\}', r"--where '\1=\2'"),
    (r'\b(sheet|column|kind|intervals|start|end|decimal|encoding)="([\w-]+)"', r"--\1 \2"),
    (r'\b(sheet|column|decimal)=(?=")', r"--\1 "),
    (r"\bsg\.posterior\b", "--bayes"),
    (r"\bstart=(\d+)", r"--backtest-start \1"),
)


def in_flags(message: str) -> str:
    for keyword, flag in _REWRITES:
        message = re.sub(keyword, flag, message)
    return message
