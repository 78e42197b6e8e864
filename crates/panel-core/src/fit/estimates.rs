//! Coefficients and their covariance.

use serde::{Deserialize, Serialize};

use super::coefficient::Coefficient;
use super::parameter::{Parameter, Role, Scope};
use crate::inference::{ErrorWeights, PValueCurve};
use crate::numeric::sum_of_squares;
use crate::{Design, Distribution, Matrix};

/// Coefficients with their covariance and reference distribution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredEstimates")]
pub struct Estimates {
    terms: Vec<String>,
    values: Vec<f64>,
    covariance: Matrix,
    distributions: Vec<Distribution>,
    groups: Option<Vec<usize>>,
    roles: Vec<Role>,
    #[serde(skip_serializing_if = "Option::is_none")]
    influence: Option<Matrix>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    curves: Vec<PValueCurve>,
    #[serde(skip)]
    error_weights: Option<ErrorWeights>,
    #[serde(skip_serializing_if = "Option::is_none")]
    response: Option<Matrix>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ratios: Option<usize>,
}

/// Estimates as they are read. Those of the first release have no roles.
#[derive(Deserialize)]
struct StoredEstimates {
    terms: Vec<String>,
    values: Vec<f64>,
    covariance: Matrix,
    distributions: Vec<Distribution>,
    groups: Option<Vec<usize>>,
    roles: Option<Vec<Role>>,
    influence: Option<Matrix>,
    #[serde(default)]
    curves: Vec<PValueCurve>,
    response: Option<Matrix>,
    ratios: Option<usize>,
}

impl From<StoredEstimates> for Estimates {
    fn from(stored: StoredEstimates) -> Self {
        let StoredEstimates {
            terms,
            values,
            covariance,
            distributions,
            groups,
            roles,
            influence,
            curves,
            response,
            ratios,
        } = stored;
        let roles =
            roles.unwrap_or_else(|| terms.iter().map(|term| Self::usual_role(term)).collect());
        Self {
            terms,
            values,
            covariance,
            distributions,
            groups,
            roles,
            influence,
            curves,
            error_weights: None,
            response,
            ratios,
        }
    }
}

impl Estimates {
    /// The name of the constant's term.
    pub const INTERCEPT: &str = "(Intercept)";
    /// The name of the speed of adjustment.
    pub const ADJUSTMENT: &str = "(Adjustment)";

    /// Slopes, and the intercept if a term is [`Estimates::INTERCEPT`]. A NaN variance marks a coefficient
    /// with no standard error.
    pub fn new(
        terms: Vec<String>,
        values: Vec<f64>,
        mut covariance: Matrix,
        distribution: Distribution,
    ) -> Self {
        assert!([values.len(), covariance.rows(), covariance.cols()] == [terms.len(); 3]);
        covariance.mirror_lower();
        Self {
            distributions: vec![distribution; terms.len()],
            roles: terms.iter().map(|term| Self::usual_role(term)).collect(),
            terms,
            values,
            covariance,
            groups: None,
            influence: None,
            curves: Vec::new(),
            error_weights: None,
            response: None,
            ratios: None,
        }
    }

    pub(super) fn usual_role(term: &str) -> Role {
        if term == Self::INTERCEPT { Role::Intercept } else { Role::Slope }
    }

    /// Gives each coefficient its role, where not all are slopes or the intercept.
    pub fn with_roles(mut self, roles: Vec<Role>) -> Self {
        assert_eq!(roles.len(), self.terms.len());
        self.roles = roles;
        self
    }

    /// Says that so many of the first coefficients are ratios whose denominator is the next, so that under any variance
    /// they have Fieller's intervals.
    pub fn with_ratios(mut self, ratios: usize) -> Self {
        assert!(ratios < self.terms.len());
        self.ratios = Some(ratios);
        self
    }

    /// The number of [ratios](Self::with_ratios), which is also the position of their denominator.
    pub fn ratios(&self) -> usize {
        self.ratios.unwrap_or(0)
    }

    /// Keeps each unit's influence. See [`Estimates::influence`].
    pub fn with_influence(mut self, influence: Matrix) -> Self {
        assert_eq!(influence.rows(), self.terms.len());
        self.influence = Some(influence);
        self
    }

