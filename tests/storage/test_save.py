"""`sg.save`, `sg.load` and the pickles that hold the same form."""

import copy
import dataclasses
import importlib
import json
import lzma
import pickle
import pickletools
import zipfile

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import objects_3
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, python

import srgm_jax as sg
from srgm_jax.storage import kinds

RECORD = sg.Failures.from_counts([14, 19, 23, 17, 15, 12, 9, 10, 6, 4, 5, 2])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.srgm"


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(document := json.loads(members["srgm_jax.json"]))
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"srgm_jax.json": json.dumps(document)}).items():
            archive.writestr(name, content)


def test_every_public_class_is_a_kind_and_every_field_is_kept():
    public = {item for name in sg.__all__ if isinstance(item := getattr(sg, name), type)}
    classes = {kinds.class_of(kind): kind for kind in kinds.KINDS}
    assert {kind for kind in public - set(classes) if not issubclass(kind, Exception)} == {
        sg.Model, sg.DeclaredCost, sg.Cost
    }  # fmt: skip
    for made, kind in classes.items():
        fields = [f.name for f in dataclasses.fields(made)] if dataclasses.is_dataclass(made) else []
        lost = {*fields, *getattr(made, "_fields", ())} - set(kinds.attributes_of(kind).values())
        # A policy's search holds the user's constraints, which are code and have no name to be found by.
        assert lost == {"Backlog of format 2": {"_model"}, "Policy": {"_search"}}.get(kind, set()), kind


def test_every_name_in_an_old_pickle_is_still_answered():
    for module, names in json.loads((ROOT / "tests/released/names.json").read_text()).items():
        assert all(callable(getattr(importlib.import_module(f"srgm_jax.{module}"), name)) for name in names.split())


def test_a_pickle_names_one_function_of_ours_and_a_file_nothing_private(path):
    stored = pickle.loads(
        pickle.loads(lzma.decompress((ROOT / "tests/released/format_3.pickle.xz").read_bytes()))["used"]
    )
    texts = {text for _, text, _ in pickletools.genops(pickle.dumps(stored)) if isinstance(text, str)}
    assert {text for text in texts if text.startswith(("srgm_jax.", "jax.", "numpyro"))} == {"srgm_jax.storage"}
    sg.save(stored, path)
    entries = json.loads(zipfile.ZipFile(path).read("srgm_jax.json"))["objects"]
    names = [name for entry in entries for name in (entry["kind"], *entry["fields"], str(entry["fields"].get("name")))]
    assert [name for name in names if name.startswith("_") or "._" in name] == []
    assert sg.load(path)["own fit"].model is objects_3.stretched


@pytest.mark.parametrize(
    "prior",
    [
        dist.Gamma(16.0, 0.4),
        dist.TruncatedNormal(40.0, 9.0, low=30.0),
        dist.LogUniform(30.0, 90.0),
        dist.TransformedDistribution(dist.Exponential(0.1), dist.transforms.AffineTransform(30, 1)),
    ],
    ids=lambda prior: type(prior).__name__,
)
def test_a_prior_comes_back_with_its_density(path, prior):
    sg.save({"theta": prior}, path)
    assert sg.load(path)["theta"].log_prob(44.0) == prior.log_prob(44.0)


def test_what_has_no_name_is_refused_by_a_file_and_carried_by_a_pickle(path):
    scores = sg.Hindsight((), (1j,))
    with pytest.raises(sg.DataError, match="a complex cannot be saved"):
        sg.save(scores, path)
    assert not path.exists() and pickle.loads(pickle.dumps(scores)).skipped == (1j,)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.dates() | st.floats().map(np.float64),
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(st.text() | st.integers(), inner),
)


@given(VALUES)
def test_plain_values_keep_their_types_and_digits(tmp_path_factory, value):
    sg.save([value, RECORD], path := tmp_path_factory.getbasetemp() / "values.srgm")
    again, record = sg.load(path)
    assert repr(again) == repr(value) and np.array_equal(record.counts, RECORD.counts)


