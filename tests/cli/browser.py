"""What Chromium makes of a report."""

import contextlib
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

FLAGS = ["--disable-quic", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
MEASURE = """() => {
  document.querySelectorAll('details').forEach(folded => { folded.open = true; });
  const pictures = [...document.images];
  return {
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    pictures: pictures.filter(p => p.naturalWidth).length,
    broken: pictures.filter(p => !p.naturalWidth).length,
    sketches: [...document.querySelectorAll('.groups svg')].filter(s => s.getBBox().width).length,
    // The page has two scripts of its own: its data, and the one that reads them.
    markup: document.querySelectorAll('script, b').length - 2,
    headline: document.querySelector('h1').innerText,
    names: ['<b>weekly&.csv', '<script>alert(1)'].map(name => document.body.innerText.includes(name)),
  };
}"""


@contextlib.contextmanager
def opened(path, width=1200, scripts=True):
    """The page, which must raise no error, open no dialog and ask for no other file."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.fail("CI needs Chromium") if os.environ.get("CI") else pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=FLAGS) as browser:
        page = browser.new_page(viewport={"width": width, "height": 800}, java_script_enabled=scripts)
        trouble, asked = [], []
        for event in ("pageerror", "dialog", "console"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(path.as_uri())
        yield page
        assert not trouble and [url for url in asked if not url.startswith("data:")] == [path.as_uri()]


def seen_at_each_width(tmp_path):
    """Measures of the folder's report.html on a desktop and on a phone."""
    with opened(tmp_path / "report.html") as page:
        desktop = page.evaluate(MEASURE)
        page.set_viewport_size({"width": 360, "height": 800})
        return desktop, page.evaluate(MEASURE)
