"""`ForecastPrior`: what real projects are like, and its file."""

from __future__ import annotations

import functools
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import DataError, ModelError
from ..models.curve_model import require_curve
from ..models.origin import curve_values, is_same_curve
from ..models.process import Model
from ..models.registry import resolve
from ..runtime.files import Output
from ..storage import storable
from ..text.findings import captions
from ..text.tables import Table, Tabular
from ..text.words import printable, without_controls
from . import list_prior
from .list_prior import ListPrior
from .model.dynamics import FIXED, NOISE, Regimes

SHIPPED_FILE = Path(__file__).with_name("prior.json")
_FORMAT, _VERSION = "srgm_jax forecast prior", 2
PRIOR = Output("the prior", rb'\A\W*format": ?"srgm_jax forecast prior"')
_MOST_BYTES, _MOST_REGIMES = 1_000_000, 16
# No learning comes near a number of this size, whose exponential would overflow in the filter.
_LARGEST = 30.0


@storable
@dataclass(frozen=True, eq=False, repr=False)
class ForecastPrior(Tabular):
    """What a forecast expects of a project before it sees the record. `sg.learn` makes one.

    model: the declared curve.
    records: how many records it was learned from, beyond those of the prior that it started from.
    message: how it did on records that were left out of the learning.

    >>> sg.ForecastPrior.shipped().model
    <Model loglogistic(theta, shape, scale)>
    """

    model: Model
    regimes: Regimes
    checked_spans: float
    records: int
    message: str = ""
    lists: ListPrior | None = None

    @property
    def of_lists(self) -> ListPrior:
        """What it expects of a list's flow, releases and closings. Internal."""
        return self.lists or list_prior.shipped()

    @staticmethod
    @functools.cache
    def shipped() -> ForecastPrior:
        """The prior that is used unless another is given."""
        return ForecastPrior.load(SHIPPED_FILE)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> ForecastPrior:
        """Read the prior that `save` wrote to `path`. If its curve is your own, declare that first."""
        name = printable(path, 200)
        try:
            with open(path, "rb") as file:
                content = file.read(_MOST_BYTES)
        except OSError as error:
            raise DataError(f"cannot read the prior {name}: {error.strerror}; check the path") from None
        try:
            return _from_document(json.loads(content))
        except DataError as error:
            raise type(error)(f"the prior {name} {error}") from None
        except (ValueError, TypeError, OverflowError, RecursionError, KeyError) as error:
            raise DataError(f"the prior {name} is damaged: {_damage(error)}; learn it again") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the prior to `path` as JSON. It replaces only an earlier prior, which a failure leaves as it was."""
        PRIOR.write(json.dumps(self._document(), indent=2, allow_nan=False).encode() + b"\n", path)

    def _document(self) -> dict[str, Any]:
        names = _varied(self.model)
        regimes = [
            {
                "log_weight": log_weight,
                "centre": dict(zip(names, centre, strict=True)),
                "log_spread": dict(zip(names, log_spread, strict=True)),
                "log_fixed": dict(zip(FIXED, log_fixed, strict=True)),
            }
            for log_weight, centre, log_spread, log_fixed in zip(*(v.tolist() for v in self.regimes), strict=True)
        ]
        return {
            "format": _FORMAT,
            "version": _VERSION if self.lists else 1,
            "model": self.model.name,
            "curve": None if self.model.catalogue_name else _signature(self.model),
            "records": self.records,
            "checked_spans": self.checked_spans,
            "message": self.message,
            "regimes": regimes,
            **({"lists": self.lists.document()} if self.lists else {}),
        }

    def as_table(self) -> Table:
        log_weight, centre, _, log_fixed = self.regimes
        shares = np.exp(log_weight) / np.exp(log_weight).sum()
        shape = self.model.space.plain_shape_at(centre).values()
        others = np.exp(np.hstack([centre[:, -len(NOISE) :], log_fixed])).T
        numbers = range(1, len(shares) + 1)
        rows = list(zip(numbers, shares, *shape, *others, strict=True))
        columns = ("regime", "share", *self.model.parameters, *NOISE, *FIXED)
        notes = [captions.REGIMES, self.message]
        plural = "" if self.records == 1 else "s"
        title = f"A forecast prior on {self.model.name}, learned from {self.records:,} record{plural}"
        return Table(title, columns, rows, [note for note in notes if note], digits=3)


def checked_prior(prior: ForecastPrior | None) -> ForecastPrior:
    if prior is None:
        return ForecastPrior.shipped()
    if not isinstance(prior, ForecastPrior):
        raise DataError(f"expected a ForecastPrior, not {type(prior).__name__}; sg.ForecastPrior.load reads a file")
    return prior


def checked_curve(model: Model | str) -> Model:
    model = require_curve(resolve(model), "the forecast")
    if not model.is_plain:
        raise ModelError(
            f"a forecast needs a plain curve in time, and {model.name} is made from another; give its base"
        )
    return model


def _signature(model: Model) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in curve_values(model)[1:3, 28:76:4].ravel().tolist()]


def _varied(model: Model) -> list[str]:
    # With a space in it, a name can be no parameter's.
    return [*model.parameters, *(f"log {name}" for name in NOISE)]


def _from_document(document: Any) -> ForecastPrior:
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise DataError("is some other kind of JSON; give a file that `srgm learn` or prior.save wrote")
    if type(version := document["version"]) is not int or version < 1:
        raise ValueError("its version is no whole number from 1 up")
    if version > _VERSION:
        raise DataError(f"has version {version}, and is newer than this srgm_jax, which reads {_VERSION}; upgrade it")
    model, listed = _curve_of(document), document["regimes"]
    if not 1 <= len(listed) <= _MOST_REGIMES:
        raise ValueError(f"it must have from 1 to {_MOST_REGIMES} regimes")

    def table(key: str, names: Any) -> Any:
        return np.array([[_number(regime[key][name], name) for name in names] for regime in listed])

    log_weight = np.array([_number(regime["log_weight"], "log_weight") for regime in listed])
    varied = _varied(model)
    regimes = Regimes(log_weight, table("centre", varied), table("log_spread", varied), table("log_fixed", FIXED))
    if (checked_spans := _number(document["checked_spans"], "checked_spans")) <= 0:
        raise ValueError("checked_spans must be above 0")
    message = without_controls(str(document["message"]))
    lists = ListPrior.from_document(document["lists"]) if version > 1 else None
    return ForecastPrior(model, regimes, checked_spans, int(document["records"]), message, lists)


def _curve_of(document: dict[str, Any]) -> Model:
    name, signature = str(document["model"]), document["curve"]
    try:
        model = checked_curve(name)
    except ModelError:
        raise ModelError(
            f"is on the curve {name!r}, which is unknown; declare it first, or give --model-file"
        ) from None
    if signature is not None and not is_same_curve(_signature(model), signature):
        raise ModelError(f"was learned when {name} was another curve; declare the earlier one, or learn it again")
    return model


def _number(value: Any, name: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= _LARGEST:
        raise ValueError(f"its {name} is no number from {-_LARGEST:g} to {_LARGEST:g}")
    return float(value)


def _damage(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"it lacks {error}"
    if isinstance(error, json.JSONDecodeError | UnicodeError | RecursionError):
        return "it is cut short, or is not JSON"
    return str(error) if isinstance(error, ValueError) else "a value is of the wrong kind"
