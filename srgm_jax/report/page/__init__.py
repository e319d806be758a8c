"""The report: one HTML file, with its styles, script and pictures inside.

Start with `rendering`, which fills page.html. `dashboard` works out the figures behind the sliders, and page.js only
picks among them. `charts` has their geometry.
"""
