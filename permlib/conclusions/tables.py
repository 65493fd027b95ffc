"""The tables of chapter 8."""

from permlib.conclusions.baselines import rivals
from permlib.conclusions.claims import scorecard
from permlib.conclusions.findings import experiments

TABLES = {"table_8_scorecard": scorecard, "table_8_experiments": experiments, "table_8_rivals": rivals}
