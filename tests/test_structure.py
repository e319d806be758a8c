"""Imports run one way, and type checkers see the public names."""

import ast
import graphlib
import importlib.util

from mypy import api
from support import ROOT

LAYERS = [
    "cli", "report", "analysis", "studies", "release", "forecasting", "assess", "bayes", "estimate", "io", "models",
    "failures", "effort", "source", "numerics", "runtime", "errors", "text",
]  # fmt: skip
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in (ROOT / "srgm_jax").rglob("*.py")
    if path.stem not in ("__init__", "__main__")
}


def imported_by(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from {base, *(f"{base}.{name.name}" for name in node.names)} & set(MODULES)


def test_imports_run_down_the_layers_and_never_in_a_circle():
    def depth(module):
        return LAYERS.index(module.split(".")[1])

    imports = {module: set(imported_by(module)) for module in MODULES}
    assert [(user, used) for user in imports for used in imports[user] if depth(used) < depth(user)] == []
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(MODULES)


TYPED = """
import srgm_jax as sg

@sg.model(b=sg.Positive())
def mine(t: float, b: float) -> float: ...

reveal_type(mine)
sg.fitt
"""


def test_a_type_checker_knows_the_names(monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    # Following JAX's own types would take most of a minute.
    (tmp_path / "mypy.ini").write_text("[mypy]\nfollow_imports = skip\n[mypy-srgm_jax.*]\nfollow_imports = silent\n")
    report = api.run([f"--config-file={tmp_path / 'mypy.ini'}", f"--cache-dir={tmp_path}", "-c", TYPED])[0]
    assert 'process.Model"' in report and 'no attribute "fitt"' in report
