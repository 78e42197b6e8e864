//! The model of the errors: their serial correlation, their volatility, and how they move with the regressors' innovations.

use super::arma::Arma;
use super::volatility::Volatility;

#[derive(Clone, Debug)]
pub(crate) struct Errors {
    pub(crate) arma: Arma,
    pub(crate) endogeneity: Endogeneity,
    pub(super) volatility: Volatility,
}

impl Errors {
    /// White noise, over so many periods.
    pub(super) fn white(periods: usize) -> Self {
        Self {
            arma: Arma::default(),
            endogeneity: Endogeneity::Ignored,
            volatility: Volatility::constant(periods),
        }
    }
}

/// How the regressions allow for errors that are correlated with the innovations of I(1) regressors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Endogeneity {
    /// Not at all. The regressors are I(0), or the errors are I(1) and their part cannot be told from the slopes'.
    #[default]
    Ignored,
    /// By the innovations with their leads and lags. All the units share the correlations.
    Shared,
    /// The same, but each unit has coefficients of its own on the current innovations.
    ByUnit,
}
