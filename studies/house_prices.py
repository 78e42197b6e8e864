"""House prices and incomes in the long run, and the spread of risk among banks.

The data are Holly, Pesaran and Yamagata's (2010) and Kripfganz and Sarafidis's (2025).

python house_prices.py DATA_FOLDER
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import panelfx

METHODS = ["mean-group", "pooled-mean-group", "pooled", "distributed-lag"]
DOCUMENT = r"""\documentclass[11pt]{article}
\usepackage[margin=1in]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\input{prices-cointegration}\input{prices-long-run}\input{prices-correction}\input{banks}
\begin{figure}\centering\includegraphics[width=.7\linewidth]{response}\includegraphics[width=.3\linewidth]{states}
\caption{The response of prices to income}\end{figure}
\end{document}
"""


def house_prices(states: pd.DataFrame) -> None:
    relation, labels = "log(price) ~ log(income)", {"log(price)": "House price", "log(income)": "Income"}
    panelfx.cointegration(states, relation, caption="Cointegration", out="prices-cointegration.tex")

    panelfx.compare(
        states,
        relation,
        estimator=[{"estimator": "ardl", "method": method} for method in METHODS],
        own_samples=True,
        label=labels,
        stars=True,
        caption="The long-run effect of income on house prices",
        out="prices-long-run.tex",
    )
    fit = panelfx.ardl(states, relation, label=labels)
    print(fit.wald_test("log(income) = 1"))
    fit.plot("response").save("response.pdf")
    fit.plot("adjustment").save("states.png")

    correction = "D.log(price) ~ L.log(price) + L.log(income) + L.D.log(price) + D.log(income)"
    everywhere = panelfx.cce(states, correction)
    populous = panelfx.cce(states, correction, where=states["pop"].groupby("state").transform("mean") > 3e6)
    print(everywhere.long_run, everywhere.predict().head(), sep="\n")
    half_life = "Half_life = log(0.5)/log(1 + L.log(price))"
    fits = {
        "All states": everywhere.with_inference(long_run=True, estimate=half_life),
        "Jackknife": everywhere.with_inference(long_run=True, estimate=half_life, vcov="jackknife"),
        "Populous states": populous.with_inference(long_run=True, estimate=half_life),
    }
    panelfx.table(
        fits,
        label={**labels, "Half_life": "Half-life, in years"},
        below="interval",
        digits=2,
        show=["settings", "span", "units", "observations", "cd"],
        caption="Error correction",
        out="prices-correction.tex",
    )


def bank_risk(banks: pd.DataFrame, weights: np.ndarray) -> None:
    exogenous = ["CAR", "SIZE", "BUFFER", "PROFIT", "QUALITY", "LIQUIDITY"]
    instruments = [prefix + name for prefix in ("", "W.") for name in ("INTEREST", *exogenous)]
    panelfx.iv(
        banks,
        "NPL ~ W.NPL + L.NPL + INEFF + " + " + ".join(exogenous),
        iv=" + ".join(instruments) + ", lags=1",
        spatial_weights=weights,
        standardize=True,
        long_run=True,
        keep=["W.NPL", "L.NPL", "INEFF", "*INEFF, *"],
        label={"NPL": "Bad loans", "W.NPL": "Peers' bad loans", "INEFF": "Inefficiency"},
        stars=True,
        caption="Bank risk",
        out="banks.tex",
    )


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    house_prices(pd.read_csv(folder / "house-prices.csv", index_col=["state", "year"]))
    bank_risk(
        pd.read_stata(folder / "bank-risk.dta").set_index(["ID", "TIME"]),
        np.loadtxt(folder / "bank-risk-weights.csv", delimiter=","),
    )
    Path("prices.tex").write_text(DOCUMENT)
    subprocess.run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "prices.tex"], check=True)
