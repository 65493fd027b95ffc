"""The best known solutions of the real instances, and their page.

``python -m tests.records`` gathers them from the stored runs, into ``data/results/best/`` and ``docs/best-known.md``.
``python -m tests.records certify`` first computes chapter 6's bounds and proofs again, in about half an hour.
"""

import contextlib
import json
import sys

import numpy as np
import pandas as pd

from permlib import multiobjective_routing as fronts
from permlib import service_routing as routing
from permlib import study
from permlib.sensor_rotation import tables as rotation_tables
from permlib.service_routing import tables as service_tables
from permlib.study import storage
from tests.support import ROOT

RESULTS, PAGE = ROOT / "data" / "results", ROOT / "docs" / "best-known.md"
INTRODUCTION = """# Best known results

The best solution that we know for each real instance that we have run, from all the stored runs. Each is in
`data/results/best/`, and the tests check it with `evaluate`. *Published* is the thesis's best, and may be off by
one in its last digit. No solution can beat the *bound*, and a value in **bold** is proved optimal. The thesis's
instances for chapters 2, 4 and 5 are not public.
"""


def run_exact_methods():
    """The ten small instances, with 30 seconds for each objective. Not all are proved."""
    exact = {f"exact {kind}": {"method": "exact", "objective": kind, "time_limit": 30} for kind in ("fc", "fr")}
    (file := RESULTS / "service_routing" / "beyond" / "proofs.jsonl").unlink(missing_ok=True)
    with contextlib.suppress(ValueError):
        study.run(routing, routing.THESIS_NAMES[:10], exact, file=file, workers=1, describe=service_tables.describe)


def write_bounds():
    rows = {}
    for name in routing.THESIS_NAMES:
        rows[name] = {kind: routing.lower_bound(routing.load(name), kind, tight=True) for kind in ("fc", "fr")}
        table = pd.DataFrame(rows).T.rename_axis("instance").assign(format=1)
        table.to_csv(RESULTS / "service_routing" / "partition_bounds.csv", lineterminator="\n")


def load_all_runs(problem):
    return pd.concat([study.stored(problem), study.stored(f"{problem}/beyond")], ignore_index=True)


def _build_record(runs, published, bound):
    """The first of the best runs."""
    best = runs.iloc[runs["objective"].round(9).argmin()]
    bound = best["objective"] if (runs["method"] == "exact").any() else bound
    best_records = {"value": round(best["objective"], 9), "method": best["method"], "solution": best["solution"]}
    return {"published": published, "bound": round(float(bound), 9), **best_records}


def _list_rotation_records():
    runs, published = (
        load_all_runs("sensor_rotation"),
        rotation_tables.published().xs("es-trmp", level="method")["best"],
    )
    for name, group in runs[runs["instance"].isin(published.index)].groupby("instance"):
        yield name, {"rotation": _build_record(group, published[name], group["lower_bound"].max())}


def _list_service_records():
    # `records` has those runs of an earlier revision of "improved" that no other stored run equals.
    runs = pd.concat([load_all_runs("service_routing"), study.stored("service_routing/records")], ignore_index=True)
    small = service_tables.read_small_tables().xs("gga-qos", level="method")["best"].unstack()
    large = {
        kind: storage.read_published(f"table_6_{k}").set_index("instance")["best"] for kind, k in (("fc", 7), ("fr", 8))
    }
    published, kinds = pd.concat([small, pd.DataFrame(large)]), runs["parameters"].str["objective"]
    bounds = service_tables.partition_bounds(runs)
    for name in routing.THESIS_NAMES:
        group = {kind: runs[(runs["instance"] == name) & (kinds == kind)] for kind in ("fc", "fr")}
        pairs = (("fc", "LB2"), ("fr", "LB"))
        yield name, {k: _build_record(group[k], published.loc[name, k], bounds.loc[name, bound]) for k, bound in pairs}


def _list_front_records():
    """The capacity classes differ in nothing else, so a solution for smaller vehicles serves the larger too."""
    runs = load_all_runs("multiobjective_routing")
    for name in runs["instance"].unique():
        customers, capacity_class, profile = name.split("-")
        smaller_names = [f"{customers}-{other}-{profile}" for other in range(int(capacity_class), 3)]
        group = pd.concat([runs[runs["instance"] == one] for one in smaller_names])
        records = {}
        for column, objective in enumerate(fronts.OBJECTIVES):
            values = [float(np.min(front, axis=0)[column]) for front in group["objective"]]
            ends = group.assign(objective=values, solution=[ends[column % len(ends)] for ends in group["solution"]])
            records[objective] = _build_record(ends, None, group["lower_bound"].iloc[0][column])
        yield name, records


def _format_table(records, decimals):
    def format_cells(record, decimal_count):
        value = f"{record['value']:.{decimal_count}f}"
        proved = record["value"] <= record["bound"] * (1 + 1e-7) + 1e-9
        bound = f"{np.floor(record['bound'] * 10**decimal_count + 1e-6) / 10**decimal_count:.{decimal_count}f}"
        if record["published"] is None:
            return [f"**{value}**" if proved else f"{value} ({bound})" if record["bound"] else value]
        return [
            f"{record['published']:.{min(3, decimal_count)}f}",
            *((f"**{value}**", value) if proved else (value, bound)),
        ]

    printed = next(iter(next(iter(records.values())).values()))["published"] is not None
    parts = ["published", "best known", "bound"]
    header = [f"{kind}: {part}" for kind in decimals for part in parts] if printed else list(decimals)
    rows = [["instance", *header], ["---"] * (1 + len(header))]
    rows += [
        [name, *(c for k in decimals for c in format_cells(group[k], decimals[k]))] for name, group in records.items()
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def contents():
    """The text of each file, by its path."""
    best_records = {"sensor_rotation": dict(_list_rotation_records()), "service_routing": dict(_list_service_records())}
    best_records["multiobjective_routing"] = dict(_list_front_records())
    files = {
        RESULTS / "best" / problem / f"{name}.json": storage.encode_json({"format": 1, "instance": name, "best": best})
        + "\n"
        for problem, records in best_records.items()
        for name, best in records.items()
    }
    methods = [best["distance"]["method"] for best in best_records["multiobjective_routing"].values()]
    sections = [
        INTRODUCTION.strip(),
        "## Chapter 3",
        _format_table(best_records["sensor_rotation"], {"rotation": 3}),
        "## Chapter 6",
        _format_table(best_records["service_routing"], {"fc": 2, "fr": 4}),
        "## Chapter 7",
        "Each objective is minimised by itself, and its bound is in brackets. The thesis prints no such values. "
        f"PyVRP alone found\n{methods.count('pyvrp')} of the distances; each file names the method. "
        "A plan may come from a run on the same customers\nwith smaller vehicles.",
        _format_table(best_records["multiobjective_routing"], dict.fromkeys(fronts.OBJECTIVES, 0) | {"distance": 1}),
    ]
    return files | {PAGE: "\n\n".join(sections) + "\n"}


def stored_best():
    for path in sorted((RESULTS / "best").glob("*/*.json")):
        yield path.parent.name, json.loads(path.read_text())


if __name__ == "__main__":
    if sys.argv[1:] == ["certify"]:
        run_exact_methods()
        write_bounds()
    for path, text in contents().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
