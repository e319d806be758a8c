"""Run the manual's examples, and write their output and pictures into it. `make examples` runs this.

python docs/tools/refresh.py [PAGE ...]
"""

import io
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import catalogue
from examples import PAGES, ROOT, as_in_a_clone, has_examples, results_of
from PIL import Image, PngImagePlugin
from playwright.sync_api import sync_playwright


def screenshot(report):
    """The page from its top to the end of its first chart."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 2000})
        page.goto(report.as_uri())
        charts = page.locator(".chart").first.bounding_box()
        return page.screenshot(clip={"x": 0, "y": 0, "width": 1100, "height": charts["y"] + charts["height"] + 10})


def save_picture(result):
    if isinstance(result.drawn, Path):
        image = io.BytesIO(screenshot(result.drawn))
    else:
        result.drawn.savefig(image := io.BytesIO(), dpi=100, bbox_inches="tight")
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Description", json.dumps(result.description))
    Image.open(image).save(result.picture, pnginfo=notes, optimize=True)


def refresh(page):
    old, new, copied = page.read_text(encoding="utf-8"), "", 0
    with tempfile.TemporaryDirectory() as folder, as_in_a_clone(Path(folder)):
        for result in results_of(page):
            if result.picture:
                save_picture(result)
            if result.place:
                new += old[copied : result.place.start] + result.text
                copied = result.place.stop
    page.write_text(new + old[copied:], encoding="utf-8")


if __name__ == "__main__":
    os.environ |= {"COLUMNS": "100", "MPLBACKEND": "Agg"}
    for page in [Path(name).resolve() for name in sys.argv[1:]] or filter(has_examples, PAGES):
        refresh(page)
    if not sys.argv[1:]:
        catalogue.draw(ROOT / "docs/pictures/catalogue.png")
