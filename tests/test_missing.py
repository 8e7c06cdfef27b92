"""What is said of a missing package. tests/installed/test_small.py tries a real small install."""

import ast
import sys
import tomllib
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

import pytest

import recognizer
from recognizer.errors import MissingPackage
from recognizer.missing import CURES

ROOT = Path(__file__).parent.parent


@pytest.fixture
def no_openpyxl(monkeypatch):
    find = PathFinder.find_spec
    monkeypatch.delitem(sys.modules, "openpyxl", raising=False)
    monkeypatch.setattr(
        PathFinder,
        "find_spec",
        lambda name, *rest: None if name == "openpyxl" else find(name, *rest),
    )


def test_every_package_that_we_import_has_a_cure():
    imported = set()
    for path in ROOT.glob("recognizer/**/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    packages = {name.partition(".")[0] for name in imported}
    assert packages - sys.stdlib_module_names - set(CURES) == {"recognizer"}


def test_the_small_install_has_the_versions_of_the_full_one():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "requirements-listen.txt").read_text().splitlines()
    small = {line for line in lines if not line.startswith("#")}
    assert small < {*project["dependencies"], *project["optional-dependencies"]["microphone"]}


def test_labels_in_a_workbook_are_not_passed_over(no_openpyxl, seven, tmp_path):
    for word in ("one", "two"):
        (tmp_path / word).mkdir()
        (tmp_path / word / "a.flac").write_bytes(seven.read_bytes())
    (tmp_path / "labels.xlsx").write_bytes(b"PK\3\4")
    with pytest.raises(MissingPackage, match=r"needs openpyxl; run `pip install \.`") as raised:
        recognizer.load_corpus(tmp_path)
    assert raised.value.name == "openpyxl"


def test_the_imports_of_other_code_are_left_alone(no_openpyxl):
    assert find_spec("openpyxl") is None
    with pytest.raises(ModuleNotFoundError, match="No module named 'openpyxl'"):
        import openpyxl  # noqa: F401
