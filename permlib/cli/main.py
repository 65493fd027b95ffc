"""The ``permlib`` command."""

import argparse
import inspect
import io
import json
import math
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

lazy import matplotlib.pyplot as plt

from permlib.cli.notebooks import create_workspace, import_problem, list_problems, reproduce_chapters
from permlib.files import FileError, read_or_load, solutions
from permlib.files.lines import format_value
from permlib.files.paths import normalize_path
from permlib.files.text import check_not_input, input_paths, read_text, write_lines
from permlib.validation.arguments import parse_literal
lazy from permlib.cli.figures import write_figures
lazy from permlib.study import save
lazy from permlib.study.plotting import style

# Flags that mean the same as ``-p NAME VALUE``.
_PARAMETER_FLAGS = ("objective", "vehicles", "customers", "capacity", "max_delay", "scale")
# A line of a .sol file, or a parameter in JSON.
_SAVED_OBJECTIVE = re.compile(r'(?:^|")objective["\s:]+(fc|fs|fr)\b', re.IGNORECASE | re.MULTILINE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _build_parser() -> _Parser:
    parser = _Parser(prog="permlib", description="Solve the thesis's problems and reproduce its chapters.")
    commands = parser.add_subparsers(dest="command", required=True)

    def add_command(name: str, run: Callable, description: str) -> Callable:
        """Add a subcommand, and return the function that adds an argument to it."""
        command = commands.add_parser(name, help=description)
        command.set_defaults(run=run)
        return command.add_argument

    solve = add_command("solve", _run_solve, "solve one instance")
    evaluate = add_command("evaluate", _run_evaluate, "check a solution, and print its objective")
    reproduce = add_command("reproduce", _run_reproduce, "execute notebooks into output/")
    add_command("figures", _run_figures, "redraw figures/ from the stored results")
    init = add_command("init", _run_init, "copy the notebooks, data and manual into a directory, overwriting nothing")

    for add in (solve, evaluate):
        add("problem", metavar="PROBLEM", help=", ".join(list_problems()))
        add("file", metavar="INSTANCE", help="a file, or a name such as example")
        add("--json", action="store_true", help="print one JSON object")
        add("--objective", help="service_routing: fc, fs or fr; by default fc, or what SOLUTION names")
        add("--vehicles", type=int, help="service_routing: the size of the fleet")
        add("--customers", type=int, help="service_routing: the number of customers to keep, from the first")
        add("--capacity", type=float, help="both routing problems: the vehicle capacity")
        add("--max-delay", type=float, help="multiobjective_routing: how late a vehicle may be")
    solve("--method", help="by default the thesis's")
    solve("--seed", type=int, default=0)
    solve("--time-limit", type=float, metavar="SECONDS", help="replaces the stopping rule")
    solve("--output", metavar="FILE", type=normalize_path, help="save the result as .json, or routes as .sol")
    solve("--plot", metavar="FILE", type=normalize_path, help="draw the solution as .png or .pdf")
    evaluate("solution", metavar="SOLUTION", help="a file: JSON, VRPLIB's .sol, or numbers")
    reproduce("chapters", metavar="CHAPTER", nargs="*", help="a number or a name; by default all")
    reproduce("--scale", help="quick (the default), standard or thesis")
    reproduce("--output", metavar="DIR", type=normalize_path, help="where notebooks and runs go, instead of output/")
    reproduce("--scheduler", metavar="ADDRESS", help="execute the runs on this Dask cluster")
    for add in (solve, evaluate, reproduce):
        description = "set a parameter of the method, instance or notebook; may be repeated"
        add("-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help=description)
    init("directory", metavar="DIR", type=normalize_path)
    return parser


def _collect_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the values of ``-p``, and of those `_PARAMETER_FLAGS` that were given."""
    parameters = {name.replace("-", "_"): _parse_value(name, text) for name, text in arguments.parameter}
    flags = {name: value for name, value in vars(arguments).items() if name in _PARAMETER_FLAGS and value is not None}
    return parameters | flags


def _parse_value(name: str, text: str) -> Any:
    """Return the value of ``-p name text``. An instance stays a string, because a file may be named 1e3."""
    value = parse_literal(text)
    if name == "instance" and not isinstance(value, str | None):
        return text
    return math.inf if text == "inf" else value


def _read_instance(arguments: argparse.Namespace) -> tuple[ModuleType, Any, dict[str, Any]]:
    """Return the problem package, the instance, and the parameters that ``read`` does not take."""
    parameters = _collect_parameters(arguments)
    problem = import_problem(arguments.problem)
    _path, *option_names = inspect.signature(problem.read).parameters
    options = {name: parameters.pop(name) for name in option_names if name in parameters}
    return problem, read_or_load(problem, arguments.file, **options), parameters


def _has_routes(instance: Any) -> bool:
    return hasattr(instance, "demand")


def _check_output(flag: str, path: Path | None, suffixes: list[str]) -> None:
    """Reject an output path before the search starts."""
    if path:
        check_not_input(path)
        if path.suffix.lower() not in suffixes:
            raise FileError(path, f"the name after {flag} must end in {' or '.join(suffixes)}")


def _avoid_overwrite(path: Path | None) -> Path | None:
    """Return the path for the result of an interrupted search, which must not replace a complete one."""
    return path.with_stem(f"{path.stem}.interrupted") if path and path.is_file() else path


def _run_solve(arguments: argparse.Namespace) -> None:
    problem, instance, parameters = _read_instance(arguments)
    for name in parameters.keys() & {"instance", "method", "seed", "time_limit"}:
        raise ValueError(f"{name} has its own argument and cannot be set with -p (see permlib solve --help)")
    _check_output("--output", arguments.output, [".json", ".sol"] if _has_routes(instance) else [".json"])
    _check_output("--plot", arguments.plot, [".png", ".pdf"])
    if arguments.method is None:
        arguments.method = next(iter(problem.METHODS))
    try:
        result = problem.solve(
            instance, method=arguments.method, seed=arguments.seed, time_limit=arguments.time_limit, **parameters
        )
    except KeyboardInterrupt as interrupt:
        if best_result := getattr(interrupt, "result", None):
            arguments.output, arguments.plot = map(_avoid_overwrite, (arguments.output, arguments.plot))
            _report_result(arguments, problem, instance, best_result)
        raise
    _report_result(arguments, problem, instance, result)


def _report_result(arguments: argparse.Namespace, problem: ModuleType, instance: Any, result: Any) -> None:
    """Print `result` and then save it, so that it is not lost if a file cannot be written."""
    metadata = {
        "instance": instance.name,
        "method": arguments.method,
        "seed": arguments.seed,
        "iterations": result.iterations,
        "seconds": round(result.seconds, 5),
        **result.notes,
    }
    summary = metadata | result._to_report(brief=True)
    text = json.dumps({"format": solutions.FORMAT, **metadata, **result._to_report(), "parameters": result.parameters})
    print(text if arguments.json else "\n".join(f"{name:<11}{value}" for name, value in summary.items()), flush=True)

    if arguments.output:
        lines = [text]
        if arguments.output.suffix.lower() == ".sol":
            lines = solutions.format_routes(summary["solution"], _get_costs(problem, summary["objective"], result))
        write_lines(arguments.output, lines)
    if arguments.plot:
        plt.switch_backend("agg")
        with plt.rc_context(style.STYLE):
            save(problem.plot_solution(instance, summary["solution"]), arguments.plot)
        plt.close()


def _get_costs(problem: ModuleType, objective: Any, result: Any) -> dict[str, Any]:
    """Return the values that follow the routes in a ``.sol`` file. Of several objectives, the cost is the distance."""
    if not isinstance(objective, list):
        return {"cost": objective, "objective": result.parameters["objective"]}
    values = dict(zip(problem.OBJECTIVES, map(format_value, objective), strict=True))
    return {"cost": values.pop("distance"), **values}


def _run_evaluate(arguments: argparse.Namespace) -> None:
    problem, instance, parameters = _read_instance(arguments)
    solver = next(iter(problem.METHODS.values()))
    for name in parameters:
        if name != "objective" or name not in solver.parameters:
            raise ValueError(f"{name} is not used to evaluate a solution of {arguments.problem}; remove it")
    text = read_text(arguments.solution)
    solution = solutions.parse_solution(arguments.solution, text, _has_routes(instance))
    if match := _SAVED_OBJECTIVE.search(text):
        parameters.setdefault("objective", match[1].lower())
    try:
        solver.check_solution(instance, solution)
    except ValueError as error:
        raise FileError(arguments.solution, str(error)) from None
    objective = solver.score_solution(instance, solution, parameters)._to_report()["objective"]
    report = {"format": solutions.FORMAT, "instance": instance.name, "objective": objective}
    print(json.dumps(report) if arguments.json else objective)


def _run_reproduce(arguments: argparse.Namespace) -> None:
    reproduce_chapters(arguments.chapters, _collect_parameters(arguments), arguments.output, arguments.scheduler)


def _run_figures(arguments: argparse.Namespace) -> None:
    print(f"wrote {', '.join(write_figures())}")


def _run_init(arguments: argparse.Namespace) -> None:
    print(f"copied {create_workspace(arguments.directory)} files to {arguments.directory}; no file was overwritten")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status. An error is reported as one line on stderr."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console's encoding may lack some characters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _build_parser().parse_args(argv)
        with input_paths.set([]):
            arguments.run(arguments)
    except (ValueError, OSError, MemoryError) as error:
        print("permlib:", *(str(error) or "out of memory").splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("permlib: interrupted", file=sys.stderr)
        return 130
    return 0
