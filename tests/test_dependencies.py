"""The package declares what it imports and nothing else, and conda's list says the same."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
FOR_USERS = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dask"]
FOR_DEVELOPERS = [line for line in PROJECT["optional-dependencies"]["dev"] if not line.startswith(PROJECT["name"])]
RUN_BUT_NOT_IMPORTED = {"ipykernel", "jupyterlab"}
LEFT_TO_MAKE = {"build", "import-linter", "mypy", "ruff"}  # `make lint` and CI install these in a .venv of their own
CONDA_NAMES = {"matplotlib-base": "matplotlib"}


def normal(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def floors(requirements):
    pairs = (requirement.split(">=") for requirement in requirements)
    return {normal(CONDA_NAMES.get(name, name)): floor for name, floor in pairs}


def imported(folder):
    modules = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    packages = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - {"rmbs_lib", folder}
    distributions = packages_distributions()
    return {normal(distributions.get(package, [package])[0]) for package in packages}


def test_the_library_declares_just_what_it_imports():
    assert floors(FOR_USERS).keys() == imported("rmbs_lib") | RUN_BUT_NOT_IMPORTED


def test_the_tests_import_nothing_undeclared():
    assert imported("tests") <= floors(FOR_USERS + FOR_DEVELOPERS).keys()


def test_conda_gives_the_same_packages_and_pip_only_the_project():
    environment = yaml.safe_load((ROOT / "environment.yml").read_bytes())
    python, pip, *packages, from_pip = environment["dependencies"]
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    assert (python, pip, from_pip) == ("python" + PROJECT["requires-python"], "pip", {"pip": ["--editable ."]})
    declared = floors(FOR_USERS + FOR_DEVELOPERS)
    assert floors(packages) == {name: floor for name, floor in declared.items() if name not in LEFT_TO_MAKE}
