//! Weights, further effects, the variances that any estimator takes, and what follows from a fit's coefficients.

mod controls;
mod coverage;
mod derived;
mod few_clusters;
mod fixest;
mod formulas;
mod instrumented;
mod shown;
mod variances;

use panelfx::panel_core::numeric::Stream;
use panelfx::panel_core::{Matrix, Panel};
use panelfx::{Design, Fit};

fn try_fit(design: &Design, call: &str) -> panelfx::Result<Fit> {
    panelfx::fit(design, &call.parse()?)
}

fn fit(design: &Design, call: &str) -> Fit {
    try_fit(design, call).unwrap_or_else(|error| panic!("{call}: {error}"))
}

fn refusal(design: &Design, call: &str) -> String {
    try_fit(design, call).err().unwrap_or_else(|| panic!("{call} is not refused")).to_string()
}

/// The largest relative difference between the first two coefficients.
fn gap(a: &[f64], b: &[f64]) -> f64 {
    (0..2)
        .map(|k| (a[k] / b[k] - 1.0).abs())
        .fold(0.0, |most, gap| if gap <= most { most } else { gap })
}

fn slopes(fit: &Fit) -> &[f64] {
    fit.estimates().values()
}

/// Variables by name, all periods × units.
#[derive(Clone)]
struct Data(Vec<(&'static str, Matrix)>);

impl Data {
    /// One factor, slopes near (1, 0.5), and regions of five units. A share of the rows is `missing`.
    fn new(periods: usize, units: usize, missing: f64, seed: u64) -> Self {
        let mut stream = Stream::new(seed, 0);
        let mut normals = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
        let (factor, of_unit) = (normals(periods, 2), normals(6, units));
        let [x1, x2, errors] = [0, 1, 2].map(|k| {
            let noise = normals(periods, units);
            Matrix::from_fn(periods, units, |t, i| {
                noise[(t, i)] + (1.0 + of_unit[(k, i)]) * factor[(t, 0)] + of_unit[(3, i)]
            })
        });
        let mut stream = Stream::new(seed, 1);
        let y = Matrix::from_fn(periods, units, |t, i| {
            let value =
                (1.0 + 0.2 * of_unit[(4, i)]) * x1[(t, i)] + 0.5 * x2[(t, i)] + errors[(t, i)];
            if stream.uniform(0.0, 1.0) < missing { f64::NAN } else { value }
        });
        Self(vec![("y", y), ("x1", x1), ("x2", x2)])
            .with("region", |_, i| (i / 5) as f64)
            .with("oil", |t, _| factor[(t, 1)])
            .with("z", |_, i| of_unit[(5, i)])
    }

    fn get(&self, name: &str) -> &Matrix {
        &self.0.iter().find(|(other, _)| *other == name).unwrap().1
    }

    fn with(&self, name: &'static str, value: impl FnMut(usize, usize) -> f64) -> Self {
        let mut variables = self.0.clone();
        variables.retain(|(other, _)| *other != name);
        variables.push((name, Matrix::from_fn(self.0[0].1.rows(), self.0[0].1.cols(), value)));
        Self(variables)
    }

    fn panel(&self) -> Panel {
        Panel::from_matrices(self.0.clone()).unwrap()
    }

    fn design(&self) -> Design {
        self.panel().design("y ~ x1 + x2").unwrap()
    }

    /// The same as a grid with six columns.
    fn grid(&self) -> Design {
        self.panel().in_grid(self.0[0].1.cols() / 6).unwrap().design("y ~ x1 + x2").unwrap()
    }

    /// The design that suits a call.
    fn design_for(&self, call: &str) -> Design {
        if call.starts_with("3d") { self.grid() } else { self.design() }
    }
}

/// Each estimator, with common slopes and with its units' own.
const CALLS: [&str; 15] = [
    "fe",
    "fe --method mean-group",
    "cce",
    "cce --method pooled",
    "iv --factors 1 --error-factors 1",
    "iv --method mean-group --factors 1",
    "ife --factors 1",
    "ife --method mean-group --factors 1",
    "ife --method pc-pooled --factors 1",
    "ife --method pc-mean-group --factors 1",
    "ml --factors 1",
    "ml --method pooled-cv --factors 1",
    "lasso --method stationary --groups 1 --i0-factors 1",
    "3d --global-factors 1 --row-factors 0 --column-factors 0",
    "3d --method pooled --global-factors 1 --row-factors 0 --column-factors 0",
];