@given(st.floats(0, 1, exclude_max=True), st.integers(0, 7), st.booleans())
def test_damage_is_refused_or_harmless(tmp_path_factory, place, bit, cut_short):
    path = tmp_path_factory.mktemp("damaged") / "record.srgm"
    sg.save(RECORD, path)
    content = bytearray(path.read_bytes())
    content[at := int(place * len(content))] ^= 1 << bit
    path.write_bytes(content[:at] if cut_short else content)
    try:
        opened = sg.load(path)
    except sg.DataError as error:
        assert "is damaged" in str(error) or "past the limit" in str(error)
    else:
        assert not cut_short and np.array_equal([opened.times, opened.counts], [RECORD.times, RECORD.counts])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda document: document.update(version=5), "stored in format 5.*upgrade it"),
        (lambda document: document.update(format="another program's"), "not written by sg.save"),
        (lambda document: document["objects"][0].update(kind="os.getcwd"), "is damaged"),
        (lambda document: document["objects"][0]["fields"].update(__class__=1), "is damaged"),
        (lambda document: document["objects"][0]["fields"].pop("times"), "is damaged"),
    ],
)
def test_a_newer_or_altered_file_is_refused(path, change, cause):
    sg.save(RECORD, path)
    rewritten(path, change)
    with pytest.raises(sg.DataError, match=cause):
        sg.load(path)


def test_a_result_past_the_limit_is_neither_written_nor_opened(path, monkeypatch):
    sg.save(RECORD, path)
    before = path.read_bytes()
    monkeypatch.setattr("srgm_jax.storage.files._MOST_UNPACKED_BYTES", 100)
    for attempt in (lambda: sg.save([RECORD], path), lambda: sg.load(path)):
        with pytest.raises(sg.DataError, match="past the limit of 100 bytes"):
            attempt()
    assert path.read_bytes() == before


def test_opening_a_file_imports_nothing_that_it_names(path):
    sg.save(objects_3.overflowing(theta=40, b=0.5), path)
    program = f"import srgm_jax as sg\ntry: sg.load({str(path)!r})\nexcept sg.ModelError as error: print(error)"
    assert "your model overflowing; declare that" in python("-c", program, PYTHONPATH=ROOT / "tests/released")


def declared_cost(power):
    @sg.cost
    def rising(process, t, *, testing):
        return testing * t**power + 10 * process.remaining(t)

    return rising


def test_a_plan_opens_only_under_the_cost_that_made_it(path):
    first, changed = declared_cost(1), declared_cost(2)
    plan = sg.optimal_release(sg.models.goel_okumoto(theta=100, b=0.1), first(testing=2))
    sg.save(plan, path)
    for opened in (sg.load(path), sg.load(path, [first]), copy.deepcopy(plan)):
        assert opened.expected_cost(5) == pytest.approx(2 * 5 + 1000 * np.exp(-0.5))
    with pytest.raises(sg.ModelError, match="rising was another cost"):
        sg.load(path, [changed])
    rewritten(path, lambda document: document.update(json.loads(json.dumps(document).replace("rising", "absent"))))
    with pytest.raises(sg.ModelError, match="your cost absent; declare that"):
        sg.load(path)


def test_results_that_are_newer_than_any_release(path):
    @sg.mean_model(a=sg.Positive(), b=sg.Between(0, 5), c=sg.NonNegative())
    def saved_curve(t, a, b, c):
        return a * (1 - jnp.exp(-(b + c) * t))

    results = [sg.Between(1, np.inf), sg.NonNegative(), saved_curve(a=3, b=1, c=0), sg.laplace(RECORD).as_table()]
    results += [sg.fit("weibull", RECORD, fixed={"shape": 1.0}), sg.comparison_table(RECORD, ["goel_okumoto"])]
    sg.save(results, path)
    assert list(map(repr, sg.load(path, saved_curve))) == list(map(repr, results))