    /// A mean of the units' slopes, in which each unit also has an `indirect` influence: it moves what all the units share,
    /// such as estimated factors. Each variance keeps the small-sample factor that it had.
    pub fn with_indirect_influence(mut self, indirect: &Matrix) -> Self {
        let direct =
            self.influence.take().unwrap_or(Matrix::zeros(indirect.rows(), indirect.cols()));
        let factor = |k: usize| {
            let squares = sum_of_squares(&direct.row(k));
            if squares > 0.0 { (self.covariance[(k, k)] / squares).sqrt() } else { 1.0 }
        };
        let factors = Vec::from_iter((0..direct.rows()).map(factor));
        let influence = direct + indirect;
        let errors = Matrix::from_fn(influence.rows(), influence.cols(), |k, unit| {
            factors[k] * influence[(k, unit)]
        });
        self.covariance = errors.mul_t(&errors);
        self.covariance.mirror_lower();
        self.with_influence(influence)
    }

    /// Keeps how common slopes respond to each error, if the design [asks for it](Design::keeping_row_influence).
    pub fn with_error_weights(
        mut self,
        design: &Design,
        weights: impl FnOnce() -> ErrorWeights,
    ) -> Self {
        if design.keeps_row_influence() {
            self.error_weights = Some(weights());
        }
        self
    }

    /// Marks the last coefficients as resting on differences between units, as an intercept does. `response` has a row
    /// for each, which says how it moves with the first ones.
    pub fn with_response(mut self, response: Matrix) -> Self {
        assert!(response.rows() + response.cols() <= self.terms.len());
        self.response = Some(response);
        self
    }

    /// How coefficient `k` moves with the first ones, if it [rests on differences between units](Self::with_response).
    pub(crate) fn response(&self, k: usize) -> Option<Vec<f64>> {
        let response = self.response.as_ref()?;
        Some(response.row((k + response.rows()).checked_sub(self.terms.len())?))
    }

    /// The estimates with each standard error, and each curve about its estimate, stretched by a factor.
    pub fn stretched(mut self, factors: &[f64]) -> Self {
        let size = self.terms.len();
        self.covariance =
            Matrix::from_fn(size, size, |j, k| factors[j] * factors[k] * self.covariance[(j, k)]);
        for (k, curve) in self.curves.iter_mut().enumerate() {
            curve.stretch(self.values[k], factors[k]);
        }
        self
    }

    pub(crate) fn error_weights(&self) -> Option<&ErrorWeights> {
        self.error_weights.as_ref()
    }

    /// The curves from which the first coefficients have their intervals.
    pub fn curves(&self) -> &[PValueCurve] {
        &self.curves
    }

    /// The estimates with any intercept left out, and `later` ones after them. `between` is the covariance of
    /// those with all of these.
    pub fn followed_by(&self, later: &Self, between: &Matrix) -> Self {
        let kept =
            Vec::from_iter((0..self.terms.len()).filter(|&k| self.roles[k] != Role::Intercept));
        fn joined<T: Clone>(kept: &[usize], first: &[T], later: &[T]) -> Vec<T> {
            kept.iter().map(|&k| &first[k]).chain(later).cloned().collect()
        }
        let (first, size) = (kept.len(), kept.len() + later.terms.len());
        let lower_triangle = |j: usize, k: usize| match (j < first, k < first) {
            (true, true) => self.covariance[(kept[j], kept[k])],
            (false, true) => between[(j - first, kept[k])],
            (false, false) => later.covariance[(j - first, k - first)],
            (true, false) => 0.0,
        };
        let influence =
            self.influence.as_ref().zip(later.influence.as_ref()).map(|(ours, theirs)| {
                Matrix::from_columns(
                    size,
                    ours.columns()
                        .zip(theirs.columns())
                        .map(|(ours, theirs)| joined(&kept, ours, theirs)),
                )
            });
        let terms = joined(&kept, &self.terms, &later.terms);
        let values = joined(&kept, &self.values, &later.values);
        Self {
            distributions: joined(&kept, &self.distributions, &later.distributions),
            roles: joined(&kept, &self.roles, &later.roles),
            influence,
            curves: self.curves.iter().take(first).cloned().collect(),
            ratios: self.ratios,
            error_weights: self.error_weights.clone().map(|weights| weights.of_first(first)),
            ..Self::new(
                terms,
                values,
                Matrix::from_fn(size, size, lower_triangle),
                Distribution::Normal,
            )
        }
    }

