"""What the thesis claims, a module for each chapter. Each claim is checked against the stored runs."""

import functools

import pandas as pd

from permlib.conclusions.claims import chapter_2, chapter_3, chapter_4, chapter_5, chapter_6, chapter_7, chapter_8

CHAPTERS = [chapter_2, chapter_3, chapter_4, chapter_5, chapter_6, chapter_7, chapter_8]


@functools.cache
def _build_scorecard() -> pd.DataFrame:
    rows = [
        (number, row.claim, row.verdict, row.published, row.ours, row.basis.instances)
        for number, chapter in enumerate(CHAPTERS, start=2)
        for row in chapter.check_claims()
    ]
    table = pd.DataFrame(rows, columns=["chapter", "claim", "verdict", "published", "ours", "instances"])
    return table.set_index(["chapter", "claim"])


def scorecard() -> pd.DataFrame:
    """The thesis's claims, each judged under its own conditions as far as we can have them.

    Returns
    -------
    By chapter and claim: the ``verdict``, what was ``published``, ``ours``, and the kind of ``instances``.

    Examples
    --------
    >>> from permlib import conclusions
    >>> conclusions.scorecard().loc[(5, "Solution A of the example costs"), "verdict"]
    'reproduced'
    """
    return _build_scorecard().copy()
