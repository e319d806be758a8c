"""The manual is current: its examples give what it shows, its links lead somewhere, and it explains the interface."""

import inspect
import json
import re
import runpy

import pytest
from examples import PAGES, as_in_a_clone, description_in, has_examples, results_of, run_command
from support import NAMES, ROOT

import srgm_jax as sg
from srgm_jax.models import registry

REFRESH = "the page is out of date; `make examples` rewrites it"


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    # A page's own models must not take over the names of those in other tests.
    monkeypatch.setattr(registry, "_declared", {})
    with as_in_a_clone(tmp_path):
        yield


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_give_what_the_page_shows(page, in_a_clone):
    shown, examples = text_of(page), 0
    for result in results_of(page):
        examples += 1
        if result.place:
            assert shown[result.place] == result.text, REFRESH
        if result.picture:
            assert description_in(result.picture) == result.description, REFRESH
    assert examples == len(re.findall("```(python|console)", shown))


def test_the_commands_run_as_typed(in_a_clone):
    """All the README's, and those of other pages that name a file in data/. `.ci/run` types the README's others."""
    typed = {
        page: re.findall(r"(?m)^srgm .*", "".join(re.findall(r"(?s)```sh\n(.*?)```", text_of(page)))) for page in PAGES
    }
    commands = [line for page in PAGES for line in typed[page] if page.name == "README.md" or " data/" in line]
    assert len(commands) > 4
    assert {line: output for line in commands for status, output in [run_command(line)] if status} == {}


@pytest.mark.parametrize("name", ["bugs", "project"])
def test_the_simulated_export_is_what_its_script_makes(name, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "data/simulated")
    assert runpy.run_path(ROOT / f"data/simulated/make_{name}.py")["export"]() == text_of(f"data/simulated/{name}.csv")


def test_links_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.*)", text_of(page))
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    pages, broken = [*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "data/README.md"], []
    links = [(page, *link) for page in pages for link in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page))]
    for page, target, anchor in links:
        path = page.parent / target if target else page
        if not path.exists() or (anchor and anchor not in anchors(path)):
            broken.append((page.name, target, anchor))
    assert links and broken == []


def test_the_files_that_the_manual_names_exist():
    files = [path.as_posix() for folder in ("srgm_jax", "tests", "benchmarks") for path in (ROOT / folder).rglob("*")]
    pages = [ROOT / "CONTRIBUTING.md", *PAGES]
    named = {name for page in pages for name in re.findall(r"`([\w/]+\.py|[\w/]+/\w+\.json)`", text_of(page))}
    assert named and {name for name in named if not any(file.endswith(f"/{name}") for file in files)} == set()


def test_every_name_is_in_the_interface_and_the_reference():
    reference = "".join(map(text_of, (ROOT / "docs/reference").glob("*.md")))
    documented = set(re.findall(r"\.\. auto\w+:: (?:srgm_jax\.)?([\w.]+)", reference))
    modules = {"plots": sg.plots, "datasets": sg.datasets, "costs": sg.costs, "models": sg.models}
    public = set(sg.__all__) - set(modules)
    for prefix, module in modules.items():
        public |= {f"{prefix}.{name}" for name in module.__all__ if _has_a_signature(getattr(module, name))}
    assert documented == public
    assert [name for name in sg.__all__ if f"`{name}`" not in text_of("docs/interface.md")] == []


def _has_a_signature(item):
    return inspect.isfunction(item) or inspect.isclass(item)


@pytest.mark.parametrize(("owner", "members"), json.loads(text_of("tests/released/members.json")).items())
def test_every_promised_member_has_a_meaning_in_the_reference(owner, members):
    reference, kind = "".join(map(text_of, (ROOT / "docs/reference").glob("*.md"))), getattr(sg, owner)
    listed = re.search(rf"(?s):: {owner}\b[()]*\n(?:   :members: (.*?)\n(?! ))?", reference)[1] or ""
    methods = set(re.findall(r"\w+", listed))
    fields = set(", ".join(re.findall(r"(?m)^([\w, ]+): ", inspect.getdoc(kind))).split(", "))
    assert [name for name in methods if not inspect.getdoc(getattr(kind, name))] == []
    assert set(members.split()) - methods - fields == set()


def test_the_table_of_models_names_each_one_rightly():
    catalogue, _ = text_of("docs/models.md").split("## Published models")
    for name, row in zip(NAMES, re.findall(r"(?m)^\| `.*", catalogue), strict=True):
        cells = [cell.strip(" `") for cell in row.split("|")[1:-1]]
        aliases = filter(None, [cells[0], cells[3], *cells[5].split(", ")])
        assert {sg.models.get(alias).name for alias in aliases} == {name}


def test_the_citation_is_of_this_version():
    assert f"\nversion: {sg.__version__}\n" in text_of("CITATION.cff")
