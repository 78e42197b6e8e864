//! The design of Feng, Gao, Liu and Peng (2024), section 3.

mod field;
mod scoring;

use panel_core::numeric::{add_scaled, mean};
use panel_core::{Counts, Effects, Fit, Matrix, Panel, Result};
use serde::{Deserialize, Serialize};

use crate::range::check_range;
use crate::{Dgp, Draw, Measure, Size, Stream, Truth, standard_measures};
use field::SpatialField;
pub(crate) use scoring::cell_and_block_measures;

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
        check_range("global-factors", self.global_factors as f64, 0.0..=20.0)?;
        check_range("local-factors", self.local_factors as f64, 0.0..=20.0)?;
        check_range("factor-autocorrelation", self.factor_autocorrelation, -0.99..=0.99)?;
        check_range("autocorrelation", self.autocorrelation, -0.9..=0.9)?;
        check_range("scale-spread", self.scale_spread, 0.0..=5.0)?;
        check_range("missing-cells", self.missing_cells, 0.0..=0.9)
    }

    /// The factors of one block of a layer, periods × r.
    fn factors(&self, layer: usize, periods: usize, stream: &mut Stream) -> Matrix {
        let count = match layer {
            0 => self.global_factors,
            _ => stream.uniform(0.0, self.local_factors as f64 + 1.0) as usize,
        };
        let mut last = 0.0;
        Matrix::from_fn(periods, count, |period, _| {
            let correlation = if period == 0 { 0.0 } else { self.factor_autocorrelation };
            last = stream.correlated(last, correlation);
            last * FACTOR_VARIANCES[layer].sqrt()
        })
    }

    /// An autoregression in each cell, whose innovations are correlated across the grid.
    fn noise(&self, field: &SpatialField, periods: usize, stream: &mut Stream) -> Matrix {
        let mut noise = field.draw(BURN_IN + periods, stream);
        for series in noise.columns_mut() {
            for t in 1..series.len() {
                series[t] += self.autocorrelation * series[t - 1];
            }
        }
        noise.block(BURN_IN..noise.rows(), 0..noise.cols())
    }
}

impl Dgp for ThreeDDesign {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        self.check()?;
        let (rows, columns) = size.grid()?;
        let periods = size.periods;
        let factors = [(0, 1), (1, rows), (2, columns)].map(|(layer, blocks)| {
            Vec::from_iter((0..blocks).map(|_| self.factors(layer, periods, stream)))
        });
        let field = SpatialField::new(rows, columns);
        let [mut y, mut x1, mut x2] = [(); 3].map(|()| self.noise(&field, periods, stream));
        let mut slopes = [Vec::new(), Vec::new()];
        for cell in 0..rows * columns {
            let (row, column) = (cell / columns, cell % columns);
            let scale = 0.5 * (self.scale_spread * stream.normal()).exp();
            for error in y.col_mut(cell) {
                *error *= scale;
            }
            for variable in [&mut y, &mut x1, &mut x2] {
                for (layer, block) in [0, row, column].into_iter().enumerate() {
                    for factor in factors[layer][block].columns() {
                        let loading = LOADING_MEANS[layer] + stream.normal();
                        add_scaled(variable.col_mut(cell), loading, factor);
                    }
                }
            }
            let shares = [(row + 1) as f64 / rows as f64, (column + 1) as f64 / columns as f64];
            for (k, x) in [&x1, &x2].into_iter().enumerate() {
                let slope = 0.5 + shares[k];
                add_scaled(y.col_mut(cell), slope, x.col(cell));
                slopes[k].push(slope);
            }
        }
        let present: Vec<bool> =
            (0..rows * columns).map(|_| stream.uniform(0.0, 1.0) >= self.missing_cells).collect();

        let truth = truth(slopes, factors, &present);
        let mut panel = Panel::from_matrices([("y", y), ("x1", x1), ("x2", x2)])?.in_grid(rows)?;
        if present.contains(&false) {
            panel = panel.retain(|_, cell| present[cell]);
        }
        Ok(Draw { effects: Effects::None, ..Draw::new(panel, "y ~ x1 + x2", truth) })
    }

    /// Adds (3.1) and (3.3), and the coverage of the rows' and columns' means.
    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        let mut measures = standard_measures(truth, fit);
        measures.extend(cell_and_block_measures(truth, fit));
        if !fit.blocks().is_empty() {
            measures.extend(LAYERS.map(|layer| scoring::factor_space_measure(truth, fit, layer)));
        }
        measures
    }
}

/// `slopes` are by term and cell, and `factors` by layer and block. The slopes are not random, so the
/// target of a mean is the mean over the cells that are present.
fn truth(slopes: [Vec<f64>; 2], factors: [Vec<Matrix>; 3], present: &[bool]) -> Truth {
    let mut truth = Truth::default();
    for (term, slopes) in TERMS.into_iter().zip(slopes) {
        let observed = (0..slopes.len()).filter(|&cell| present[cell]).map(|cell| slopes[cell]);
        truth.slopes.insert(term.into(), mean(&Vec::from_iter(observed)));
        truth.unit_slopes.insert(term.into(), slopes);
    }
    let [mut global, by_row, by_column] = factors;
    truth.add_factors(LAYERS[0], global.remove(0));
    for (layer, blocks) in [(LAYERS[1], by_row), (LAYERS[2], by_column)] {
        let counts = blocks.iter().map(Matrix::cols).collect();
        truth.factor_counts.insert(layer.into(), Counts::Each(counts));
        for (factors, id) in blocks.into_iter().zip(1..) {
            truth.factors.insert(format!("{layer} {id}"), factors);
        }
    }
    truth
}
