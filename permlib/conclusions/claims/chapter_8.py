"""The thesis's general claims. It prints no experiment for them, so the engines and their settings are ours."""

from collections.abc import Iterator

from permlib.conclusions.claims.rules import Basis, Claim, format_test
from permlib.study import storage
from permlib.study.comparison import compare_pair
from permlib.study.significance import Comparison, apply_holm

OUR_ENGINES = Basis("regenerated; engines reconstructed", "the thesis's instances and the versions that it tried")


def check_claims() -> Iterator[Claim]:
    runs = storage.stored("conclusions")

    def compare_by_chapter(label: str, baseline: str, chapters: list[int]) -> dict[int, Comparison]:
        tests = {number: compare_pair(runs[runs["chapter"] == number], label, baseline) for number in chapters}
        return apply_holm(tests)

    for chapter, test in compare_by_chapter("1+1-es", "mu+lambda-es", [2, 3]).items():
        yield Claim(f"(1+1)-ES beats a population in chapter {chapter}", "yes", OUR_ENGINES).holds_if_better(test)

    engines = compare_by_chapter("1+1-es", "dde", [2, 3, 4])
    for chapter in (2, 3):
        claim = Claim(f"ES suits adjacency better than DDE, in chapter {chapter}", "suggested", OUR_ENGINES)
        yield claim.holds_if_better(engines[chapter])
    claim = Claim("DDE suits order better than ES, in chapter 4", "suggested", OUR_ENGINES)
    yield claim.holds_if_better(compare_by_chapter("dde", "1+1-es", [2, 3, 4])[4])

    starts = compare_by_chapter("20 starts", "1 start", [2, 3])
    yield Claim("More starts help in chapter 3", "yes", OUR_ENGINES).holds_if_better(starts[3])
    # The thesis contrasts the two chapters, so "no difference" must at least rule out chapter 3's gain.
    claim = Claim("More starts make no such difference in chapter 2", "yes", OUR_ENGINES)
    yield claim.holds_if_equivalent(starts[2], starts[3].gain, format_test(starts[2]))

    yield Claim("(1+1)-ES does not beat HABC in chapter 4", "yes").not_checkable("that version of it is not described")
    yield Claim("Opposite solutions explore more widely", "cited").not_checkable("no measure of it is given")
    yield Claim("The fitness landscapes are rugged", "inferred").not_checkable("no measure of it is given")
