"""Sphinx's settings for the manual. Nothing here, or in the site that it builds, uses the network."""

import sys
from pathlib import Path

import srgm_jax

sys.path.insert(0, str(Path(__file__).parent / "tools"))

project = "srgm_jax"
release = srgm_jax.__version__
html_title = f"{project} {release}"
html_theme = "furo"
html_show_copyright = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "reference"]
myst_heading_anchors = 3
# They would turn a flag's two hyphens into a dash.
smartquotes = False
default_role = "code"
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_member_order = "bysource"
# Most arguments may be arrays or tracers, which the docstrings say better than the annotations do.
autodoc_typehints = "none"
