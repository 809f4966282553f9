"""Imports point down and form no circle, and nothing becomes public by accident."""

import ast
import functools
import importlib
import re
import tomllib
from collections import defaultdict

import networkx as nx
import pytest
from conftest import ROOT

ORDER = ["cli", "web", "batch", "plots", "models", "agents", "theory", "core", "spaces", "support"]
PUBLIC = {
    "agents": "Alarmed Avoiding CarefulHub Immune Informed Isolating Person Remembering Stage "
    "Staged Vaccinable Weary",
    "batch": "Experiment calibrate compare plot_results read_results sensitivity",
    "cli": "main",
    "core": "Agent Cell CompileError DeadAgentError FallbackWarning InputError Int16 Int32 Int8 "
    "Link Looks Model Mover Scale Turtle mean_heading metric param",
    "models": "AdaptiveSIS Ants Behaviours Crowd DLA Eden Flocking GeneticAlgorithm GridSIR "
    "NetworkModel NetworkSIR Percolation ReedFrost RiskPerception SIR WaTor WolfSheep",
    "spaces": "Clusters LATTICES Network generate_network grid information_layer lattice "
    "measure_network read_grid read_network save_network",
    "plots": "",
    "support": "",
    "theory": "AdaptivePairs LotkaVolterra SIREquations SIRFit SISEquations beta_from_growth "
    "fit_sir mean_field_curves mean_field_infectivity mean_field_perception "
    "node_probabilities one_run_infectivity one_run_perception power_law_infectivity "
    "r0_from_final_size read_counts simulate_outbreak",
    "web": "Explorer",
}
# The compiler's stages, from the top down. The walkers in `reading` may import one another.
STAGES = ["machine", "loops", "reading", "meaning", "inputs", "ir"]
WALKERS = "allerta.core.compiler.reading."


@functools.cache
def modules():
    """The syntax tree of each of Allerta's modules, by its name."""
    trees = {}
    for file in (file for package in ORDER for file in (ROOT / package).rglob("*.py")):
        name = ".".join(["allerta", *file.relative_to(ROOT).with_suffix("").parts])
        trees[name.removesuffix(".__init__")] = ast.parse(file.read_text(encoding="utf-8"))
    return trees


def import_graph(trees):
    """An arrow for every import, even one inside a function or for types alone."""
    graph = nx.DiGraph()
    for module, tree in trees.items():
        imported = []
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                imported += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, "write imports out in full"
                names = [f"{node.module}.{alias.name}" for alias in node.names]
                imported += [name if name in trees else node.module for name in names]
        graph.add_edges_from((module, name) for name in imported if name in trees)
    return graph


def upward_imports(graph, parent, order):
    def level(module):
        name = module.removeprefix(f"{parent}.").partition(".")[0]
        return order.index(name) if module.startswith(f"{parent}.") and name in order else None

    levels = {edge: (level(edge[0]), level(edge[1])) for edge in graph.edges}
    return [edge for edge, pair in levels.items() if None not in pair and pair[1] < pair[0]]


def circles(graph):
    return [sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1]


def test_imports_point_down_the_packages_and_the_compilers_stages():
    graph = import_graph(modules())
    assert graph.has_edge("allerta.core.compiler.pipeline", f"{WALKERS}translator")
    assert not upward_imports(graph, "allerta", ORDER)
    assert not upward_imports(graph, "allerta.core.compiler", STAGES)


def test_no_modules_form_a_circle_but_the_syntax_walkers():
    for circle in circles(import_graph(modules())):
        assert all(module.startswith(WALKERS) for module in circle), circle


def test_no_folders_form_a_circle():
    """Each folder counts as one module, among the modules and folders beside it."""
    graph = import_graph(modules())
    for depth in (3, 4):
        folder_of = {module: ".".join(module.split(".")[:depth]) for module in graph}
        found = circles(nx.relabel_nodes(graph, folder_of))
        assert not found


def test_upward_imports_and_circles_are_found():
    sources = {
        "allerta.core.a": "if TYPE_CHECKING:\n  from allerta.core.b import B",
        "allerta.core.b": "def f():\n  from allerta.core import a\n  import allerta.batch",
        "allerta.batch": "",
    }
    graph = import_graph({name: ast.parse(text) for name, text in sources.items()})
    assert circles(graph) == [["allerta.core.a", "allerta.core.b"]]
    assert upward_imports(graph, "allerta", ORDER) == [("allerta.core.b", "allerta.batch")]


def private_names(tree):
    """The names with one leading underscore that a module defines, and those that it uses."""
    defined, used = set(), set()
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Name(name, ast.Store()):
                defined.add(name)
            case ast.Attribute(ast.Name("self"), name, ast.Store()):
                defined.add(name)
            case ast.Attribute(_, name) | ast.alias(name):
                used.add(name)
    return ({name for name in names if re.match("_[^_]", name)} for names in (defined, used))


def test_no_package_uses_the_private_names_of_another():
    defined, used = defaultdict(set), defaultdict(set)
    for module, tree in modules().items():
        package = module.split(".")[1]
        own, others = private_names(tree)
        defined[package] |= own
        used[package] |= others
    assert "_population" in defined["core"] & used["core"]
    ours = set().union(*defined.values())
    for package in ORDER:
        assert not (used[package] - defined[package]) & ours, package


@pytest.mark.parametrize("package", PUBLIC)
def test_public_names(package):
    assert sorted(importlib.import_module(f"allerta.{package}").__all__) == PUBLIC[package].split()


def test_every_package_is_shipped_and_checked():
    folders = {file.parent for name in ORDER for file in (ROOT / name).rglob("*.py")}
    names = {".".join(["allerta", *folder.relative_to(ROOT).parts]) for folder in folders}
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]
    assert names == set(tools["setuptools"]["packages"])
    assert set(tools["mypy"]["packages"]) == {f"allerta.{package}" for package in PUBLIC}
    assert {name.split(".")[1] for name in names} == set(PUBLIC)