    /// The estimates as those of a larger sample, whose other units have no influence. `places` is from
    /// [`crate::Layout::places_in`].
    pub fn spread_over(mut self, places: &[Option<usize>]) -> Self {
        if let Some(influence) = &self.influence {
            let entry = |k, unit: usize| places[unit].map_or(0.0, |place| influence[(k, place)]);
            self.influence = Some(Matrix::from_fn(self.terms.len(), places.len(), entry));
        }
        self
    }

    /// The estimates with another covariance, and one distribution for all.
    pub fn with_inference(mut self, covariance: Matrix, distribution: Distribution) -> Self {
        self.set_inference(covariance, distribution);
        self
    }

    pub(super) fn set_inference(&mut self, mut covariance: Matrix, distribution: Distribution) {
        assert!([covariance.rows(), covariance.cols()] == [self.terms.len(); 2]);
        covariance.mirror_lower();
        self.covariance = covariance;
        self.distributions.fill(distribution);
        self.curves.clear();
    }

    /// Gives each coefficient its own reference distribution.
    pub fn with_distributions(mut self, distributions: Vec<Distribution>) -> Self {
        assert_eq!(distributions.len(), self.terms.len());
        self.distributions = distributions;
        self
    }

    /// Takes the intervals and p-values of the first coefficients from a curve for each, and not from their
    /// standard errors.
    pub fn with_curves(mut self, curves: Vec<PValueCurve>) -> Self {
        assert!(curves.len() <= self.terms.len());
        self.curves = curves;
        self
    }

    /// Gives each coefficient its latent group, numbered from 1, and its own distribution.
    pub fn in_groups(mut self, groups: Vec<usize>, distributions: Vec<Distribution>) -> Self {
        assert!([groups.len(), distributions.len()] == [self.terms.len(); 2]);
        self.groups = Some(groups);
        self.distributions = distributions;
        self
    }

    /// The name of each coefficient. With latent groups, each name comes once for each group.
    pub fn terms(&self) -> &[String] {
        &self.terms
    }

    /// The point estimates, in the order of the terms.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The covariance of the estimates, from which the standard errors come.
    pub fn covariance(&self) -> &Matrix {
        &self.covariance
    }

    /// Their standard errors, with NaN where there is none.
    pub fn std_errors(&self) -> Vec<f64> {
        self.covariance.diagonal().iter().map(|variance| variance.sqrt()).collect()
    }

    /// Each coefficient's reference distribution.
    pub fn distributions(&self) -> &[Distribution] {
        &self.distributions
    }

    /// Each coefficient's latent group, if the model has groups.
    pub fn groups(&self) -> Option<&[usize]> {
        self.groups.as_deref()
    }

    /// Whether each coefficient is a slope, the intercept or of another kind.
    pub fn roles(&self) -> &[Role] {
        &self.roles
    }

    /// What each coefficient estimates.
    pub fn parameters(&self) -> Vec<Parameter> {
        let parameter = |k: usize| {
            let scope = self.groups().map_or(Scope::All, |groups| Scope::Group(groups[k]));
            Parameter::new(&self.terms[k], self.roles[k], scope)
        };
        (0..self.terms.len()).map(parameter).collect()
    }

    /// Each unit's contribution to the error of the estimates, to first order: coefficients × the
    /// sample's units. The outer products of its columns sum to the covariance clustered by unit, with no
    /// small-sample factor, whichever covariance is reported. `None` if the estimator gives none.
    pub fn influence(&self) -> Option<&Matrix> {
        self.influence.as_ref()
    }

    /// The position of the first coefficient on this term.
    pub fn position(&self, term: &str) -> Option<usize> {
        self.terms.iter().position(|other| other == term)
    }

    /// The table of coefficients, with intervals at `level` per cent.
    pub fn table(&self, level: f64) -> Vec<Coefficient> {
        let row = |(k, std_error): (usize, f64)| Coefficient {
            role: self.roles[k],
            group: self.groups().map(|groups| groups[k]),
            ..Coefficient::new(
                &self.terms[k],
                self.values[k],
                std_error,
                self.distributions[k],
                level,
            )
        };
        let mut rows = Vec::from_iter(self.std_errors().into_iter().enumerate().map(row));
        for (row, curve) in rows.iter_mut().zip(&self.curves) {
            row.follow(curve, level);
        }
        for (k, row) in rows.iter_mut().enumerate().take(self.ratios()) {
            let distribution = self.distributions[k];
            let estimates = (&self.values[..], &self.covariance);
            row.follow_ratio(
                (k, self.ratios()),
                estimates,
                distribution,
                distribution.critical_value(level),
            );
        }
        rows
    }
}
