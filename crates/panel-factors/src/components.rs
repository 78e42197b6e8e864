//! Principal components and their loadings, in a panel with or without gaps.

use panel_core::{Convergence, FactorSet, Mask, Matrix, Warning};

use crate::gaps::{Filling, SETTLED};
use crate::products::coordinates;
use crate::spectrum::Spectrum;
use crate::weights::unweighted;

pub(crate) const FEW_UNITS: usize = 20;
const FEW_PERIODS: usize = 12;

/// The leading principal components of one or more variables.
#[derive(Clone, Debug)]
pub struct Components {
    basis: Matrix,
    /// For each variable, its coordinates in the basis.
    scores: Vec<Matrix>,
    convergence: Convergence,
}

impl Components {
    /// The first `count` components of the variables behind `spectrum`, which have zeros in the
    /// gaps of `mask`. Gaps are filled by the components, shrunken.
    pub fn extract(spectrum: &mut Spectrum<'_>, mask: &Mask, count: usize) -> Self {
        Self::find(spectrum, mask, count, true)
    }

    /// As [`Components::extract`], for a caller that needs only the basis. It spares a pass over the data, and
    /// its factor set has no loadings.
    pub fn without_loadings(spectrum: &mut Spectrum<'_>, mask: &Mask, count: usize) -> Self {
        Self::find(spectrum, mask, count, false)
    }

    fn find(spectrum: &mut Spectrum<'_>, mask: &Mask, count: usize, with_loadings: bool) -> Self {
        if mask.is_balanced() || count == 0 {
            let basis = spectrum.eigenvectors(count);
            let variables = if with_loadings { spectrum.variables() } else { &[] };
            let scores = variables.iter().map(|variable| coordinates(&basis, variable)).collect();
            return Self { basis, scores, convergence: Convergence::DIRECT };
        }
        let filling = Filling::new(spectrum, mask, count, SETTLED);
        let (basis, mut scores) = filling.principal_components();
        // Components beyond the rank are zero.
        let padded = |columns: Matrix| {
            columns.beside(&Matrix::zeros(columns.rows(), count - columns.cols()))
        };
        scores.truncate(if with_loadings { scores.len() } else { 0 });
        let scores = scores.iter().map(|scores| padded(scores.transpose()).transpose()).collect();
        Self { basis: padded(basis), scores, convergence: filling.convergence }
    }

    /// No components, for a sample with so many periods. Unlike an extraction of zero, it needs no [`Spectrum`].
    pub fn none(periods: usize) -> Self {
        Self {
            basis: Matrix::zeros(periods, 0),
            scores: Vec::new(),
            convergence: Convergence::DIRECT,
        }
    }

    /// Puts the loadings back in the data's units, where each variable had these `weights` for the extraction.
    pub fn unweight_loadings(&mut self, weights: &[Vec<f64>]) {
        for (scores, weights) in self.scores.iter_mut().zip(weights) {
            *scores = unweighted(scores, weights);
        }
    }

    /// The number of components.
    pub fn count(&self) -> usize {
        self.basis.cols()
    }

    /// The components as orthonormal columns, periods × r.
    pub fn basis(&self) -> &Matrix {
        &self.basis
    }

    /// Whether the fills of the gaps settled.
    pub fn convergence(&self) -> Convergence {
        self.convergence
    }

    /// The factors with `F'F/T = I`, and the loadings of each variable under the names given.
    pub fn to_factor_set(
        &self,
        name: &str,
        variables: impl IntoIterator<Item: ToString>,
    ) -> FactorSet {
        let root = (self.basis.rows() as f64).sqrt();
        let loadings = variables.into_iter().zip(&self.scores);
        let loadings =
            loadings.map(|(name, scores)| (name.to_string(), scores.clone().scaled(1.0 / root)));
        FactorSet::new(name, self.basis.clone().scaled(root), loadings.collect())
    }
}

/// Warns of a panel too small for results that rest on many units and many periods.
pub fn small_panel_warning(mask: &Mask) -> Option<Warning> {
    let (units, periods) = (mask.units(), mask.observations() / mask.units().max(1));
    if units >= FEW_UNITS && periods >= FEW_PERIODS {
        return None;
    }
    let message = format!(
        "With {units} units and about {periods} periods for each, factors are poorly estimated and \
         the tests are unreliable."
    );
    // Warning `small-panel`: The panel has under 20 units or about 12 periods, so the factors are poorly estimated and
    // the tests are unreliable. In `3d`, a cell has under 25 periods left after its slopes and factors, or 10 with
    // pooled slopes.
    Some(Warning::new("small-panel", message))
}
