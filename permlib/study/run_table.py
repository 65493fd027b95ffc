"""Validating a table of runs. Every summary, test and plot reads its table through `validate_runs`."""

import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

#: Parameters that a run chooses as it goes, so that they differ between seeds of one setting.
SEARCH_DEPENDENT = ("rounds", "cut_after", "stage_lengths")
TIME_DEPENDENT = ("tries", "population_size", "crossover_generations")
#: The fields that, with the parameters, make up a setting.
SETTING_FIELDS = ("method", "revision", "time_limit", "target")
#: Parameters that are recorded only if they are given. Any other is missing only if its release did not have it.
OPTIONAL_PARAMETERS = ("initial_solution", "mutation", "crossover", "callback")
#: A column, the columns that must determine its value, and the error if they do not. A group is within one instance.
CONFLICTS = [
    (
        "instance_hash",
        ["group"],
        "different instances are named {instance!r}; rename them, or select one by the column 'instance_hash'",
    ),
    (
        "arguments",
        ["group", "label"],
        "the label {label!r} has runs of different settings or code on {instance!r}; "
        "give each version its own label, or use the table that study.run returns",
    ),
    (
        "outcome",
        ["group", "label", "seed"],
        "the label {label!r} has different results for seed {seed} on {instance!r}; "
        "give each run its own seed, or each version its own label",
    ),
]


def check_columns(runs: pd.DataFrame, by: Sequence[str] = ()) -> list[str]:
    """Return `by` as a list, after checking that `runs` has those columns and the required ones."""
    names = [by] if isinstance(by, str) else list(by)
    for name in ("instance", "label", "objective", *names):
        if name not in getattr(runs, "columns", ()):
            raise ValueError(f"runs has no column {name!r}; pass a DataFrame with a row for each run")
    return names


def _list_parameters(runs: pd.DataFrame) -> list[dict]:
    return [value if isinstance(value, dict) else {} for value in runs.get("parameters", runs.index)]


def get_signs(runs: pd.DataFrame) -> np.ndarray:
    """Return -1 for each run whose objective is maximised, and 1 for the others."""
    return np.where(runs["maximised"].isin([True]), -1, 1) if "maximised" in runs else np.ones(len(runs), int)


def get_objective_names(runs: pd.DataFrame) -> pd.Series:
    """Return for each run its ``objective`` parameter, if it has one, and whether that is maximised."""
    names = pd.Series([parameters.get("objective", "objective") for parameters in _list_parameters(runs)], runs.index)
    return np.where(get_signs(runs) < 0, "maximised ", "") + names.astype(str)


def check_same_objective(runs: pd.DataFrame) -> None:
    if len(names := sorted(get_objective_names(runs).unique())) > 1:
        raise ValueError(f"the runs have different objectives, {names}; select the runs of one")


def get_costs(runs: pd.DataFrame, label: Hashable) -> pd.Series:
    """Return the objectives of the runs of `label`, indexed by instance and negated if they are maximised."""
    runs = runs[runs["label"].isin([label])]
    return (runs["objective"].astype(float) * get_signs(runs)).set_axis(runs["instance"]).dropna()


def has_fronts(runs: pd.DataFrame) -> bool:
    return all(map(pd.api.types.is_list_like, runs["objective"].dropna()))


def _parse_objectives(runs: pd.DataFrame) -> pd.Series:
    """Return the column ``objective`` as numbers. An infinite value must be the worst possible, not the best."""
    values = pd.to_numeric(runs["objective"], errors="coerce")
    is_invalid = runs["objective"].notna() & ~(values.astype(float) * get_signs(runs) > -np.inf)
    for value in runs.loc[is_invalid, "objective"]:
        raise ValueError(f"invalid objective {value!r:.40}; expected a number, inf (-inf if maximised), or NaN")
    return values


def _describe_setting(fields: dict[str, Any], parameters: dict[str, Any]) -> dict[str, str]:
    ignored = SEARCH_DEPENDENT + (TIME_DEPENDENT if pd.notna(fields["time_limit"]) else ())
    setting = dict.fromkeys(OPTIONAL_PARAMETERS) | fields | parameters
    return {name: repr(value) for name, value in setting.items() if name not in ignored}


def _drop_duplicate_runs(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Return each run once. Raise an error if an instance name, a label or a seed has two meanings within `by`."""
    fields = runs.reindex(columns=SETTING_FIELDS).to_dict("records")
    settings = pd.DataFrame(map(_describe_setting, fields, _list_parameters(runs), strict=True))
    identities = runs.reindex(columns=["instance", "label", "seed", "arguments", "instance_hash"]).assign(
        group=runs.groupby(["instance", *set(by) - {"label"}], dropna=False).ngroup(),
        outcome=runs["objective"].map(str, na_action="ignore"),  # a front is not hashable
    )
    # Equal `arguments` prove that the settings are equal, even if the recorded parameters depend on the seed.
    is_mixed = settings.groupby([identities["group"], identities["label"]]).transform("nunique").max(axis=1) > 1
    identities["arguments"] = identities["arguments"].mask(identities["arguments"].isna() & is_mixed, identities.index)
    for column, keys, message in CONFLICTS:
        for row in identities[identities.groupby(keys)[column].transform("nunique") > 1].to_dict("records"):
            raise ValueError(message.format_map(row))
    return runs[~identities.duplicated(["group", "label", "seed", "outcome"]) | identities["seed"].isna()]


def validate_runs(runs: pd.DataFrame, by: Sequence[str] = (), *, allow_fronts: bool = False) -> pd.DataFrame:
    """Return `runs` with a unique index, numeric objectives and no duplicates, or raise a `ValueError`.

    Runs that differ in the columns `by` are never pooled, so they may differ in their settings too.
    """
    by = check_columns(runs, by)
    runs = runs.reset_index(drop=True)
    if runs["objective"].isna().all():
        raise ValueError("there are no runs with an objective value")
    for name in ("instance", "label"):
        if runs[name].hasnans:
            raise ValueError(f"the column {name!r} has missing values")
    for value in set(runs.get("maximised", pd.Series()).dropna()) - {True, False}:
        raise ValueError(f"the column 'maximised' must be True or False, got {value!r}")
    if not has_fronts(runs):
        runs["objective"] = _parse_objectives(runs)
    elif not allow_fronts:
        raise ValueError("runs has fronts, not single objectives; use study.compare, or the problem's indicators()")
    return _drop_duplicate_runs(runs, by)


def select_comparable(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the validated runs that have an objective value, on the instances that every label ran."""
    runs = validate_runs(runs, allow_fronts=True)
    valid_runs = runs.dropna(subset="objective")
    check_same_objective(valid_runs)
    label_counts = valid_runs.groupby("instance", sort=False)["label"].nunique()
    incomplete = label_counts.index[label_counts < runs["label"].nunique()]
    if len(incomplete) == len(label_counts):
        raise ValueError("no instance has runs of every label; select the labels that share their instances")
    if len(incomplete):
        cause = f"{len(incomplete)} of {len(label_counts)} instances, such as {incomplete[0]},"
        warnings.warn(f"{cause} lack the runs of some label and are left out", stacklevel=3)
    return valid_runs[~valid_runs["instance"].isin(incomplete)]
