"""Imports run one way, modules keep to their own private names, and type checkers see the public ones."""

import ast
import graphlib
import importlib.util
import re

import pytest
from mypy import api
from support import ROOT

LAYERS = [
    "storage", "cli", "report", "analysis", "studies", "release", "forecasting", "assess", "bayes", "estimate", "io",
    "models", "formulas", "failures", "effort", "source", "numerics", "runtime", "errors", "text", "decisions",
]  # fmt: skip
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in (ROOT / "srgm_jax").rglob("*.py")
    if path.stem not in ("__init__", "__main__")
}
FOLDERS = sorted({path.parent for path in MODULES.values()} - {ROOT / "srgm_jax"})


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


def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def foreign_private_names(nodes):
    """Those that a module reads or imports, and does not define itself."""
    defined = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    defined |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    defined |= {node.attr for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)}
    read = {node.attr for node in nodes if isinstance(node, ast.Attribute)} - defined
    imported = {name.name for node in nodes if isinstance(node, ast.ImportFrom) for name in node.names}
    # The standard library's public names that merely look private.
    standard = {"_replace", "_asdict", "_fields", "_exit"}
    return {name for name in read | imported if name.startswith("_") and not name.endswith("__")} - standard


def test_no_module_reads_the_private_names_of_another():
    example = ast.parse("from .result import _STATUSES\nself._own = fit._packed\nprint(other._own)")
    assert foreign_private_names(list(ast.walk(example))) == {"_STATUSES", "_packed"}
    found = {str(path): foreign_private_names(nodes_of(path)) for path in (ROOT / "srgm_jax").rglob("*.py")}
    assert {path: names for path, names in found.items() if names} == {}


def test_findings_become_words_in_one_place():
    """Apart from them are docstrings, errors, the account of how a file was read, and help with the command."""

    def sentences_in(node):
        if isinstance(node, ast.Raise) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            return []
        if isinstance(node, ast.Constant | ast.JoinedStr):
            parts = getattr(node, "values", [node])
            text = "".join(str(part.value) if isinstance(part, ast.Constant) else "X" for part in parts)
            return [text] if re.fullmatch(r"[A-Z]\S*( \S+){3,}\.", text) else []
        return [sentence for child in ast.iter_child_nodes(node) for sentence in sentences_in(child)]

    worded = {module for module, path in MODULES.items() if sentences_in(ast.parse(path.read_text(encoding="utf-8")))}
    elsewhere = {module for module in worded if not re.match(r"srgm_jax\.(text\.findings|io|cli)\.", module)}
    assert "srgm_jax.text.findings.advice" in worded
    # The first introduces the account of the reading, and the second says which flags show more.
    assert elsewhere == {"srgm_jax.report.sentences.on_reading", "srgm_jax.report.screen"}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.relative_to(ROOT).as_posix())
def test_each_folder_says_where_to_start(folder):
    guide = ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8")))
    start = re.search(r"Start with `(\w+)`", guide)[1]
    assert start in {path.stem for path in folder.iterdir()}


TYPED = """
from typing import Any, Literal, assert_type

import numpy as np
from numpy.typing import NDArray

import srgm_jax as sg

@sg.model(b=sg.Positive())
def mine(t: float, b: float) -> float:
    return b * t

@sg.cost
def price(process: Any, t: float, *, testing: float) -> float:
    return testing * t

data = sg.datasets.load("prasad2011")
fit = sg.fit(mine, data)
plan = sg.optimal_release(fit, price(testing=5))
stack = fit.process.simulate(5, size=10)
fits = sg.fit_many(mine, stack)

assert_type(mine, sg.Model)
assert_type(data.n, int)
assert_type(data.times, NDArray[np.float64])
assert_type(fit.aic, np.float64)
assert_type(fit.params["b"], np.float64)
assert_type(fit.status, Literal["converged", "not_identified", "no_finite_mle", "failed"])
assert_type(plan.time, np.float64)
assert_type(plan.decision, Literal["keep_testing", "release_now", "no_growth", "unreachable", "release_at"])
assert_type(stack.n, NDArray[np.int64])
assert_type(fits.aic, NDArray[np.float64])
assert_type(fits[0].aic, np.float64)
assert_type(sg.optimal_release(fits, price(testing=5)).time, NDArray[np.float64])
assert_type(sg.forecast(data).quantiles(1, [0.5]), NDArray[np.float64])
assert_type(sg.forecast(data).track_record.came, NDArray[np.float64])
assert_type(sg.backtest(data).steps, NDArray[np.int64])
assert_type(sg.backlog(data).open_quantiles(1, [0.5]), NDArray[np.float64])

sg.fitt  # refused
price(tasting=5)  # refused
sg.fit(mine, data, objective="squares")  # refused
"""
FOLLOWED = "[mypy]\nfollow_imports = skip\n[mypy-srgm_jax.*,numpy.*,jaxtyping.*]\nfollow_imports = silent\n"


def test_a_type_checker_knows_the_names_and_the_types(monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    # Following JAX's own types would take most of a minute.
    (tmp_path / "mypy.ini").write_text(FOLLOWED)
    report = api.run([f"--config-file={tmp_path / 'mypy.ini'}", f"--cache-dir={tmp_path}", "-c", TYPED])[0]
    faulted = {int(line.split(":")[1]) for line in report.splitlines() if ": error:" in line}
    assert faulted == {at for at, line in enumerate(TYPED.splitlines(), 1) if line.endswith("# refused")}, report
