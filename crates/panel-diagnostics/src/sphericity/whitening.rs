//! Makes a unit's residuals those of a regression whose errors are independent and equally variable.

use panel_core::numeric::{add_scaled, dot, extend_basis, sum_of_squares};
use panel_core::{Matrix, Sample, Within};
use panel_regress::error_root;

use super::Removed;

/// A unit with fewer degrees of freedom says too little.
const FEWEST_DF: usize = 3;

pub(super) struct Whitening<'a> {
    pub(super) sample: &'a Sample,
    removed: &'a Removed<'a>,
    /// Each unit's root mean squared error, or zero if it is not tested.
    pub(super) scales: Vec<f64>,
    /// The errors' autocorrelation.
    root: f64,
    /// One over each period's volatility.
    weights: Vec<f64>,
    /// The constant, if there are unit effects, and the removed series.
    series: Matrix,
    /// Those whitened and made orthonormal over all the periods.
    pub(super) shared_basis: Matrix,
    /// For each unit, the positions of its local sets of factors.
    local: Vec<Vec<usize>>,
}

/// One unit's whitened residuals, with a sum of squares equal to their degrees of freedom.
pub(super) struct Whitened {
    pub(super) residuals: Vec<f64>,
    /// Orthonormal columns that span what was removed. Those of the common series come first.
    pub(super) basis: Matrix,
    /// The number of those.
    pub(super) common: usize,
    /// Whether they are the shared basis.
    pub(super) is_shared: bool,
}

impl<'a> Whitening<'a> {
    pub(super) fn new(sample: &'a Sample, residuals: &Matrix, removed: &'a Removed<'a>) -> Self {
        let projection = Within::new(sample).with_factors(&removed.series);
        let mut local = vec![Vec::new(); sample.units()];
        for (position, set) in removed.local.iter().enumerate() {
            for &unit in set.units.iter().flatten() {
                local[unit].push(position);
            }
        }
        let scale = |unit: usize| {
            let local_factors: usize =
                local[unit].iter().map(|&set| removed.local[set].factors.cols()).sum();
            let used = projection.rank() + removed.regressors.len() + local_factors;
            match sample.mask().periods_of(unit).saturating_sub(used) {
                df if df < FEWEST_DF => 0.0,
                df => (sum_of_squares(residuals.col(unit)) / df as f64).sqrt(),
            }
        };
        let constant = Matrix::filled(
            sample.periods(),
            usize::from(sample.design().effects().has_unit()),
            1.0,
        );
        let mut whitening = Self {
            sample,
            removed,
            scales: (0..sample.units()).map(scale).collect(),
            root: error_root(sample, residuals, &projection, &removed.regressors),
            weights: Vec::new(),
            series: constant.beside(&removed.series),
            shared_basis: Matrix::default(),
            local,
        };
        whitening.allow_for(&vec![1.0; sample.periods()]);
        whitening
    }

    /// Sets each period's error variance.
    pub(super) fn allow_for(&mut self, variances: &[f64]) {
        self.weights = variances.iter().map(|variance| variance.sqrt().recip()).collect();
        let mut basis = Matrix::zeros(self.sample.periods(), 0);
        self.extend(&mut basis, self.series.columns(), None);
        self.shared_basis = basis;
    }

    pub(super) fn unit(&self, unit: usize, residuals: &[f64]) -> Whitened {
        let pattern = self.sample.mask().pattern(unit);
        let mut basis = Matrix::zeros(residuals.len(), 0);
        match pattern {
            Some(_) => self.extend(&mut basis, self.series.columns(), pattern),
            None => basis = self.shared_basis.clone(),
        }
        let common = basis.cols();
        for &set in &self.local[unit] {
            self.extend(&mut basis, self.removed.local[set].factors.columns(), pattern);
        }
        self.extend(&mut basis, self.removed.regressors.iter().map(|x| x.col(unit)), pattern);

        let mut residuals = self.filtered(residuals, pattern);
        for direction in basis.columns() {
            let part = dot(direction, &residuals);
            add_scaled(&mut residuals, -part, direction);
        }
        let df = self.sample.mask().periods_of(unit) - basis.cols();
        let scale =
            (df as f64 / sum_of_squares(&residuals).max(f64::MIN_POSITIVE)).sqrt().min(f64::MAX);
        for value in &mut residuals {
            *value *= scale;
        }
        Whitened { residuals, basis, common, is_shared: pattern.is_none() }
    }

    fn extend<'s>(
        &self,
        basis: &mut Matrix,
        series: impl Iterator<Item = &'s [f64]>,
        pattern: Option<&[bool]>,
    ) {
        for series in series {
            let mut direction = self.filtered(series, pattern);
            if extend_basis(basis.columns(), &mut direction).is_some() {
                basis.push_column(&direction);
            }
        }
    }

    /// Prais and Winsten's transformation across any gaps, and then the periods' weights.
    fn filtered(&self, series: &[f64], pattern: Option<&[bool]>) -> Vec<f64> {
        let positions = self.sample.period_positions();
        let usual = (self.root, (1.0 - self.root * self.root).sqrt().recip());
        let mut filtered = vec![0.0; series.len()];
        let mut last: Option<usize> = None;
        for t in (0..series.len()).filter(|&t| pattern.is_none_or(|seen| seen[t])) {
            let mut innovation = series[t];
            if let Some(last) = last {
                let (decay, scale) = match positions[t] - positions[last] {
                    1 => usual,
                    distance => {
                        let decay = self.root.powi(distance as i32);
                        (decay, (1.0 - decay * decay).sqrt().recip())
                    }
                };
                innovation = (innovation - decay * series[last]) * scale;
            }
            filtered[t] = innovation * self.weights[t];
            last = Some(t);
        }
        filtered
    }
}
