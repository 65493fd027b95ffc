"""``python -m tests.benchmarks [NAME...]``: speed as ratios within one run. Run it on an idle machine."""

import importlib
import pkgutil
import sys

from tests import benchmarks

names = sys.argv[1:] or [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
are_targets_met = True
for name in (name for name in names if name not in ("__main__", "measure")):
    print(name, flush=True)
    are_targets_met &= all(list(importlib.import_module(f"tests.benchmarks.{name}").run()))
sys.exit(0 if are_targets_met else "a target was missed")
