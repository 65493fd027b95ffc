"""The declared constructor of each ``Instance`` matches its fields."""

import ast
import inspect

import pytest

from permlib.cli.notebooks import import_problem, list_problems


@pytest.mark.parametrize("package", list_problems())
def test_instance_constructor_declaration_matches_fields(package):
    instance_class = import_problem(package).Instance
    nodes = list(ast.walk(ast.parse(inspect.getsource(instance_class))))
    fields = [node for node in nodes if isinstance(node, ast.AnnAssign)]
    (declared,) = [node.args for node in nodes if isinstance(node, ast.FunctionDef) and node.name == "__init__"]
    arguments = declared.args[1:]

    assert [argument.arg for argument in arguments] == list(inspect.signature(instance_class).parameters)
    assert list(map(ast.unparse, declared.defaults)) == [ast.unparse(field.value) for field in fields if field.value]
    for argument, field in zip(arguments, fields, strict=True):
        expected = (
            ast.unparse(field.annotation).replace("Floats", "ArrayLike").replace("NDArray[np.bool_]", "ArrayLike")
        )
        if field.value and ast.unparse(field.value) == "None":  # the constructor may replace None by a value
            expected = expected.removesuffix(" | None") + " | None"
        # mypy does not count nested lists that mix ints and floats as ArrayLike.
        assert ast.unparse(argument.annotation).replace(" | list", "") == expected
