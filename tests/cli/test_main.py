import json
import os
import shutil
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from pytest import approx

from permlib import multiobjective_routing as routing
from permlib import sensor_rotation as rotation
from permlib import study
from permlib.cli.main import main
from tests.support import ROOT, run_python

pytestmark = pytest.mark.slow

EXAMPLE = ROOT / "data/examples/sensor_rotation/example.dat"


def test_solve_prints_one_json_object():
    process = run_python(
        "-m", "permlib", "solve", "sensor_rotation", EXAMPLE, "--json", "--seed", "3", "-p", "iterations", "9"
    )
    report = json.loads(process.stdout)
    assert (report["solution"], report["iterations"], report["seed"]) == ([0, 2, 1], 9, 3)
    assert np.degrees(report["objective"]) == approx(334)


def test_solve_accepts_every_published_file(benchmarks, capsys):
    for path in (benchmarks / "rotation").glob("*.dat"):
        assert main(["solve", "sensor_rotation", str(path), "--json"]) == 0
        report = json.loads(capsys.readouterr().out)
        assert report["objective"] == rotation.evaluate(rotation.read(path), report["solution"])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve sensor_rotation cut.dat", "cut.dat, line 6: the file is truncated"),
        ("solve sensor_rotation missing.dat", "missing.dat: cannot be read"),
        ("solve sensor_rotation example --method annealing", "unknown method 'annealing'"),
        ("solve sensor_rotation example --seed x", "invalid int value: 'x'"),
        ("solve sensor_rotation example -p patients 3", "did you mean 'patience'"),
        ("solve sensor_rotation example -p seed 3", "seed has its own argument"),
        ("solve rotation example", "did you mean 'sensor_rotation'"),
        ("reproduce 3 -p sede 1", "unknown parameter of 03_sensor_rotation 'sede' (did you mean 'seed'?)"),
        ("reproduce 3 --scale huge", "unknown scale 'huge'"),
        ("reproduce 3 -p instance cut.dat", "cut.dat, line 6: the file is truncated"),
        ("solve sensor_rotation example --output a.sol", "a.sol: the name after --output must end in .json"),
        ("solve sensor_rotation example --plot a.txt", "a.txt: the name after --plot must end in .png or .pdf"),
        ("evaluate sensor_rotation example missing.json", "missing.json: cannot be read"),
        ("evaluate sensor_rotation example cut.dat --objective fc", "objective is not used to evaluate"),
        ("reproduce 42", "unknown chapter '42'"),
    ],
)
def test_main_reports_error_in_one_line(tmp_path, monkeypatch, capfd, command, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cut.dat").write_text("".join(EXAMPLE.read_text().splitlines(keepends=True)[:6]))
    assert main(command.split()) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line


CUSTOMERS = "name;x;y;demand;ready;due;service\ndepot;0;0;0;0;99;0\nmill;3;4;1;0;20;5\ninn;6;8;1;10;30;5\n"


@pytest.mark.xdist_group("service_routing")
@pytest.mark.parametrize("output", ["routes.sol", "routes.json"])
def test_solve_writes_plot_and_routes_that_evaluate_reads(tmp_path, monkeypatch, capsys, output):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "customers.csv").write_text(CUSTOMERS)
    instance = "service_routing customers.csv --capacity 9 --vehicles 1 --objective fs"
    assert main(f"solve {instance} -p iterations 5 --json --output new/{output} --plot map.png".split()) == 0
    printed = capsys.readouterr().out
    routes = "Route #1: 1 2\nCost 30.0\nObjective fs\nFormat 1\n"
    assert (tmp_path / "new" / output).read_text() == (routes if output.endswith(".sol") else printed)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert main(f"evaluate {instance} new/{output}".split()) == 0
    assert capsys.readouterr().out == "30.0\n"


def run_evaluate(directory, capsys, instance, solution):
    (directory / "customers.csv").write_text(CUSTOMERS)
    (directory / "solution.txt").write_text(solution)
    status = main(["evaluate", *instance.format(directory / "customers.csv").split(), str(directory / "solution.txt")])
    printed = capsys.readouterr()
    return printed.err if status else json.loads(printed.out)


ROTATION = "sensor_rotation example"
ROUTING = "service_routing {} --capacity 9 --vehicles 2"


