"""What Chromium makes of a report."""

import json
import os
import re
import shutil
import subprocess

import pytest

MEASURE = """<iframe id="f" style="width:{width}px;height:800px;border:0" src="report.html" onload="
const page = f.contentDocument, pictures = [...page.images];
document.title = JSON.stringify({{
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  pictures: pictures.filter(p => p.naturalWidth).length,
  broken: pictures.filter(p => !p.naturalWidth).length,
  sketches: [...page.querySelectorAll('svg')].filter(s => s.getBBox().width).length,
  markup: page.querySelectorAll('script, b').length, headline: page.querySelector('h1').innerText,
  names: ['<b>weekly&.csv', '<script>alert(1)'].map(name => page.body.innerText.includes(name))}})"></iframe>"""


def seen_at_each_width(tmp_path):
    """Measures of the folder's report.html on a desktop and on a phone."""
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.fail("CI needs Chromium") if os.environ.get("CI") else pytest.skip("Chromium is not installed")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for width in (1200, 360):
        (tmp_path / "frame.html").write_text(MEASURE.format(width=width))
        dom = subprocess.run(
            [browser, *flags, (tmp_path / "frame.html").as_uri()], capture_output=True, text=True, timeout=120
        ).stdout
        yield json.loads(re.search("<title>(.*?)</title>", dom)[1])
