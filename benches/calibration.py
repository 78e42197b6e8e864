"""Sets the coverage that `calibrate` foretells from one draw of a design against the design's true coverage.

python benches/calibration.py target/release/panelfx [SEED]...
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

STATIC, DYNAMIC = "y ~ x1 + x2", "y ~ L.y + x1 + x2"
# A design, its model, N and T.
DESIGNS = [
    ("ordinary", STATIC, 50, 30),
    ("no-factors", STATIC, 50, 30),
    ("dominant-factor", STATIC, 50, 30),
    ("hidden-factor", STATIC, 50, 30),
    ("persistent", STATIC, 50, 30),
    ("policy", STATIC, 60, 40),
    ("late-entry", STATIC, 60, 40),
    ("dynamic", DYNAMIC, 50, 30),
    ("firms", STATIC, 100, 20),
    ("regions", STATIC, 40, 40),
    ("habits", DYNAMIC, 60, 25),
    ("x3u2-pi75-hom", STATIC, 50, 25),
    ("x2u3-pi25-het", STATIC, 50, 25),
    ("corr-hom", DYNAMIC, 50, 25),
    ("indep-het", DYNAMIC, 50, 25),
    ("m1-l2-e1", "y ~ x1", 50, 50),
]


def run(program: str, *arguments: object) -> Any:  # noqa: ANN401
    call = [program, *map(str, arguments), "--format", "json", "--quiet"]
    return json.loads(subprocess.run(call, check=True, capture_output=True, text=True).stdout)


def foretold(program: str, design: str, formula: str, size: list[object], seed: int) -> Any:  # noqa: ANN401
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "draw.csv")
        subprocess.run([program, "simulate", design, *map(str, size), f"--seed={seed}", f"--out={data}"], check=True)
        return run(program, "calibrate", data, formula, "--unit", "unit", "--time", "time")


def true_coverage(program: str, design: str, size: list[object], calls: list[str]) -> dict[tuple[str, str], float]:
    study = run(program, "mc", design, *size, *(f"--estimator={call}" for call in calls))
    figures = ((cell["estimator"], figure) for cell in study["cells"] for figure in cell["statistics"])
    return {(call, it["parameter"]): it["value"] for call, it in figures if it["statistic"] == "coverage"}


def main(program: str, seeds: list[int]) -> None:
    """A pair of design and estimator is close if every slope is. A recommendation goes by its worst slope."""
    print("| design | N × T | within 0.10 | below 0.7, foretold at 0.9 | recommended | its true coverage |")
    print("|---|---|---|---|---|---|")
    close = pairs = misses = covering = 0
    for design, formula, units, periods in DESIGNS:
        size: list[object] = ["--units", units, "--periods", periods]
        results = [foretold(program, design, formula, size, seed) for seed in seeds]
        calls = sorted({estimator["estimator"] for result in results for estimator in result["estimators"]})
        truth = true_coverage(program, design, size, calls)
        for result in results:
            slopes = {
                it["estimator"]: [(row["coverage"], truth[it["estimator"], row["term"]]) for row in it["coefficients"]]
                for it in result["estimators"]
            }
            near = sum(all(abs(told - true) <= 0.1 for told, true in rows) for rows in slopes.values())
            missed = sum(any(true < 0.7 and told >= 0.9 for told, true in rows) for rows in slopes.values())
            first = next(iter(result["recommended"]), "none")
            covered = min((true for _, true in slopes.get(first, [])), default=0)
            print(
                f"| `{design}` | {units} × {periods} | {near} of {len(slopes)} | {missed} | `{first}` | {covered:.2f} |"
            )
            close, pairs, misses = close + near, pairs + len(slopes), misses + missed
            covering += covered >= 0.9
    print(f"| all | | {close} of {pairs} | {misses} | | {covering} of {len(DESIGNS) * len(seeds)} at 0.90 or more |")


if __name__ == "__main__":
    main(sys.argv[1], [int(seed) for seed in sys.argv[2:]] or [2028])
