"""Times one NumPy long-run estimator on the file that long_run.rs wrote. It prints the seconds and the first effect."""

import sys
import timeit

import numpy as np

from baselines import long_run

PATH, METHOD, PERIODS, LAGS = sys.argv[1:]
Y, *X = (np.ascontiguousarray(column.reshape(-1, int(PERIODS)).T) for column in np.loadtxt(PATH).T)


def first_effect() -> float:
    return float(getattr(long_run, METHOD)(Y, X, int(LAGS))[0])


print(min(timeit.repeat(first_effect, number=1, repeat=9)), first_effect())
