"""What an editor is told of the public functions."""

import ast
import inspect

from environment import ROOT

from geodesic_tools import core


def test_the_stub_names_what_core_exports_with_the_same_arguments():
    stub = ast.parse((ROOT / "core/__init__.pyi").read_text(encoding="utf-8")).body
    functions = [node for node in stub if isinstance(node, ast.FunctionDef)]
    exported = {a.asname for node in stub for a in getattr(node, "names", ()) if a.asname}
    assert exported | {function.name for function in functions} == set(core.__all__)
    for function in functions:
        names = [a.arg for a in (*function.args.args, *function.args.kwonlyargs)]
        assert names == list(inspect.signature(getattr(core, function.name)).parameters)
