"""The manual's code runs, its links lead somewhere, and it names the whole interface."""

import re

import pytest
from matplotlib import pyplot
from support import NAMES, ROOT

import srgm_jax as sg

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", [page for page in PAGES if code_of(page)], ids=lambda page: page.name)
def test_the_code_runs(page):
    names = {}
    exec(compile(code_of(page), str(page), "exec"), names)
    pyplot.close("all")
    assert names["sg"] is sg


def test_links_lead_somewhere():
    links = [
        (page, target) for page in PAGES for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links and [target for page, target in links if not (page.parent / target).exists()] == []


def test_every_name_is_documented():
    interface, models = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("interface.md", "models.md"))
    assert [name for name in sg.__all__ if not re.search(rf"[`@]{name}\b", interface)] == []
    for name, row in zip(NAMES, re.findall(r"(?m)^\| `.*", models), strict=True):
        cells = [cell.strip(" `") for cell in row.split("|")[1:-1]]
        aliases = filter(None, [cells[0], cells[3], *cells[5].split(", ")])
        assert {sg.models.get(alias).name for alias in aliases} == {name}
