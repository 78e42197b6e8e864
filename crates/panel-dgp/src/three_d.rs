//! The design of Feng, Gao, Liu and Peng (2024), section 3.

use panel_core::inference::CriticalValues;
use panel_core::numeric::{add_scaled, extend_basis, mean, sum_of_squares};
use panel_core::{Counts, Effects, Fit, Matrix, Panel, Result};
use serde::{Deserialize, Serialize};

use crate::field::Field;
use crate::presets::check;
use crate::{Dgp, Draw, Measure, Size, Stream, Truth, standard_measures};

const LAYERS: [&str; 3] = ["global", "row", "column"];
/// By layer. The scan of the paper has lost the means, and these reproduce its tables.
const LOADING_MEANS: [f64; 3] = [1.0, 0.0, -1.0];
const FACTOR_VARIANCES: [f64; 3] = [1.0, 2.0, 2.0];
const TERMS: [&str; 2] = ["x1", "x2"];
const BURN_IN: usize = 10;

/// Two regressors with slopes `0.5 + i/L` and `0.5 + j/N`. They and the error load on global factors,
/// and on those of the cell's row and column: (2.1).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct ThreeDDesign {
    /// The number of global factors.
    pub global_factors: usize,
    /// Each row's and column's number of factors is uniform from 0 to this.
    pub local_factors: usize,
    /// The first autocorrelation of every factor. The paper's is zero.
    pub factor_autocorrelation: f64,
    /// That of the idiosyncratic errors.
    pub autocorrelation: f64,
    /// The standard deviation over cells of the logarithm of the error's scale. The paper's is zero.
    pub scale_spread: f64,
    /// The share of the cells that are absent, on average.
    pub missing_cells: f64,
}

/// `main`.
impl Default for ThreeDDesign {
    fn default() -> Self {
        Self {
            global_factors: 2,
            local_factors: 2,
            factor_autocorrelation: 0.0,
            autocorrelation: 0.1,
            scale_spread: 0.0,
            missing_cells: 0.0,
        }
    }
}

impl ThreeDDesign {
    pub(crate) fn presets() -> Vec<(String, Self)> {
        vec![("main".into(), Self::default())]
    }

    fn check(&self) -> Result<()> {
        check("global-factors", self.global_factors as f64, 0.0..=20.0)?;
        check("local-factors", self.local_factors as f64, 0.0..=20.0)?;
        check("factor-autocorrelation", self.factor_autocorrelation, -0.99..=0.99)?;
        check("autocorrelation", self.autocorrelation, -0.9..=0.9)?;
        check("scale-spread", self.scale_spread, 0.0..=5.0)?;
        check("missing-cells", self.missing_cells, 0.0..=0.9)
    }

    fn factors(&self, layer: usize, periods: usize, stream: &mut Stream) -> Matrix {
        let count = match layer {
            0 => self.global_factors,
            _ => stream.uniform(0.0, self.local_factors as f64 + 1.0) as usize,
        };
        let mut last = 0.0;
        Matrix::from_fn(periods, count, |period, _| {
            last = stream
                .correlated(last, if period == 0 { 0.0 } else { self.factor_autocorrelation });
            last * FACTOR_VARIANCES[layer].sqrt()
        })
    }

    /// An autoregression in each cell, whose innovations are correlated across the grid.
    fn noise(&self, field: &Field, periods: usize, stream: &mut Stream) -> Matrix {
        let mut noise = field.draw(BURN_IN + periods, stream);
        for series in noise.columns_mut() {
            (1..series.len()).for_each(|t| series[t] += self.autocorrelation * series[t - 1]);
        }
        noise.block(BURN_IN..noise.rows(), 0..noise.cols())
    }
}

impl Dgp for ThreeDDesign {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        self.check()?;
        let ((rows, columns), periods) = (size.grid()?, size.periods);
        let factors = [(0, 1), (1, rows), (2, columns)].map(|(layer, blocks)| {
            Vec::from_iter((0..blocks).map(|_| self.factors(layer, periods, stream)))
        });
        let field = Field::new(rows, columns);
        let [mut y, mut x1, mut x2] = [(); 3].map(|()| self.noise(&field, periods, stream));
        let mut slopes = [Vec::new(), Vec::new()];
        for cell in 0..rows * columns {
            let (row, column) = (cell / columns, cell % columns);
            let scale = 0.5 * (self.scale_spread * stream.normal()).exp();
            y.col_mut(cell).iter_mut().for_each(|value| *value *= scale);
            for variable in [&mut y, &mut x1, &mut x2] {
                for (layer, block) in [0, row, column].into_iter().enumerate() {
                    for factor in factors[layer][block].columns() {
                        add_scaled(
                            variable.col_mut(cell),
                            LOADING_MEANS[layer] + stream.normal(),
                            factor,
                        );
                    }
                }
            }
            let shares = [(row + 1) as f64 / rows as f64, (column + 1) as f64 / columns as f64];
            for (k, x) in [&x1, &x2].into_iter().enumerate() {
                add_scaled(y.col_mut(cell), *slopes[k].push_mut(0.5 + shares[k]), x.col(cell));
            }
        }
        let present: Vec<bool> =
            (0..rows * columns).map(|_| stream.uniform(0.0, 1.0) >= self.missing_cells).collect();

