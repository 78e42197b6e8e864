//! Three-dimensional panels of ordinary data.

use panel_core::numeric::{add_scaled, mean};
use panel_core::{Counts, Error, Fit, Matrix, Panel, Result};
use serde::{Deserialize, Serialize};

use super::draw::{BURN_IN, autoregression};
use super::{OrdinaryDesign, Tails};
use crate::range::check_range;
use crate::{Dgp, Draw, Measure, Size, Stream, Truth, standard_measures, three_d};

const SLOPES: [(&str, f64); 2] = [("x1", 1.0), ("x2", 0.5)];

/// Cells with one global factor, one for each row and one for each column, and with the errors and the spells of an
/// [`OrdinaryDesign`].
///
/// The regressors load on the factors, with loadings that have a correlation of 0.5 with the error's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct GridDesign {
    /// Whether the cells are the pairs of one set of ids, each with one factor for both sides. The grid is then square,
    /// and only the cells above its diagonal are kept.
    pub undirected: bool,
    /// The standard deviation of the rows' and columns' factors. That of the global one is 1.
    pub local_strength: f64,
    /// The autocorrelation of the factors and of the regressors' own parts.
    pub x_rho: f64,
    /// The standard deviation of the slopes across cells.
    pub slope_sd: f64,
    /// The errors' mean autoregressive root.
    pub error_rho: f64,
    /// The half-width of its uniform spread across cells.
    pub error_rho_spread: f64,
    /// The distribution of their innovations.
    pub tails: Tails,
    /// The standard deviation of the log of a cell's error scale.
    pub scale_sd: f64,
    /// The share of the cells that enter at a random date in the first half.
    pub late_entry: f64,
    /// The share that leave at a random date in the last third.
    pub early_exit: f64,
}

impl GridDesign {
    pub(crate) fn presets() -> Vec<(String, Self)> {
        let sectors = Self {
            undirected: false,
            local_strength: 1.0,
            x_rho: 0.6,
            slope_sd: 0.3,
            error_rho: 0.5,
            error_rho_spread: 0.2,
            tails: Tails::Heavy,
            scale_sd: 0.4,
            late_entry: 0.3,
            early_exit: 0.1,
        };
        let pairs = Self {
            undirected: true,
            slope_sd: 0.1,
            error_rho: 0.7,
            error_rho_spread: 0.1,
            tails: Tails::Skewed,
            early_exit: 0.0,
            ..sectors
        };
        vec![("sectors".into(), sectors), ("pairs".into(), pairs)]
    }

    fn ordinary(&self) -> OrdinaryDesign {
        OrdinaryDesign {
            x_rho: self.x_rho,
            error_rho: self.error_rho,
            error_rho_spread: self.error_rho_spread,
            tails: self.tails,
            scale_sd: self.scale_sd,
            late_entry: self.late_entry,
            early_exit: self.early_exit,
            ..OrdinaryDesign::default()
        }
    }

    /// One cell's outcome and regressors, as columns.
    fn cell(
        &self,
        factors: [&[f64]; 3],
        slopes: &[f64],
        errors: &[f64],
        stream: &mut Stream,
    ) -> Matrix {
        let strengths = [1.0, self.local_strength, self.local_strength];
        let shared = [(); 3].map(|()| stream.normal());
        let mut series = Matrix::column_vector(errors);
        add_scaled(series.col_mut(0), stream.normal(), &vec![1.0; errors.len()]);
        for layer in 0..3 {
            add_scaled(series.col_mut(0), strengths[layer] * (0.5 + shared[layer]), factors[layer]);
        }
        for &slope in slopes {
            let mut regressor = autoregression(errors.len(), self.x_rho, stream);
            for layer in 0..3 {
                let loading = 0.5 * (0.5 + stream.correlated(shared[layer], 0.5));
                add_scaled(&mut regressor, strengths[layer] * loading, factors[layer]);
            }
            add_scaled(series.col_mut(0), slope, &regressor);
            series.push_column(&regressor);
        }
        series
    }
}

impl Dgp for GridDesign {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        let ordinary = self.ordinary();
        ordinary.check()?;
        check_range("local-strength", self.local_strength, 0.0..=100.0)?;
        let ((rows, columns), periods) = (size.grid()?, size.periods);
        if self.undirected && rows != columns {
            return Err(Error::setting("undirected pairs need as many rows as columns"));
        }
        let errors = ordinary.errors(BURN_IN + periods, rows * columns, stream);
        let factors = Vec::from_iter(
            (0..=rows + columns).map(|_| autoregression(periods, self.x_rho, stream)),
        );
        let first_column = if self.undirected { 1 } else { 1 + rows };

        let (mut cells, mut slopes, mut spells) = (Vec::new(), Vec::new(), Vec::new());
        for cell in 0..rows * columns {
            let (row, column) = (cell / columns, cell % columns);
            let of_cell = [0, 1 + row, first_column + column].map(|block| &factors[block][..]);
            slopes.push(SLOPES.map(|(_, mean)| mean + self.slope_sd * stream.normal()));
            cells.push(self.cell(of_cell, &slopes[cell], &errors.col(cell)[BURN_IN..], stream));
            spells.push(if self.undirected && row >= column {
                0..0
            } else {
                ordinary.spell(periods, stream)
            });
        }
        let variable = |k| Matrix::from_columns(periods, cells.iter().map(|cell| cell.col(k)));
        let panel = Panel::from_matrices(["y", "x1", "x2"].into_iter().zip((0..).map(variable)))?
            .in_grid(rows)?
            .retain(|period, cell| spells[cell].contains(&period));

        // The target of a mean is that of the cells that are there, as in the paper's design.
        let mut truth = Truth::default();
        for (k, (term, _)) in SLOPES.into_iter().enumerate() {
            let present = (0..cells.len()).filter(|&cell| !spells[cell].is_empty());
            truth
                .slopes
                .insert(term.into(), mean(&Vec::from_iter(present.map(|cell| slopes[cell][k]))));
            truth
                .unit_slopes
                .insert(term.into(), slopes.iter().map(|of_cell| of_cell[k]).collect());
        }
        let local = usize::from(self.local_strength > 0.0);
        for (layer, count) in [("global", 1), ("row", local), ("column", local)] {
            truth.factor_counts.insert(layer.into(), Counts::One(count));
        }
        Ok(Draw::new(panel, "y ~ x1 + x2", truth))
    }

    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        let mut measures = standard_measures(truth, fit);
        measures.extend(three_d::cell_and_block_measures(truth, fit));
        measures
    }
}
