//! A model's variables as an estimator has them.

use std::borrow::Cow;

use crate::numeric::sum_of_squares;
use crate::{Error, Mask, Matrix, Projection, Result, Sample, Term};

/// The outcome and the regressors with the effects removed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelData {
    /// The outcome, periods × units.
    pub outcome: Matrix,
    /// The regressors, in the design's order.
    pub regressors: Vec<Matrix>,
}

impl ModelData {
    /// Variables that are already periods × units, with zeros in the gaps.
    pub fn new(outcome: Matrix, regressors: Vec<Matrix>) -> Self {
        Self { outcome, regressors }
    }

    /// The regressors, as [`crate::numeric`] takes them.
    pub fn regressors(&self) -> Vec<&Matrix> {
        self.regressors.iter().collect()
    }

    /// The outcome, then the regressors.
    pub fn variables(&self) -> Vec<&Matrix> {
        std::iter::once(&self.outcome).chain(&self.regressors).collect()
    }

    /// Every variable with a projection removed.
    pub fn without(&self, projection: &Projection<'_>) -> Self {
        let mut regressors = projection.residuals(&self.variables());
        Self { outcome: regressors.remove(0), regressors }
    }

    /// Data from [`crate::Within::weighted`], back in their own units.
    pub fn unweighted(&self, sample: &Sample) -> Cow<'_, Self> {
        if sample.weights().is_none() {
            return Cow::Borrowed(self);
        }
        let mut regressors = Vec::from_iter(
            self.variables().into_iter().map(|values| sample.unweighted(values.clone())),
        );
        Cow::Owned(Self { outcome: regressors.remove(0), regressors })
    }

    /// Refuses a regressor that moves alike in all units, as a trend or a macro series does. It is
    /// itself a factor, so its slope cannot be told from theirs. An estimator of factors calls this before it
    /// starts, on data from [`crate::Within::weighted`]. `remedy` is a sentence without its full stop.
    pub fn refuse_common_regressors(&self, sample: &Sample, remedy: &str) -> Result<()> {
        let Some(term) = self.unweighted(sample).common_terms(sample)?.into_iter().next() else {
            return Ok(());
        };
        let problem =
            format!("{term} is common to all units, so its slope cannot be told from the factors");
        Err(Error::unusable(problem, remedy))
    }

    /// The regressors of the sample's design that move alike in all units, here or before the effects were removed.
    pub fn common_terms(&self, sample: &Sample) -> Result<Vec<Term>> {
        let terms = sample.design().regressors();
        Ok(self.common_among(terms, sample)?.into_iter().map(|k| terms[k].clone()).collect())
    }

    /// Their positions, in data whose regressors are `terms`, which need not be the design's.
    pub fn common_among(&self, terms: &[Term], sample: &Sample) -> Result<Vec<usize>> {
        // A trend fitted over each unit's own periods leaves a different remainder of a common series in each unit.
        let may_be_hidden = sample.common_series().cols() > 0;
        let mut common = Vec::new();
        for (k, (term, values)) in terms.iter().zip(&self.regressors).enumerate() {
            if moves_alike(values, sample.mask())
                || may_be_hidden && moves_alike(&sample.values(term)?, sample.mask())
            {
                common.push(k);
            }
        }
        Ok(common)
    }

    /// `y − Xb`. `slopes` has one column for each unit, or one for all.
    pub fn residuals(&self, slopes: &Matrix) -> Matrix {
        crate::numeric::residuals(&self.outcome, &self.regressors(), slopes)
    }
}

/// Whether every change from one period to the next is the same in all units, and not all are zero.
fn moves_alike(values: &Matrix, mask: &Mask) -> bool {
    let mut changes = vec![None; values.rows()];
    let mut compared = false;
    for (unit, series) in values.columns().enumerate() {
        let tolerance = 1e-5 * (sum_of_squares(series) / series.len() as f64).sqrt();
        for period in (1..series.len())
            .filter(|&t| mask.is_observed(t, unit) && mask.is_observed(t - 1, unit))
        {
            let change = series[period] - series[period - 1];
            compared |= changes[period].is_some() && change.abs() > tolerance;
            if (change - *changes[period].get_or_insert(change)).abs() > tolerance {
                return false;
            }
        }
    }
    compared
}
