"""Checking the `methods` of a study, and normalising them to a dict from each label to its options."""

import difflib
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from types import ModuleType
from typing import Any

import pandas as pd

from permlib.evolve.runtime.solver import RUN_CONTROL_PARAMETERS, Solver
from permlib.study.user_methods import find_call_error, get_method_name, get_signature, select_keywords
from permlib.validation.arguments import check_choice

type Method = str | Callable
type Methods = Method | Iterable[Method] | Mapping

MIN_WORD_SIMILARITY = 0.75  # at which a word of a label resembles a word of a method's name
MIN_SPELLING_SIMILARITY = 0.93  # at which a label is a method's name: in another case, or a long one with one typo


def is_method_factory(methods: Any) -> bool:
    """Return whether `methods` is a function from an instance to its methods. A method also takes a seed."""
    return callable(methods) and not find_call_error(methods, None) and "seed" not in get_signature(methods).parameters


def get_solver(problem: ModuleType, method: Any) -> Solver:
    """Return the solver named `method`, or for a user's function the default solver, which scores its solutions."""
    name = next(iter(problem.METHODS)) if callable(method) else check_choice("method", method, problem.METHODS)
    return problem.METHODS[name]


def _label_methods(methods: Methods) -> Mapping:
    if isinstance(methods, Mapping):
        return methods
    labelled: dict[str, Method] = {}
    for method in [methods] if isinstance(methods, str) or callable(methods) else methods:
        label = get_method_name(method)
        if labelled.setdefault(label, method) != method:
            raise ValueError(f"two methods are named {label!r}; pass methods as a dict with a distinct label for each")
    return labelled


def _split_words(text: str) -> list[str]:
    return re.findall(r"[a-z]+|1\+1", text.lower())


def _list_keywords(method: str) -> list[str]:
    """Return the words that suggest `method`: "ga-trmp" has "ga", "trmp" and "gatrmp", and "csga" also has "ga"."""
    words = _split_words(method)
    return [*(word for word in words if word != "no"), "".join(words), *re.findall("ga$", method)]


def _infer_method(label: Any, has_parameters: bool, default: str, *others: str) -> str:
    """Return the method that `label` names, or the default for parameters whose label resembles no other method."""
    names = [*others, default]
    if label in names:
        return label
    advice = f"give it a 'method', one of {', '.join([default, *others])}"
    if not has_parameters:
        raise ValueError(f"the label {label!r} names no method and has no parameters; {advice}")
    for name in difflib.get_close_matches(str(label).lower(), names, 1, MIN_SPELLING_SIMILARITY):
        if name != default:
            warnings.warn(f"the label {label!r} is read as the method {name!r}; correct its spelling", stacklevel=4)
        return name
    methods = {word: name for name in names for word in _list_keywords(name)}  # a shared word means the default
    for word in _split_words(str(label)):
        for match in difflib.get_close_matches(word, methods, 1, MIN_WORD_SIMILARITY):
            if methods[match] != default:
                raise ValueError(f"the label {label!r} resembles the method {methods[match]!r}; {advice}")
    return default


def normalise_methods(problem: ModuleType, methods: Methods) -> dict[Any, dict[str, Any]]:
    """Return the options of each label: its ``method`` and the parameters of that, checked before anything runs."""
    options = {}
    for label, value in _label_methods(methods).items():
        if pd.isna(label) is True:
            raise ValueError(f"the label {label!r} is a missing value in a table; use a string such as '{label}'")
        parameters = dict(value) if isinstance(value, Mapping) else {"method": value}
        if "method" not in parameters:
            parameters["method"] = _infer_method(label, bool(parameters), *problem.METHODS)
        method = parameters.pop("method")
        solver = get_solver(problem, method)
        if callable(method):
            select_keywords(method, parameters, solver)
        else:
            for name in parameters:
                check_choice("parameter", name, ["method", "time_limit", *solver.parameters, *RUN_CONTROL_PARAMETERS])
        options[label] = dict(sorted(parameters.items()), method=method)
    return options