@pytest.mark.parametrize(
    ("instance", "solution", "objective"),
    [
        *[(ROTATION, text, np.radians(334)) for text in ("[0, 2, 1]", '{"solution": [0, 2, 1]}', "0,2,1", "0\n2\n1")],
        *[(ROTATION, text, np.radians(334)) for text in ("[0.0, 2.0, 1.0]", "cover\n0.000e+00\n2.000e+00\n1.000e+00")],
        ("rescue_units example", "7 0 3\n5 6 8\n1 9\n2 4\n", 260),
        (ROUTING, "Route #1: 1\nRoute #2: 2\nCost 99\n", 15),
        (ROUTING, "Best routes for C101\n1\n2\n", 15),
        (ROUTING, "Instance name : mine\nSolution\nRoute 1 : 0 1 2 0\n", 20),
        (ROUTING + " --objective fr", "1 2\n", 0.25),
        ("multiobjective_routing {} --capacity 9", "Route #1: 1 2\n", [1, 20, 30, 0, 0]),
    ],
)
def test_evaluate_accepts_solution_formats(tmp_path, capsys, instance, solution, objective):
    assert run_evaluate(tmp_path, capsys, instance, solution) == approx(objective)


@pytest.mark.parametrize(
    ("instance", "solution", "cause"),
    [
        (ROTATION, "0 2 2", "solution.txt: a solution must list each cover from 0 to 2 once, but cover 2 is repeated"),
        (ROTATION, "0\n2.5\n1", "solution.txt, line 2: '2.5' is not the number of an item"),
        (ROTATION, "[0,\n2 1]", "solution.txt, line 2: this is not valid JSON"),
        (ROTATION, '{"format": 2, "solution": [0, 2, 1]}', "format 2 needs a newer permlib"),
        (ROTATION, '{"order": [0, 2, 1]}', 'has no "solution"'),
        (ROTATION, "Route #1: 1 2", "this problem has no routes"),
        (ROTATION, "# nothing\n", "solution.txt: the file holds no solution"),
        (ROUTING, "Route #1: 1", "customer 2 is missing"),
        (ROUTING, "Route #1: 1 2\nFormat 2", "format 2 needs a newer permlib"),
        (ROUTING.replace("9", "1"), "Route #1: 1 2", "carries 2, but a vehicle holds 1"),
    ],
)
def test_evaluate_reports_invalid_solution(tmp_path, capsys, instance, solution, cause):
    (line,) = run_evaluate(tmp_path, capsys, instance, solution).splitlines()
    assert cause in line


def test_solve_saves_best_solution_on_interrupt(tmp_path, monkeypatch):
    def interrupt_solve(instance, **_):
        interruption = KeyboardInterrupt()
        interruption.result = rotation.METHODS["es-trmp"].score_solution(instance, [2, 1, 0], {})
        raise interruption

    monkeypatch.setattr(rotation, "solve", interrupt_solve)
    assert main(["solve", "sensor_rotation", "example", "--output", str(tmp_path / "best.json")]) == 130
    assert json.loads((tmp_path / "best.json").read_text())["solution"] == [2, 1, 0]
    (tmp_path / "best.json").write_text("complete")
    assert main(["solve", "sensor_rotation", "example", "--output", str(tmp_path / "best.json")]) == 130
    assert (tmp_path / "best.json").read_text() == "complete" and (tmp_path / "best.interrupted.json").exists()


def make_workspace(directory, source):
    (directory / "data" / "published").mkdir(parents=True)
    (directory / "notebooks").mkdir()
    notebook = nbformat.read(ROOT / "notebooks" / "03_sensor_rotation.ipynb", 4)
    notebook.cells = [nbformat.v4.new_code_cell(source)]
    nbformat.write(notebook, directory / "notebooks" / "09_mine.ipynb")
    return directory


def test_reproduce_reports_dead_kernel_in_one_line(tmp_path):
    process = run_python("-m", "permlib", "reproduce", "9", cwd=make_workspace(tmp_path, "import os; os._exit(9)"))
    (line,) = process.stderr.splitlines()
    assert process.returncode == 2 and line.startswith("permlib: 09_mine.ipynb: Kernel died")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_reproduce_reports_interrupt_in_one_line(tmp_path):
    directory = make_workspace(tmp_path, "import os, time; os.kill(os.getppid(), 2); time.sleep(60)")
    command = "import signal, permlib.cli.main as c; signal.signal(2, signal.default_int_handler); exit(c.main())"
    process = run_python("-c", command, "reproduce", "9", cwd=directory)
    assert (process.returncode, process.stderr) == (130, "permlib: interrupted\n")


