"""What pyproject.toml asks for."""

import ast
import importlib.metadata
import sys
import tomllib

import pytest
from conftest import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
REQUIRED = [Requirement(text) for text in PYPROJECT["project"]["dependencies"]]
OF_CLUSTERS = [
    Requirement(text) for text in PYPROJECT["project"]["optional-dependencies"]["cluster"]
]


def imported_libraries():
    names = set()
    for package in PYPROJECT["tool"]["setuptools"]["packages"]:
        for file in ROOT.joinpath(*package.split(".")[1:]).glob("*.py"):
            for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    names.update(alias.name for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    names.add(node.module)
    return {name.partition(".")[0] for name in names} - {"allerta", *sys.stdlib_module_names}


def test_every_library_that_is_imported_is_declared():
    declared = {canonicalize_name(requirement.name) for requirement in REQUIRED + OF_CLUSTERS}
    providers = importlib.metadata.packages_distributions()
    libraries = imported_libraries()
    assert "numba" in libraries
    undeclared = [
        name
        for name in libraries
        if declared.isdisjoint(map(canonicalize_name, [name, *providers.get(name, [])]))
    ]
    assert not undeclared


@pytest.mark.parametrize(
    ("system", "machine", "has_newer_wheels"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_intel_macs_are_held_to_an_older_numba(system, machine, has_newer_wheels):
    def allows(name, version):
        platform = {"sys_platform": system, "platform_machine": machine}
        return all(
            version in requirement.specifier
            for requirement in REQUIRED
            if requirement.name == name
            and (not requirement.marker or requirement.marker.evaluate(platform))
        )

    assert allows("numba", "0.62.1")
    assert allows("llvmlite", "0.45.1")
    assert allows("numba", "0.63.0") == allows("llvmlite", "0.46.0") == has_newer_wheels
