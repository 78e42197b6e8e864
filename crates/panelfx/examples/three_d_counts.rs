//! What choosing the counts costs the three-dimensional estimator: the table in `docs/three-d.md`.
//!
//! `cargo run --release --example three_d_counts`

use panelfx::Estimator;
use panelfx::panel_3d::ThreeD;
use panelfx::panel_dgp::{Draw, Size, UnitCount, preset};
use panelfx::panel_mc::Study;

const REPLICATIONS: usize = 100;
const DESIGNS: [(&str, usize, usize, usize); 9] = [
    ("main", 60, 60, 60),
    ("main", 60, 60, 120),
    ("main", 60, 60, 30),
    ("main", 20, 15, 60),
    ("main", 12, 12, 60),
    ("main, factor-autocorrelation=0.7", 60, 60, 60),
    ("main, global-factors=0", 60, 60, 60),
    ("main, missing-cells=0.2", 60, 60, 60),
    ("main, scale-spread=0.7", 40, 40, 60),
];

fn with_true_counts(draw: &Draw) -> ThreeD {
    let counts = |layer: &str| draw.truth.factor_counts[layer].as_slice().to_vec();
    let estimator = ThreeD::new().global_factors(counts("global")[0]);
    estimator.row_factors(counts("row")).column_factors(counts("column"))
}

fn main() -> panelfx::Result<()> {
    println!(
        "| design | L × N × T | RMSE | with true counts | counts missed | cells | rows' means | overall mean |"
    );
    for (design, rows, columns, periods) in DESIGNS {
        let report = Study::new(design, preset(design)?)
            .estimator("chosen", ThreeD::new())
            .procedure("known", |draw| with_true_counts(draw).estimate(&draw.design()?))
            .sizes([Size::new(UnitCount::Grid(rows, columns), periods)])
            .reps(REPLICATIONS)
            .run()?;
        let figure = |cell: usize, parameter, statistic| {
            report.cells[cell]
                .statistic(parameter, statistic)
                .map_or(f64::NAN, |figure| figure.value)
        };
        let missed = ["global factors", "row factors", "column factors"]
            .map(|name| figure(0, name, "rate-under"));
        let [cells, means, overall] =
            ["slopes", "row means", "x1"].map(|name| figure(0, name, "coverage"));
        println!(
            "| `{design}` | {rows} × {columns} × {periods} | {:.3} | {:.3} | {:.3} | {cells:.3} | {means:.3} | {overall:.2} |",
            figure(0, "slopes", "rmse"),
            figure(1, "slopes", "rmse"),
            missed.into_iter().fold(0.0, f64::max),
        );
        for warning in &report.warnings {
            eprintln!("{}", warning.message);
        }
    }
    Ok(())
}
