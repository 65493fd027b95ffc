"""The thesis's tables, and our results next to them."""

from typing import Any

import pandas as pd

from permlib.study import storage


def read_table(name: str, index: Any = "instance") -> pd.DataFrame:
    """Return a published table, indexed by the `index` columns and without its notes on repaired cells."""
    return storage.read_published(name).set_index(index).drop(columns="repaired", errors="ignore")


def join_published(published: pd.DataFrame, computed: pd.DataFrame, label: str) -> pd.DataFrame:
    """Return the rows of `published` with the matching rows of `computed`, whose columns are grouped under `label`."""
    computed = computed.rename_axis(published.index.names).reindex(published.index)
    return pd.concat({"published": published, label: computed}, axis=1)
