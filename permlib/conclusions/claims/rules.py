"""How a claim of the thesis gets its verdict. The tests and their level are those of `study.significance`."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from permlib.study.significance import Comparison, compare_independent, compare_paired, compute_percent_gains

REPRODUCED = "reproduced"  # on the thesis's own instances or examples, within the spread of the runs
CONSISTENT = "consistent"  # the same direction, significant, on regenerated instances or against a reconstruction
NOT_SETTLED = "not settled"  # inconclusive, or the outcome depends on something that we had to guess
CORRECTED = "corrected"  # an error in an example, formula or listing; the conclusion stands
NOT_REPRODUCED = "not reproduced"  # significantly otherwise under the thesis's own conditions
NOT_CHECKABLE = "not checkable"  # it needs what we cannot have


class Basis(NamedTuple):
    """What a claim is tested on."""

    instances: str
    missing: str = ""  # what we had to guess or rebuild, if anything; having it would settle the claim


EXAMPLE = Basis("its example")
TABLES = Basis("its tables")
ORIGINAL = Basis("the thesis's")
REGENERATED = Basis("regenerated", "the thesis's instances")
ORIGINAL_WITH_BASELINE = Basis("the thesis's; rival reconstructed", "the rival's own program")
REGENERATED_WITH_BASELINE = Basis(
    "regenerated; rival reconstructed", "the thesis's instances and the rival's own program"
)
NO_BASIS = Basis("")

PRIVATE = "the instances are not public"
NO_MACHINE = "it needs the original programs, on the author's machine"


def compare_values(values: pd.Series, reference: pd.Series) -> Comparison:
    """Test `values` against `reference` over the instances, by their percentage gains."""
    return compare_paired(compute_percent_gains(values, reference))


def format_p(test: Comparison) -> str:
    return "p < 0.001" if test.p < 0.001 else f"p = {test.p:.2g}"


def format_gain(test: Comparison, unit: str = "%", decimals: int = 2) -> str:
    """The mean gain with its 95% confidence interval."""
    gain, low, high = (f"{value:z,.{decimals}f}" for value in (test.gain, test.low, test.high))
    return f"gain {gain}{unit} ({low} to {high})"


def format_test(test: Comparison, unit: str = "%", decimals: int = 2) -> str:
    """Describe a test over instances: the counts, the mean gain and p."""
    counts = f"better on {test.better}, equal on {test.equal}, worse on {test.worse}"
    return f"{counts}; {format_gain(test, unit, decimals)}; {format_p(test)}"


class Claim(NamedTuple):
    """A row of the scorecard. Each method is a rule, and returns the row with its verdict and evidence."""

    claim: str
    published: str
    basis: Basis = NO_BASIS
    ours: str = ""
    verdict: str = ""

    def holds_if(self, condition: bool, ours: str) -> Claim:
        """For a fact that needs no test. On a guessed basis it can be neither reproduced nor refuted."""
        if condition:
            return self._replace(ours=ours, verdict=CONSISTENT if self.basis.missing else REPRODUCED)
        if self.basis.missing:
            return self.not_settled(ours)
        return self._replace(ours=ours, verdict=NOT_REPRODUCED)

    def holds_if_all(self, conditions: Any, template: str) -> Claim:
        """For a fact about many cases. `template` may use the ``count`` of true `conditions` and their ``total``."""
        return self.holds_if(conditions.all(), template.format(count=conditions.sum(), total=len(conditions)))

    def holds_if_better(self, test: Comparison, ours: str = "", readings: Iterable[Comparison] = ()) -> Claim:
        """For a difference. It is not settled if it is insignificant, or if one of `readings` has the other sign."""
        ours = ours or format_test(test)
        if test.lead == 0:
            return self.not_settled(ours, "" if self.basis.missing else "more runs")
        if any(other.direction == -test.lead for other in readings):
            return self.not_settled(ours)
        return self.holds_if(test.lead > 0, ours)

    def holds_if_equivalent(self, test: Comparison, margin: float, ours: str) -> Claim:
        """For an equality. A high p shows nothing: the whole interval must lie within the `margin`, or outside it."""
        if -margin <= test.low and test.high <= margin:
            return self.holds_if(True, ours)
        if test.low > margin or test.high < -margin:
            return self.holds_if(False, ours)
        return self.not_settled(ours, "" if self.basis.missing else "more runs")

    def holds_if_growing(self, values: pd.Series, published: pd.Series, sizes: list[int]) -> Claim:
        """For a gap that grows from one of two `sizes` to the other. Both series are indexed by size.

        The claim's ``published`` text is a template for the gaps at the two sizes.
        """
        samples = [values.loc[size] for size in sizes]
        test = compare_independent(*samples)
        means = self.published.format(*map(np.mean, samples))
        claim = self._replace(published=self.published.format(*published[sizes]))
        return claim.holds_if_better(test, f"{means}; further {format_gain(test, ' points', 1)}; {format_p(test)}")

    def corrected_unless(self, condition: bool, ours: str, *, conclusion_stands: bool) -> Claim:
        """For a printed value or listing. If it is wrong, it is corrected, provided that the conclusion still holds."""
        if condition or not conclusion_stands:
            return self.holds_if(condition, ours)
        return self._replace(ours=ours, verdict=CORRECTED)

    def not_settled(self, ours: str, needs: str = "") -> Claim:
        needs = needs or self.basis.missing or "the author's program"
        return self._replace(ours=f"{ours}. To settle it: {needs}", verdict=NOT_SETTLED)

    def not_checkable(self, reason: str) -> Claim:
        return self._replace(ours=reason, verdict=NOT_CHECKABLE)
