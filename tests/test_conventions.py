"""Rules that the source keeps, checked without running it."""

import ast
import enum
import importlib
import sys

import pytest
from environment import ROOT

LAYERS = {
    "core": {"core", "numpy"},
    "bridge": {"core", "bridge", "numpy", "qgis.core", "qgis.PyQt"},
    "processing": {"core", "bridge", "processing", "numpy", "qgis.core", "qgis.PyQt"},
    "ui": {"core", "bridge", "ui", "numpy", "qgis.core", "qgis.gui", "qgis.PyQt"},
    "expressions": {"core", "bridge", "expressions", "numpy", "qgis.core", "qgis.PyQt"},
    "plugin.py": {"expressions", "processing", "ui", "qgis.core"},
    "__init__.py": {"plugin"},
}
SOURCES = [path for name in LAYERS for path in ROOT.glob(name if ".py" in name else f"{name}/*.py")]
NOT_ON_WINDOWS = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "termios"}


@pytest.fixture(params=SOURCES, ids=lambda path: path.relative_to(ROOT).as_posix())
def source(request):
    path = request.param.relative_to(ROOT)
    # This fails on syntax that Python 3.9 does not have.
    return path, ast.parse(request.param.read_text(encoding="utf-8"), feature_version=(3, 9))


def imported(path, tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level:
            target = node.module or node.names[0].name
            yield (*path.parts[: -node.level], *target.split("."))[0] + " (ours)"
        elif isinstance(node, ast.ImportFrom):
            yield ".".join(node.module.split(".")[: 1 + node.module.startswith("qgis")])


def test_each_layer_imports_only_what_it_may(source):
    standard = sys.stdlib_module_names - NOT_ON_WINDOWS
    names = {name.removesuffix(" (ours)") for name in imported(*source) if name not in standard}
    assert names <= LAYERS[source[0].parts[0]]


def test_the_package_imports_nothing_until_qgis_asks_for_the_plugin():
    tree = ast.parse((ROOT / "__init__.py").read_text(encoding="utf-8"))
    assert not [node for node in tree.body if isinstance(node, (ast.Import, ast.ImportFrom))]


def unscoped_enums(tree):
    classes = {
        alias.name: getattr(importlib.import_module(node.module), alias.name, None)
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis")
        for alias in node.names
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in classes:
            value = getattr(classes[node.value.id], node.attr)
            if isinstance(value, (int, enum.Enum)) and type(value) is not int:
                yield ast.unparse(node)


def test_the_rules_for_qt_6(source):
    path, tree = source
    names = {getattr(node, "attr", getattr(node, "id", None)) for node in ast.walk(tree)}
    assert not list(unscoped_enums(tree))
    assert not names & {"exec_", "QRegExp", "QDesktopWidget", "toTime_t"}
    assert "QVariant" not in names or path.name == "compat.py"


def test_an_unscoped_enum_would_be_found():
    text = "from qgis.PyQt.QtCore import Qt\nQt.LeftButton, Qt.MouseButton.LeftButton"
    assert list(unscoped_enums(ast.parse(text))) == ["Qt.LeftButton"]


def test_translated_strings_are_literals_that_pylupdate_can_find(source):
    calls = [n for n in ast.walk(source[1]) if getattr(getattr(n, "func", None), "id", "") == "tr"]
    assert all(isinstance(call.args[0], ast.Constant) for call in calls)
