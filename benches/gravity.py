"""Times pyfixest on the file that shapes.rs wrote. It prints the seconds and the first slope."""

import sys
import timeit

import pandas as pd
import pyfixest

FLOWS = pd.read_csv(sys.argv[1])
FLOWS["pair"] = FLOWS.groupby(["exporter", "importer"]).ngroup()


def first_slope() -> float:
    model = "y ~ x1 + x2 | pair + exporter^year + importer^year"
    return float(pyfixest.feols(model, FLOWS, vcov={"CRV1": "pair"}).coef().iloc[0])


print(min(timeit.repeat(first_slope, number=1, repeat=3)), first_slope())
