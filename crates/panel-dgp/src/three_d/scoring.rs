//! The paper's measures (3.1) and (3.3), and the coverage of the rows' and columns' means.

use panel_core::inference::{CriticalValues, UnitSlopes};
use panel_core::numeric::{extend_basis, mean, sum_of_squares};
use panel_core::{BlockKind, Distribution, Fit, Matrix, Parameter, Role, Scope};

use crate::{Measure, Truth};

/// The measures of a fit that has slopes for each cell. The others have none.
pub(crate) fn cell_and_block_measures(truth: &Truth, fit: &Fit) -> Vec<Measure> {
    let Some(cells) = fit.unit_slopes().and_then(|slopes| of_cells(truth, fit, slopes)) else {
        return Vec::new();
    };
    let mut measures = cells.measures("slopes");
    for kind in [BlockKind::Row, BlockKind::Column] {
        measures.extend(of_blocks(truth, fit, kind).measures(&format!("{kind} means")));
    }
    measures
}

/// Sums over the slope vectors of several cells or blocks.
struct Accuracy {
    critical_values: CriticalValues,
    vectors: usize,
    slopes: usize,
    squared_errors: f64,
    covered: usize,
}

impl Accuracy {
    fn new() -> Self {
        Self {
            critical_values: CriticalValues::new(Measure::CONFIDENCE_PERCENT),
            vectors: 0,
            slopes: 0,
            squared_errors: 0.0,
            covered: 0,
        }
    }

    /// A slope with no standard error counts as not covered.
    fn add_slope(&mut self, error: f64, std_error: f64, distribution: Distribution) {
        self.slopes += 1;
        self.squared_errors += error * error;
        if error.abs() <= self.critical_values.of(distribution) * std_error {
            self.covered += 1;
        }
    }

    /// The RMSE is that of the whole vector, as in (3.1), and the coverage that of one slope.
    fn measures(&self, name: &str) -> Vec<Measure> {
        if self.vectors == 0 {
            return Vec::new();
        }
        vec![
            Measure::root_mean(name, "rmse", self.squared_errors / self.vectors as f64),
            Measure::mean(name, "coverage", self.covered as f64 / self.slopes as f64),
        ]
    }
}

/// `None` unless the cells have a slope on every term of the design.
fn of_cells(truth: &Truth, fit: &Fit, slopes: &UnitSlopes) -> Option<Accuracy> {
    let mut terms = Vec::new();
    for (term, true_slopes) in &truth.unit_slopes {
        terms.push((slopes.terms().iter().position(|other| other == term)?, true_slopes));
    }
    let mut accuracy = Accuracy::new();
    for (cell, estimate) in slopes.estimated() {
        accuracy.vectors += 1;
        for &(k, true_slopes) in &terms {
            let error = estimate.slopes[k] - true_slopes[fit.layout().unit_positions()[cell]];
            let std_error = estimate.std_errors[k].unwrap_or(f64::NAN);
            accuracy.add_slope(error, std_error, estimate.distribution_of(k));
        }
    }
    Some(accuracy)
}

fn of_blocks(truth: &Truth, fit: &Fit, kind: BlockKind) -> Accuracy {
    let positions = fit.layout().unit_positions();
    let mut accuracy = Accuracy::new();
    for block in fit.blocks().iter().filter(|block| block.kind == kind && block.mean.is_some()) {
        accuracy.vectors += 1;
        for (term, true_slopes) in &truth.unit_slopes {
            let parameter =
                Parameter::new(term, Role::Slope, Scope::Block(kind, block.id.1.clone()));
            let Some(estimate) = fit.estimate_of(&parameter) else { continue };
            let in_block = block.units.iter().map(|&cell| true_slopes[positions[cell]]);
            let error = estimate.value - mean(&Vec::from_iter(in_block));
            accuracy.add_slope(error, estimate.std_error, estimate.distribution);
        }
    }
    accuracy
}

/// (3.3): the mean over a layer's blocks of the distance between the true and the estimated factors.
pub(super) fn factor_space_measure(truth: &Truth, fit: &Fit, layer: &str) -> Measure {
    let blocks = truth.factors.iter().filter(|(name, _)| name.starts_with(layer));
    let distances = blocks.map(|(name, factors)| {
        let estimate = fit.factor_sets().iter().find(|set| set.name == *name);
        space_distance(factors, estimate.map(|set| &set.factors))
    });
    Measure::root_mean(format!("{layer} space"), "rmse", mean(&Vec::from_iter(distances)))
}

/// The squared distance between the projections on the true factors and on estimates with `F'F/T = I`.
fn space_distance(truth: &Matrix, estimate: Option<&Matrix>) -> f64 {
    let Some(estimate) = estimate.filter(|factors| factors.rows() == truth.rows()) else {
        return truth.cols() as f64;
    };
    let mut basis = Matrix::zeros(truth.rows(), 0);
    for factor in truth.columns() {
        let mut direction = factor.to_vec();
        extend_basis(basis.columns(), &mut direction);
        basis.push_column(&direction);
    }
    let overlap = sum_of_squares(basis.t_mul(estimate).as_slice()) / truth.rows() as f64;
    (truth.cols() + estimate.cols()) as f64 - 2.0 * overlap
}
