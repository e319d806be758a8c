"""Finding a model by any of its names, and the public makers of models from models."""

import difflib
import functools
import re
from collections.abc import Iterable
from typing import Any

from ..errors import ModelError
from ..runtime.arrays import positive, whole_number
from ..text.words import split_names
from .catalogue import published
from .catalogue.extras import HAZARDS, extended_inflection_s, pnz, yamada_imperfect_exp, yamada_imperfect_linear
from .catalogue.standard import CATALOGUE, erlang_of_shape
from .composed import change_point, covariates, effort_clock, phases
from .gaps.declaring import GAP_MODELS
from .process import Model, Process


@functools.lru_cache(maxsize=256)
def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


_BUILT_IN = {_plain(name): model for model in CATALOGUE for name in (model.name, *model.aliases)}
# Found by name, but not tried by default.
EXTRAS = (extended_inflection_s, yamada_imperfect_exp, yamada_imperfect_linear, pnz, *HAZARDS)
_EXTRAS = {_plain(name): model for model in (*EXTRAS, *GAP_MODELS) for name in (model.name, *model.aliases)}
_PUBLISHED = {_plain(name): name for name in published.NAMES}
_MADE = re.compile(r"\s*(on_effort|with_covariates|with_change_point)\((.+)\)\s*")
_declared: dict[str, list[Model]] = {}


def remember(model: Model) -> None:
    """Let a user's model be found by name. The catalogue's names keep their meaning."""
    known = _declared.setdefault(_plain(model.name), [])
    # An earlier declaration whose outside values have changed does not take the name back from a later one.
    origins = [other.origin for other in known]
    known.insert(origins.index(model.origin) if model.origin in origins else len(known), model)


def declared_as(name: str) -> list[Model]:
    """Every model that the user has declared under this name, the latest first."""
    return _declared.get(_plain(name), [])[::-1]


def resolve(model: Model | str) -> Model:
    """The model of that name or alias, ignoring case, spaces and punctuation.

    model: a name, or a Model. A model made from another is named as the call that makes
        it, such as "on_effort(weibull)" or "with_covariates(GM, E, F, link=logit)".

    >>> sg.models.get("Delayed S-shaped")
    <Model erlang(theta, b)>
    """
    if isinstance(model, Model):
        return model.current()
    if isinstance(model, Process):
        raise ModelError("expected a model, not a Process; give process.model, or score it with sg.comparison_table")
    if not isinstance(model, str):
        raise ModelError(f"expected a model or its name, not {type(model).__name__}; see `srgm models`")
    if found := _BUILT_IN.get(_plain(model)):
        return found
    if made := _MADE.fullmatch(model):
        return _made(made[1], *split_names(made[2]))
    if declared := declared_as(model):
        return declared[0].current()
    return built_in_named(model)


def built_in_named(name: str) -> Model:
    plain = _plain(name)
    if found := _BUILT_IN.get(plain) or _EXTRAS.get(plain):
        return found
    if plain in _PUBLISHED:
        return published.model_named(_PUBLISHED[plain])
    if (count := re.fullmatch(r"phasetype([1-9]\d?)", plain)) and int(count[1]) <= phases.MOST_PHASES:
        return phases.phase_type(int(count[1]))
    if stages := re.fullmatch(r"erlang([1-9]\d{0,3})", plain):
        return erlang_of_shape(int(stages[1]))
    known = {key: model.name for key, model in (_EXTRAS | _BUILT_IN).items()} | _PUBLISHED
    close = difflib.get_close_matches(plain, known, n=1)
    hint = f"did you mean {known[close[0]]}? " if close else ""
    raise ModelError(f"unknown model {name!r}; {hint}`srgm models` lists the names")


def _made(maker: str, base: str = "", *details: str) -> Model:
    if maker == "with_covariates" and details:
        link = next((text.removeprefix("link=") for text in details if text.startswith("link=")), "cloglog")
        return covariates.with_covariates(resolve(base), tuple(d for d in details if not d.startswith("link=")), link)
    if maker == "on_effort" and not details:
        return effort_clock.on_effort(resolve(base))
    at = re.fullmatch(r"(?:at=)?(\d+\.?\d*(e[+-]?\d\d?)?)", details[0]) if len(details) == 1 else None
    if maker == "with_change_point" and (not details or (at and float(at[1]))):
        return change_point.with_change_point(resolve(base), float(at[1]) if at else None)
    raise ModelError(
        f"{maker} does not take {', '.join(details) or 'a model alone'}; `srgm models` shows how to name it"
    )


def resolve_all(models: Iterable[Model | str] | Model | str | None) -> list[Model]:
    """The models meant, each once however many of its names were given. None means the catalogue."""
    if models is None:
        return list(CATALOGUE)
    listed = models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    distinct = list(dict.fromkeys(map(resolve, listed)))
    names = [model.name for model in distinct]
    if not names:
        raise ModelError("the list of models is empty; name at least one, or leave it out to use them all")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ModelError(f"two different models are called {repeated[0]}; rename one")
    return distinct


def on_effort(model: Model | str, effort: Any = None) -> Model:
    """The curve on the clock of effort: m(t) = theta G(W(t)), where W is the effort spent by time t.

    model: a Model, or any of its names. Its rates are then per unit of effort.
    effort: a curve for W, from `sg.fit_effort` or as a Process. Without one, W is the record's own effort.

    >>> data = sg.Failures.from_counts([12, 9, 1, 5], effort=[40, 40, 5, 40])
    >>> sg.fit(sg.models.on_effort("goel_okumoto"), data).status
    'converged'
    """
    if effort is not None:
        return effort_clock.on_effort_curve(resolve(model), effort)
    return effort_clock.on_effort(resolve(model))


def with_covariates(model: Model | str, names: Iterable[str] | str, link: str = "cloglog") -> Model:
    """Where the curve finds a remaining fault in an interval with chance h, this has link^-1(link(h) + beta . x).

    model: a finite Model, or any of its names.
    names: the covariates x. Each adds a parameter beta_NAME.
    link: "cloglog", for proportional hazards; "logit"; or "probit".

    >>> sg.models.with_covariates("goel_okumoto", ["E", "F"]).parameter_names
    ('theta', 'b', 'beta_E', 'beta_F')
    """
    listed = (names,) if isinstance(names, str) else tuple(map(str, names))
    return covariates.with_covariates(resolve(model), listed, link)


def with_change_point(model: Model | str, at: float | None = None) -> Model:
    """G(t) up to tau, and G(tau + ratio (t - tau)) after it: from then on, testing is `ratio` times as effective.

    model: a Model, or any of its names.
    at: the time of the change, if it is known. Otherwise tau is a parameter, and a fit tries every candidate.

    >>> sg.models.with_change_point("goel_okumoto").parameter_names
    ('theta', 'b', 'ratio', 'tau')
    """
    return change_point.with_change_point(
        resolve(model), None if at is None else float(positive(at, "the change point"))
    )


def phase_type(count: int) -> Model:
    """A fault starts in one of `count` phases, and is found once it has passed that one and all the later ones.

    Phase j is left at rate_j, and a fit's rates never fall. Of the faults that start in phase j or later, share_j
    start in j.

    >>> sg.models.phase_type(3).parameter_names
    ('theta', 'rate_1', 'rate_2', 'rate_3', 'share_1', 'share_2')
    """
    if whole_number(count, "the number of phases", least=1) > phases.MOST_PHASES:
        raise ModelError(f"a phase-type curve has at most {phases.MOST_PHASES} phases here, not {count}")
    return phases.phase_type(int(count))
