//! What a three-dimensional fit has beyond the common result.

use panel_core::{Detail, Fit};
use serde::{Deserialize, Serialize};

/// A three-dimensional fit. It dereferences to the common [`Fit`], whose units are the cells and whose
/// blocks are the rows and columns. The factor sets are called `global`, `row ID` and `column ID`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ThreeDFit {
    pub(crate) fit: Fit,
    pub(crate) shares: VarianceShares,
    pub(crate) objectives: Vec<f64>,
}

panel_core::wraps_fit!(ThreeDFit);

/// The shares of the variation in `y − Xb`, net of the additive effects. They add up to one.
///
/// A cell's row and column parts are not quite orthogonal, and each gets half of their cross product.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VarianceShares {
    /// Of the global factors.
    pub global: f64,
    /// Of the rows' factors.
    pub row: f64,
    /// Of the columns' factors.
    pub column: f64,
    /// Of the residuals.
    pub residual: f64,
}

impl VarianceShares {
    pub(crate) fn table(self) -> Detail {
        Detail::table([[
            ("global", self.global.into()),
            ("row", self.row.into()),
            ("column", self.column.into()),
            ("residual", self.residual.into()),
        ]])
    }
}

/// Each part's variance over that of the outcome, as in section 4.2. Both are net of the additive effects.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OutcomeShares {
    pub(crate) regressors: f64,
    pub(crate) global: f64,
    pub(crate) row: f64,
    pub(crate) column: f64,
    pub(crate) residual: f64,
    /// What the covariances between the parts add, so that the sum is one.
    pub(crate) covariances: f64,
}

impl OutcomeShares {
    pub(crate) fn table(self) -> Detail {
        Detail::table([[
            ("regressors", self.regressors.into()),
            ("global", self.global.into()),
            ("row", self.row.into()),
            ("column", self.column.into()),
            ("residual", self.residual.into()),
            ("covariances", self.covariances.into()),
        ]])
    }
}

impl ThreeDFit {
    /// The shares of `y − Xb` that the global, row and column factors explain.
    pub fn variance_shares(&self) -> VarianceShares {
        self.shares
    }

    /// The sum of squared residuals, with any weights and penalty, at the start and after each iteration.
    /// In the joint fit it never rises.
    pub fn objectives(&self) -> &[f64] {
        &self.objectives
    }
}