        let mut truth = Truth::default();
        for (term, slopes) in TERMS.into_iter().zip(slopes) {
            let seen = slopes.iter().zip(&present).filter(|(_, present)| **present);
            truth.slopes.insert(term.into(), mean(&Vec::from_iter(seen.map(|(slope, _)| *slope))));
            truth.unit_slopes.insert(term.into(), slopes);
        }
        for (name, blocks) in LAYERS.into_iter().zip(factors) {
            let counts: Vec<usize> = blocks.iter().map(Matrix::cols).collect();
            let is_global = name == LAYERS[0];
            truth.factor_counts.insert(
                name.into(),
                if is_global { Counts::One(counts[0]) } else { Counts::Each(counts) },
            );
            for (own, id) in blocks.into_iter().zip(1..) {
                truth
                    .factors
                    .insert(if is_global { name.into() } else { format!("{name} {id}") }, own);
            }
        }
        let mut panel = Panel::from_matrices([("y", y), ("x1", x1), ("x2", x2)])?.in_grid(rows)?;
        if present.contains(&false) {
            panel = panel.retain(|_, cell| present[cell]);
        }
        Ok(Draw { effects: Effects::None, ..Draw::new(panel, "y ~ x1 + x2", truth) })
    }

    /// Adds (3.1) and (3.3), and the coverage of the rows' and columns' means.
    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        let mut measures = standard_measures(truth, fit);
        let Some(slopes) = fit.unit_slopes().filter(|slopes| slopes.terms() == TERMS) else {
            return measures;
        };
        let true_slope =
            |k: usize, unit: usize| truth.unit_slopes[k][fit.layout().unit_positions()[unit]];
        let mut tally =
            |name: &str, estimates: Vec<(&panel_core::inference::UnitEstimate, [f64; 2])>| {
                let mut critical_values =
                    CriticalValues::new(100.0 * (1.0 - Measure::SIGNIFICANCE));
                let (mut squares, mut covered) = (0.0, 0.0);
                for (own, truth) in &estimates {
                    for (k, truth) in truth.iter().enumerate() {
                        let (error, reach) =
                            (own.slopes[k] - truth, critical_values.of(own.distribution));
                        squares += error * error;
                        covered += f64::from(
                            own.std_errors[k].is_some_and(|size| error.abs() <= reach * size),
                        );
                    }
                }
                if !estimates.is_empty() {
                    measures.push(Measure::root_mean(
                        name,
                        "rmse",
                        squares / estimates.len() as f64,
                    ));
                    measures.push(Measure::mean(
                        name,
                        "coverage",
                        covered / (TERMS.len() * estimates.len()) as f64,
                    ));
                }
            };
        tally(
            "slopes",
            slopes
                .estimated()
                .map(|(unit, own)| (own, [0, 1].map(|k| true_slope(k, unit))))
                .collect(),
        );
        for kind in [panel_core::BlockKind::Row, panel_core::BlockKind::Column] {
            let means =
                fit.blocks().iter().filter(|block| block.kind == kind).filter_map(|block| {
                    let truth = |k| {
                        mean(&Vec::from_iter(block.units.iter().map(|&unit| true_slope(k, unit))))
                    };
                    Some((block.mean.as_ref()?, [0, 1].map(truth)))
                });
            tally(&format!("{kind} means"), means.collect());
        }
        for layer in LAYERS.into_iter().filter(|_| !fit.blocks().is_empty()) {
            let blocks = truth.factors.iter().filter(|(name, _)| name.starts_with(layer));
            let distances = blocks.map(|(name, factors)| {
                let estimate = fit.factor_sets().iter().find(|set| set.name == *name);
                space_distance(factors, estimate.map(|set| &set.factors))
            });
            measures.push(Measure::root_mean(
                format!("{layer} space"),
                "rmse",
                mean(&Vec::from_iter(distances)),
            ));
        }
        measures
    }
}

/// The squared distance between the projections on the true factors and on estimates with `F'F/T = I`.
fn space_distance(truth: &Matrix, estimate: Option<&Matrix>) -> f64 {
    let Some(estimate) = estimate.filter(|own| own.rows() == truth.rows()) else {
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
