"""Compare the runs of two algorithms."""

import numpy as np
import scipy  # which loads each of its parts on first use

from eedispatch.solvers.fleet import Floats

SIGNIFICANCE = 0.01
# Runs closer than this part of their size tie. The balance tolerance alone can part them by less.
TIE = 1e-12


def signed_rank_test(a: Floats, b: Floats) -> tuple[float, int]:
    """The two-sided p-value of Wilcoxon's paired test, and which side is significantly lower.

    The side is -1 for `a`, 1 for `b` and 0 for neither.
    """
    difference = (a - b)[np.abs(a - b) > TIE * np.abs(a)]
    if len(difference) < 2:
        return 1.0, 0
    p_value = float(scipy.stats.wilcoxon(difference).pvalue)
    side = int(np.sign(np.sign(difference) @ scipy.stats.rankdata(np.abs(difference))))
    return p_value, side if p_value < SIGNIFICANCE else 0
