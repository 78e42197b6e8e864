//! Each workload from its data in memory to a fit. `cargo xtask bench` first has `peer.py` write the
//! data and NumPy's answers, and a workload is timed only if our answer agrees.

use std::path::Path;

use criterion::{Criterion, SamplingMode};
use panelfx::panel_core::{Effects, Matrix};
use panelfx::{EstimatorOptions, Fit, Panel};
use serde::Deserialize;

#[derive(Deserialize)]
struct Workload {
    name: String,
    /// Units, or rows and columns, and then periods.
    shape: Vec<usize>,
    formula: String,
    estimator: String,
    /// The estimator with the baseline's settings.
    matching: String,
    effects: Effects,
    slopes: Vec<f64>,
    agreement: f64,
}

impl Workload {
    fn panel(&self, folder: &Path) -> Panel {
        let bytes = std::fs::read(folder.join(format!("{}.f64", self.name))).expect("the data");
        let values: Vec<f64> =
            bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
        let (&periods, grid) = self.shape.split_last().expect("a shape");
        let units: usize = grid.iter().product();
        let variables = values.chunks(units * periods).enumerate().map(|(k, values)| {
            (
                if k == 0 { "y".into() } else { format!("x{k}") },
                Matrix::from_vec(periods, units, values),
            )
        });
        let panel = Panel::from_matrices(variables).expect("a panel");
        if grid.len() == 2 { panel.in_grid(grid[0]).expect("a grid") } else { panel }
    }

    fn fit(&self, panel: &Panel, estimator: &EstimatorOptions) -> Fit {
        let design = panel.design(&self.formula).expect("a design").with_effects(self.effects);
        panelfx::fit(&design, estimator).expect("a fit")
    }
}

fn main() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/bench-data");
    let listing =
        std::fs::read(folder.join("workloads.json")).expect("data: run `cargo xtask bench`");
    let workloads: Vec<Workload> = serde_json::from_slice(&listing).expect("a list of workloads");
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("workloads");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for workload in workloads {
        let (panel, estimator) =
            (workload.panel(&folder), workload.estimator.parse().expect("options"));
        let fit = workload.fit(&panel, &workload.matching.parse().expect("options"));
        for (ours, theirs) in fit.estimates().values().iter().zip(&workload.slopes) {
            assert!(
                (ours - theirs).abs() < workload.agreement,
                "{}: {ours} against {theirs}",
                workload.name
            );
        }
        group.bench_function(&workload.name, |bencher| {
            bencher.iter(|| workload.fit(&panel, &estimator))
        });
    }
    group.finish();
}
