"""Known records, and ways to write and read them."""

import io
from datetime import datetime

import numpy as np

import srgm_jax as sg

TIMES = [12.5, 40.25, 47, 310.5, 800, 1250.75, 2400]
GAPS = np.diff(TIMES, prepend=0).tolist()
COUNTS = [9, 12, 7, 0, 4, 1]
TOTALS = np.cumsum(COUNTS).tolist()
WEEKS = [1, 2, 3, 4, 5, 6]
NUMBERS = [*WEEKS, 7]
MOMENTS = [
    datetime(2024, 3, 18, 15, 0),
    datetime(2024, 3, 14, 6, 0),
    datetime(2024, 3, 16, 12, 0),
    datetime(2024, 4, 2, 18, 0),
]
DAYS = [0.25, 2.5, 4.625, 19.75]


def table(header, *columns, separator=","):
    lines = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header.replace(",", separator), *lines] if header else lines) + "\n"


def read(content, **options):
    return sg.read(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def told(data):
    return " ".join([data.source.description, *data.source.notes])


def still_open(data):
    return sum(data.source.bugs.open_by_priority.values())


def offered(text):
    """The one option that a note or a refusal names, as keywords."""
    (option,) = text.options
    return {option.name: option.value}
