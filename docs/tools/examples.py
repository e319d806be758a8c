"""The manual's examples: running them, and comparing what they give with what the page shows.

- A `python` block is run after the page's earlier ones. A `text` block right after it is what it prints, and a picture
  right after that is the figure that it draws.
- In a `console` block, the `$ srgm` command is followed by its output. A last line of `...` cuts that short. A picture
  right after it is the top of the report that it writes.
- A `toml` block whose first line is `# srgm.toml` is that file, for the commands after it.

Pixels differ between machines, so each picture carries a description of what it shows, and that is compared instead.
"""

import contextlib
import hashlib
import io
import json
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import lxml.html
import numpy as np
from matplotlib import pyplot
from PIL import Image

from srgm_jax.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_EXAMPLE = re.compile(
    r"```(?:python\n(?P<python>.*?)```\n(?:\n```text\n(?P<printed>.*?)```\n)?"
    r"|toml\n(?P<settings># srgm\.toml\n.*?)```\n"
    r"|console\n\$ (?P<command>(?:[^\n]*\\\n)*[^\n]*)\n(?P<output>.*?)```\n)"
    r"(?:\n!\[[^\n]*\]\((?P<picture>[^)]+)\))?",
    re.DOTALL,
)


class Result(NamedTuple):
    """What one example gave.

    place: where the page shows its text; None if it does not.
    picture: the file that shows its figure or report, if there is one.
    drawn, description: that figure or the report's path, and what it shows.
    """

    place: slice | None
    text: str
    picture: Path | None
    drawn: object
    description: object


def has_examples(page):
    return bool(_EXAMPLE.search(page.read_text(encoding="utf-8")))


@contextlib.contextmanager
def as_in_a_clone(folder):
    """Work in an empty `folder`, where data/ is at hand and nothing that is written matters."""
    (folder / "data").symlink_to(ROOT / "data")
    with contextlib.chdir(folder):
        yield


def run_command(line):
    """The exit status of an `srgm` command as it would be typed, and all that it prints."""
    program, *arguments = shlex.split(line.replace("\\\n", " "), comments=True)
    assert program == "srgm", line
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(output):
        status = main(arguments)
    return status, output.getvalue()


def results_of(page):
    names = {}
    for example in _EXAMPLE.finditer(page.read_text(encoding="utf-8")):
        if example["settings"]:
            Path("srgm.toml").write_text(example["settings"], encoding="utf-8")
            continue
        picture = example["picture"] and page.parent / example["picture"]
        yield _of_python(example, picture, names) if example["python"] else _of_command(example, picture)
        pyplot.close("all")


def description_in(picture):
    with Image.open(picture) as image:
        return json.loads(image.text["Description"])


def _of_python(example, picture, names):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(example["python"], names)
    place = None if example["printed"] is None else slice(*example.span("printed"))
    figure = picture and pyplot.gcf()
    return Result(place, output.getvalue(), picture, figure, figure and _describe_figure(figure))


def _of_command(example, picture):
    status, text = run_command(example["command"])
    assert status == (3 if "--require" in example["command"] else 0), text
    shown = example["output"].splitlines()
    if shown[-1:] == ["..."]:
        text = "\n".join([*text.splitlines()[: len(shown) - 1], "...\n"])
    report = picture and Path("report.html").resolve()
    return Result(slice(*example.span("output")), text, picture, report, report and _describe_report(report))


def _describe_figure(figure):
    """Its words, and each line's mean height to three digits."""
    words, heights = [], []
    for ax in figure.axes:
        words += [ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), *ax.get_legend_handles_labels()[1]]
        heights += [f"{np.nanmean(line.get_ydata()):.3g}" for line in ax.lines if len(line.get_ydata())]
    return [words, heights]


def _describe_report(path):
    """The words of its answer, and the templates that give the page its look."""
    (answer,) = lxml.html.parse(path).getroot().find_class("decision")
    templates = [
        ROOT / "srgm_jax/report/page" / name for name in ("page.html", "dashboard.html", "meeting.html", "page.css")
    ]
    look = hashlib.sha256("".join(file.read_text(encoding="utf-8") for file in templates).encode())
    return [" ".join(answer.text_content().split()), look.hexdigest()]
