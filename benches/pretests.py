"""Times one NumPy test on the file that pretests.rs wrote. It prints the seconds and the statistic."""

import sys
import timeit

import numpy as np

from baselines import pretests

PATH, TEST, PERIODS, COUNT = sys.argv[1:]
Y, X = (np.ascontiguousarray(column.reshape(-1, int(PERIODS)).T) for column in np.loadtxt(PATH).T)


def statistic() -> float:
    return float(getattr(pretests, TEST)(Y, X, int(COUNT)))


print(min(timeit.repeat(statistic, number=1, repeat=2)), statistic())
