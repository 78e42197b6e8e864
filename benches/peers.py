"""Times the peers, and writes their data, answers and times for `comparison/`.

python benches/peers.py DIR
"""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow.csv

from baselines import iv
from workloads import SEED, WORKLOADS, Array, iv_data, static_iv, three_groups

RUNS = 9
REPLICATIONS = 40
Answer = TypeVar("Answer")
Record = dict[str, object]


def best_run(job: Callable[[], Answer], runs: int = RUNS) -> tuple[float, Answer]:
    """The shortest of at least so many runs, which go on for two seconds."""
    seconds: list[float] = []
    while len(seconds) < runs or sum(seconds) < 2:
        start = time.perf_counter()
        answer = job()
        seconds.append(time.perf_counter() - start)
    return min(seconds), answer


def write_csv(path: Path, y: Array, x: Array) -> None:
    keys = ["unit", "time"] if y.ndim == 2 else ["unit", "unit2", "time"]
    ids = dict(zip(keys, np.indices(y.shape).reshape(y.ndim, -1) + 1))
    regressors = {f"x{k + 1}": x[..., k].ravel() for k in range(x.shape[-1])}
    pd.DataFrame(ids | {"y": y.ravel()} | regressors).to_csv(path, index=False)


def read_csv(path: Path, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The rows are taken to be sorted and complete, which spares the peer a pivot."""
    frame = pd.read_csv(path)
    return frame["y"].to_numpy().reshape(shape), frame.filter(regex="^x").to_numpy().reshape(*shape, -1)


def against_numpy(name: str, path: Path) -> Record:
    work = WORKLOADS[name]
    y, x = work.draw(np.random.default_rng(SEED))
    write_csv(path, y, x)
    seconds, slopes = best_run(lambda: work.slopes(y, x))
    matching, slopes = work.at_fixed_counts(y, x) if work.at_fixed_counts else (work.matching, slopes)
    return {
        "peer": "NumPy",
        "formula": work.formula,
        "estimator": work.estimator,
        "effects": work.effects,
        "matching": matching,
        "slopes": slopes.ravel().tolist(),
        "agreement": work.agreement,
        "seconds": seconds,
        "seconds_from_file": best_run(lambda: work.slopes(*read_csv(path, y.shape)))[0],
    }


def against_r(package: str, estimator: str, agreement: float, path: Path) -> Record | None:
    write_csv(path, *iv_data("x3u2-pi75-hom", 1000, 100)(np.random.default_rng(SEED)))
    # conda-forge's R, which has fect, can stand beside the system's.
    own = path.parent.parent / "r/bin/Rscript"
    for rscript in filter(None, [shutil.which("Rscript"), shutil.which(own)]):
        script = Path(__file__).with_name("peers.R")
        run = subprocess.run([rscript, script, package, path], capture_output=True, text=True)
        if run.returncode == 0:
            seconds, *slopes = map(float, run.stdout.splitlines()[-1].split())
            fit = {"formula": "y ~ x1 + x2", "estimator": estimator, "slopes": slopes, "agreement": agreement}
            return fit | {"peer": package, "seconds": seconds}
    print(f"No R here runs {package}, so {path.stem} is left out.", file=sys.stderr)
    return None


def against_grouped_models(path: Path) -> Record:
    from groupedpaneldatamodels import GroupedInteractiveFixedEffects

    y, x = three_groups(np.random.default_rng(SEED))
    write_csv(path, y, x)
    # The best of two, because the first run compiles.
    seconds, fit = best_run(lambda: GroupedInteractiveFixedEffects(y[..., None], x, 3, model="su_ju", R=2).fit(), 2)
    slopes = fit.params["beta"]
    return {
        "peer": "groupedpaneldatamodels",
        "formula": "y ~ x1 + x2",
        "estimator": "lasso --as-published --scaling unit-free --method stationary --groups 3 --i0-factors 2 "
        "--penalty 0.1",
        "effects": "none",
        "slopes": slopes[slopes[:, 0].argsort()].ravel().tolist(),
        # It reports the penalised slopes of a loosely stopped search, and we those of the refit: two standard errors.
        "agreement": 0.04,
        "seconds": seconds,
    }


def replication_seconds() -> float:
    rng = np.random.default_rng(SEED)
    design = iv.DESIGNS["x3u2-pi75-hom"]
    study = best_run(lambda: [static_iv(*iv.simulate(design, 200, 200, rng)) for _ in range(REPLICATIONS)])
    return study[0] / REPLICATIONS


def main(folder: Path) -> None:
    others: dict[str, Callable[[Path], Record | None]] = {
        "cce": lambda path: against_r("plm", "cce --as-published", 1e-8, path),
        "su-ju": against_grouped_models,
        "bai": lambda path: against_r("fect", "ife --as-published --factors 2", 1e-5, path),
    }
    folder.mkdir(parents=True, exist_ok=True)
    fits = []
    for name in [*WORKLOADS, *others]:
        print(f"Timing the peer of {name}", file=sys.stderr)
        path = folder / f"{name}.csv"
        record = others[name](path) if name in others else against_numpy(name, path)
        fits += [record | {"name": name}] if record else []
    seconds, table = best_run(lambda: pyarrow.csv.read_csv(folder / "iv-long.csv"))
    reading = {"name": "iv-long", "seconds": seconds, "total": table["y"].to_numpy().sum()}
    peers = {"fits": fits, "replication": replication_seconds(), "reading": reading}
    (folder / "peers.json").write_text(json.dumps(peers))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