def test_init_overwrites_nothing(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    notebook = tmp_path / "notebooks" / "03_sensor_rotation.ipynb"
    notebook.write_text("mine")
    shutil.rmtree(tmp_path / "data" / "published")
    assert main(["init", str(tmp_path)]) == 0
    assert notebook.read_text() == "mine"
    assert (tmp_path / "data" / "published" / "table_3_3.csv").exists()


def test_main_escapes_unencodable_name(tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "Łódź.dat")
    process = run_python("-m", "permlib", "solve", "sensor_rotation", tmp_path / "Łódź.dat", PYTHONIOENCODING="ascii")
    assert process.returncode == 0 and r"\u0141\xf3d\u017a" in process.stdout


def test_reproduce_passes_tuple_and_special_characters(tmp_path, monkeypatch):
    directory = make_workspace(tmp_path / "my {work} [1]", "sweep_values = [1]\ninstance = 'small'")
    notebook = nbformat.read(directory / "notebooks" / "09_mine.ipynb", 4)
    notebook.cells[0].metadata.tags = ["parameters"]
    source = "import os; open(os.environ['PERMLIB_OUTPUT'] + '/seen', 'w').write(repr((sweep_values, instance)))"
    notebook.cells.append(nbformat.v4.new_code_cell(source))
    nbformat.write(notebook, directory / "notebooks" / "09_mine.ipynb")
    monkeypatch.chdir(directory)
    output = directory / "run{1} $HOME 100% é}"
    assert (
        main(["reproduce", "9", "--output", str(output), "-p", "sweep_values", "(2, 6)", "-p", "instance", "1e3"]) == 0
    )
    assert (output / "09_mine.ipynb").exists()
    assert (output / "seen").read_text() == "([2, 6], '1e3')"


@pytest.mark.parametrize(
    ("given", "restored"),
    [("(2, 6)", [2, 6]), ("2,6", [2, 6]), ("(waiting, delay)", ["waiting", "delay"]), ("(draft)", "(draft)"), (3, 3)],
)
def test_start_notebook_parses_tuple_parameter(given, restored):
    namespace = {"In": ["values = [1]", f"# Parameters\nvalues = {given!r}", ""], "values": given}
    study.start_notebook(namespace)
    assert namespace["values"] == restored


@pytest.mark.skipif(sys.platform == "win32", reason="makes a symbolic link")
@pytest.mark.parametrize("name", ["daySpecs.dat", "dayTimeMatrix.dat"])
@pytest.mark.parametrize(("flag", "output"), [("--output", "out.json"), ("--plot", "out.png")])
@pytest.mark.parametrize("make_link", [os.symlink, os.link])
def test_solve_rejects_output_that_is_input(tmp_path, monkeypatch, capsys, name, flag, output, make_link):
    monkeypatch.chdir(tmp_path)
    routing.write(routing.load("example"), "daySpecs.dat")
    content = (tmp_path / name).read_bytes()
    make_link(name, output)
    assert main(["solve", "multiobjective_routing", "daySpecs.dat", flag, output]) == 2
    assert "is an input" in capsys.readouterr().err and (tmp_path / name).read_bytes() == content


@pytest.mark.parametrize(
    "solution",
    ["Route #1: 1 2\nObjective fr\n", '{"objective": 1, "solution": [[1, 2]], "parameters": {"objective": "fr"}}'],
)
def test_evaluate_defaults_to_saved_objective(tmp_path, capsys, solution):
    assert run_evaluate(tmp_path, capsys, ROUTING, solution) == approx(0.25)
    assert run_evaluate(tmp_path, capsys, ROUTING + " --objective fc", solution) == approx(20)


@pytest.mark.parametrize("name", ["README.md", "fig_3_turning.png"])
def test_figures_keeps_foreign_file(tmp_path, name):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / name).write_text("mine")
    assert "would be overwritten" in run_python("-m", "permlib", "figures", cwd=tmp_path).stderr
    assert [path.read_text() for path in (tmp_path / "figures").iterdir()] == ["mine"]


def test_reproduce_keeps_foreign_notebook(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(make_workspace(tmp_path, "1"))
    shutil.copytree("notebooks", "edited")
    assert main(["reproduce", "9", "--output", "edited"]) == 2
    assert "09_mine.ipynb: would be overwritten" in capsys.readouterr().err


def test_reproduce_keeps_complete_notebook_and_saves_no_absolute_path(tmp_path, monkeypatch):
    monkeypatch.chdir(make_workspace(tmp_path / "workspace", "instance = 'small'"))
    notebook = nbformat.read("notebooks/09_mine.ipynb", 4)
    notebook.cells[0].metadata.tags = ["parameters"]
    source = "from permlib import files, sensor_rotation\nprint(files.output_folder())\nsensor_rotation.read(instance)"
    notebook.cells.append(nbformat.v4.new_code_cell(source))
    nbformat.write(notebook, "notebooks/09_mine.ipynb")
    shutil.copy(EXAMPLE, tmp_path / "roof.dat")
    for name, status in [("roof.dat", 0), ("missing.dat", 2)]:
        assert (
            main(["reproduce", "9", "--output", str(tmp_path / "out"), "-p", "instance", str(tmp_path / name)])
            == status
        )
    complete, failed = (nbformat.read(tmp_path / "out" / f"09_mine{part}.ipynb", 4) for part in ("", ".failed"))
    assert "roof.dat" in str(complete) and "FileError" in str(failed)
    for directory in (tmp_path, ROOT, Path(sys.prefix)):
        assert directory.as_posix() not in f"{complete}{failed}"
