"""The forms of the argument `methods`."""

import inspect

import pytest

from permlib import conclusions, evolve, study
from permlib import sensor_rotation as rotation
from permlib.cli.notebooks import import_problem, list_problems
from permlib.study.methods import normalise_methods
from tests.study.support import run_rotation

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("package", "label", "expected"),
    [
        ("sensor_rotation", "ga", "ga-trmp"),
        ("sensor_rotation", "GA_TRMP 50", "ga-trmp"),
        ("sensor_rotation", "my improved", "improved"),
        ("sensor_rotation", "unimproved", "improved"),
        ("sensor_rotation", "exact, 2 s", "exact"),
        ("sensor_rotation", "es-trmp no pp", "es-trmp-no-pp"),
        ("sensor_rotation", ("nearest", 2), "nearest-neighbour"),
        ("cover_scheduling", "ga", "csga"),
        ("cover_scheduling", "ABC", "csabc"),
        ("stepwise_tardiness", "hga2", "hga"),
        ("service_routing", "vns fc", "grasp-vns"),
    ],
)
def test_normalise_methods_rejects_label_that_resembles_another_method(package, label, expected):
    with pytest.raises(ValueError, match=f"resembles the method '{expected}'; give it a 'method'"):
        normalise_methods(import_problem(package), {label: {"time_limit": 1}})


@pytest.mark.parametrize("label", ["bolder", "Improved", "ES-TRMP", 3])
def test_normalise_methods_rejects_label_without_method_or_parameters(label):
    with pytest.raises(ValueError, match="names no method and has no parameters"):
        normalise_methods(rotation, {label: {}})


@pytest.mark.parametrize("label", [None, float("nan")])
def test_normalise_methods_rejects_missing_label(label):
    with pytest.raises(ValueError, match="is a missing value"):
        normalise_methods(rotation, {label: "es-trmp"})


@pytest.mark.parametrize(("label", "expected"), [("GA-TRMP", "ga-trmp"), ("improvd", "improved")])
def test_normalise_methods_reads_misspelt_name_as_that_method(label, expected):
    with pytest.warns(UserWarning, match=f"is read as the method '{expected}'"):
        assert normalise_methods(rotation, {label: {"iterations": 1}})[label]["method"] == expected


def test_run_uses_default_method_for_other_labels():
    methods = dict.fromkeys(["bolder", "ES-TRMP", "es-trmp, no ties", "no perturbation", ""], {"iterations": 1})
    runs = run_rotation(["example"], methods | {"improvd": {"method": "es-trmp"}})
    assert set(runs["method"]) == {"es-trmp"}


@pytest.mark.parametrize("problem", [evolve, conclusions, *map(import_problem, list_problems())])
def test_normalise_methods_uses_default_of_solve(problem):
    default = inspect.signature(problem.solve).parameters["method"].default
    assert normalise_methods(problem, {"mine": {"time_limit": 1}})["mine"]["method"] == default


def test_run_accepts_methods_that_depend_on_instance():
    runs = study.run(rotation, ["example", "small"], lambda one: {"es": {"iterations": one.covers}}, workers=1)
    assert runs["iterations"].tolist() == [3, 7]


@pytest.mark.parametrize("labels", [[2, 4], [0.5, "text"], [(2, "a"), (4, "b")]])
def test_run_accepts_numbers_and_tuples_as_labels(tmp_path, labels):
    methods = dict(zip(labels, [{"iterations": 0, "starts": 0}, "es-trmp"], strict=True))
    run_rotation(["small"], methods, 4, file=tmp_path / "runs.jsonl")
    runs = study.read(tmp_path)
    assert study.summary(runs)["runs"].to_dict() == {("small", label): 4 for label in labels}
    assert study.wilcoxon(runs, labels[1])["better"].to_dict() == {labels[0]: 1}
    assert study.duel(runs, labels[1], labels[0], ["method"])["better"].tolist() == [1]
