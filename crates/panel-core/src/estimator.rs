//! What every estimator does, and what it says about itself.

use std::ops::RangeInclusive;

use crate::{Design, Fit, Result, Sample, Support};

/// The seed of whatever is drawn at random, unless another is given.
pub const DEFAULT_SEED: u64 = 1;

/// A method with its settings. It can be used as a trait object, so an estimator from another
/// crate is on equal terms with the built-in ones. Only [`Estimator::estimate`] is required.
///
/// ```
/// use panel_core::numeric::{Cholesky, cross_moments, own_moments, unit_products};
/// use panel_core::{
///     Design, Distribution, Error, Estimates, Estimator, Fit, Matrix, Method, Result, Within,
/// };
///
/// /// The within estimator, with errors clustered by unit.
/// struct Clustered;
///
/// impl Estimator for Clustered {
///     fn estimate(&self, design: &Design) -> Result<Fit> {
///         let sample = self.sample(design)?;
///         let data = Within::new(&sample).model_data()?;
///         let x = data.regressors();
///         let moments = Cholesky::new(&own_moments(&x))
///             .map_err(|_| Error::unusable("the regressors are collinear", "Drop one"))?;
///         let slopes = moments.solve(&cross_moments(&x, &[&data.outcome]));
///         let residuals = data.residuals(&slopes);
///         let influence = moments.solve(&unit_products(&x, &residuals));
///         let estimates = Estimates::new(
///             design.regressor_names(),
///             slopes.into_vec(),
///             influence.mul_t(&influence),
///             Distribution::Normal,
///         );
///         let method = Method::new("clustered", "pooled", "Within estimator");
///         Fit::builder(method, &sample, estimates, &data.outcome, residuals)
///             .vcov("cluster", "clustered by unit")
///             .finish()
///     }
/// }
///
/// let x = Matrix::from_fn(8, 20, |t, i| ((t * i) as f64).sin());
/// let y = Matrix::from_fn(8, 20, |t, i| 2.0 * x[(t, i)] + i as f64 + 0.01 * (t as f64).cos());
/// let fit = Clustered.estimate(&Design::from_matrices(y, [x])?)?;
/// assert!((fit.estimates().values()[0] - 2.0).abs() < 0.01);
/// # Ok::<(), Error>(())
/// ```
pub trait Estimator: Send + Sync {
    /// The data and models that it takes. [`estimate_checked`] refuses the others.
    fn support(&self) -> Support {
        Support::default()
    }

    /// The rows that [`Estimator::estimate`] would use. By default, those where the outcome and
    /// every regressor are observed.
    fn sample(&self, design: &Design) -> Result<Sample> {
        design.sample().select()
    }

    /// Fits the model, and returns the part of the result that all estimators share.
    fn estimate(&self, design: &Design) -> Result<Fit>;

    /// This estimator with every number that it chose for `fit`, such as those of factors, lags and
    /// groups, given in advance. On the same data it repeats the fit's slopes, and on part of them it
    /// chooses nothing again. `None` says that it chooses nothing.
    fn held_at(&self, _fit: &Fit) -> Option<Box<dyn Estimator>> {
        None
    }

    /// This estimator with other numbers of factors, lags or groups than those of `fit`, one change
    /// at a time.
    fn alternatives(&self, _fit: &Fit) -> Vec<Alternative> {
        Vec::new()
    }

    /// The pooled and the mean-group form of the method that made `fit`, both with its choices held.
    fn twins(&self, _fit: &Fit) -> Option<Twins> {
        None
    }
}

/// Fits a model, unless the model or its sample is of a kind that the estimator has not declared.
pub fn estimate_checked(estimator: &dyn Estimator, design: &Design) -> Result<Fit> {
    let support = estimator.support();
    support.check_design(design)?;
    // Methods with factors hold about ten copies of each variable on the whole grid, and the others four.
    let (panel, copies) = (design.panel(), if support.ignores_factors { 4 } else { 10 });
    let values =
        panel.calendar().periods() * panel.units().len() * (design.regressors().len() + 2) * copies;
    crate::check_memory(values as u64, "Use fewer units, periods or terms")?;
    if !support.gaps {
        support.check_sample(&estimator.sample(design)?)?;
    }
    estimator.estimate(design)
}

/// An estimator with one setting changed.
#[non_exhaustive]
pub struct Alternative {
    /// The setting's name, such as `factors`.
    pub setting: String,
    /// Its value, as a user would write it.
    pub value: String,
    /// Whether that value is the one of the fit.
    pub is_chosen: bool,
    /// The estimator with that value.
    pub estimator: Box<dyn Estimator>,
}

impl Alternative {
    /// `estimator` is the one that has `value` for `setting`.
    pub fn new(
        setting: &str,
        value: impl ToString,
        is_chosen: bool,
        estimator: impl Estimator + 'static,
    ) -> Self {
        Self {
            setting: setting.into(),
            value: value.to_string(),
            is_chosen,
            estimator: Box::new(estimator),
        }
    }

    /// The numbers that are usually worth trying: from `least` to 4, or to two above the chosen one.
    pub fn usual_range(least: usize, chosen: usize) -> RangeInclusive<usize> {
        least..=(chosen + 2).max(4)
    }

    /// An alternative for each number from 0 in the usual range. `with_count` sets the number.
    pub fn counts<E: Estimator + 'static>(
        setting: &str,
        chosen: usize,
        with_count: impl Fn(usize) -> E,
    ) -> Vec<Self> {
        Self::usual_range(0, chosen)
            .map(|count| Self::new(setting, count, count == chosen, with_count(count)))
            .collect()
    }
}

/// The two forms of one method, which a Hausman test sets against each other.
#[non_exhaustive]
pub struct Twins {
    /// With slopes that all units share.
    pub pooled: Box<dyn Estimator>,
    /// With a slope for each unit, and their mean.
    pub mean_group: Box<dyn Estimator>,
    /// Whether the pooled form is taken to be efficient, so that the variance of their difference is the difference of theirs.
    pub is_pooled_efficient: bool,
}

impl Twins {
    /// Pairs the two forms, which should differ in nothing but how they treat the slopes.
    pub fn new(pooled: impl Estimator + 'static, mean_group: impl Estimator + 'static) -> Self {
        Self {
            pooled: Box::new(pooled),
            mean_group: Box::new(mean_group),
            is_pooled_efficient: false,
        }
    }

    /// Says whether the pooled form is taken to be efficient.
    pub fn with_efficient_pooled(self, is_pooled_efficient: bool) -> Self {
        Self { is_pooled_efficient, ..self }
    }
}
