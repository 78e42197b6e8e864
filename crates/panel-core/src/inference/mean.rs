//! Three averages of estimates that come from independent units.

use crate::numeric::{dot, mean, quantiles, sum};

/// Tukey's constant for a biweight that is 95% efficient under normality, in median absolute deviations.
const BIWEIGHT: f64 = 4.685 / 0.6745;
const MOST_REWEIGHTINGS: usize = 1_000;

crate::choice! {
    /// How the units' slopes are averaged.
    pub enum Mean {
        /// With equal weights.
        Plain = "plain",
        /// With more weight on a unit whose slope is precisely estimated, as in Swamy (1970).
        Precision = "precision",
        /// With less weight on outlying slopes, as in Stata's xtmg with its robust option.
        Robust = "robust",
    }
}

/// An average. The vectors have an entry for each estimate.
pub(super) struct Average {
    pub(super) value: f64,
    /// The weights, which sum to one.
    pub(super) weights: Vec<f64>,
    /// Each estimate's contribution to the error of the average, to first order.
    pub(super) influence: Vec<f64>,
    /// The same with a small-sample factor, so that the sum of the squares is the variance.
    pub(super) errors: Vec<f64>,
}

impl Average {
    pub(super) fn plain(estimates: &[f64]) -> Self {
        let (value, count) = (mean(estimates), estimates.len() as f64);
        let influence = Vec::from_iter(estimates.iter().map(|estimate| (estimate - value) / count));
        let factor = (count / (count - 1.0)).sqrt();
        let errors = influence.iter().map(|influence| factor * influence).collect();
        Self { value, weights: vec![1.0 / count; estimates.len()], influence, errors }
    }

    /// The errors are scaled so that the variance is unbiased if the estimates are equally precise.
    pub(super) fn weighted(estimates: &[f64], weights: &[f64]) -> Self {
        let weights = shares(weights.iter().copied());
        let (value, squares) = (dot(&weights, estimates), dot(&weights, &weights));
        let influence = Vec::from_iter(
            estimates.iter().zip(&weights).map(|(estimate, weight)| weight * (estimate - value)),
        );
        let error =
            |(influence, weight): (&f64, &f64)| influence / (1.0 - 2.0 * weight + squares).sqrt();
        Self {
            value,
            errors: influence.iter().zip(&weights).map(error).collect(),
            weights,
            influence,
        }
    }

    /// The mean of the numerators over that of the `denominators`, which weights each ratio by its denominator.
    pub(super) fn of_ratios(ratios: &[f64], denominators: &[f64], given: &[f64]) -> Self {
        let weights =
            shares(denominators.iter().zip(given).map(|(denominator, given)| denominator * given));
        let (value, below) = (dot(&weights, ratios), dot(given, denominators) / sum(given));
        let linearised = ratios
            .iter()
            .zip(denominators)
            .map(|(ratio, denominator)| (ratio - value) * denominator / below);
        Self { value, weights, ..Self::weighted(&Vec::from_iter(linearised), given) }
    }

    /// Multiplies the `given` weights by `1/(τ² + vᵢ)`, where `τ²` is DerSimonian and Laird's (1986) estimate of the variance of the
    /// true values. The errors come from leaving each estimate out, so they hold even if the `variances` are wrong.
    pub(super) fn by_precision(estimates: &[f64], variances: &[f64], given: &[f64]) -> Self {
        // A unit that is fitted exactly must not take all the weight.
        let [median] = quantiles(variances.iter().copied(), [0.5]);
        if median <= 0.0 {
            return Self::weighted(estimates, given);
        }
        let precisions =
            Vec::from_iter(variances.iter().map(|variance| variance.max(1e-6 * median).recip()));
        let total = sum(&precisions);
        let centre = dot(&precisions, estimates) / total;
        let squares = Vec::from_iter(estimates.iter().map(|estimate| (estimate - centre).powi(2)));
        let excess = dot(&precisions, &squares) - (estimates.len() - 1) as f64;
        let spread = excess.max(0.0) / (total - dot(&precisions, &precisions) / total);

        let weights = shares(
            precisions
                .iter()
                .zip(given)
                .map(|(precision, given)| given / (spread + precision.recip())),
        );
        let value = dot(&weights, estimates);
        let pairs = estimates.iter().zip(&weights);
        let influence = Vec::from_iter(pairs.map(|(estimate, weight)| weight * (estimate - value)));
        let pairs = influence.iter().zip(&weights);
        let errors = pairs.map(|(influence, weight)| influence / (1.0 - weight)).collect();
        Self { value, weights, influence, errors }
    }

    /// Stata's `rreg` on a constant, or the plain mean if most of the estimates are equal.
    pub(super) fn robust(estimates: &[f64]) -> Self {
        Self::biweight(estimates).unwrap_or_else(|| Self::plain(estimates))
    }

    /// Huber's weights and then Tukey's biweights, with Stata's loose stops, and Street, Carroll and Ruppert's
    /// (1988) pseudo-values. `None` if the estimates have no scale.
    fn biweight(estimates: &[f64]) -> Option<Self> {
        let [median] = quantiles(estimates.iter().copied(), [0.5]);
        let [scale] = quantiles(estimates.iter().map(|estimate| (estimate - median).abs()), [0.5]);
        if scale <= 0.0 {
            return None;
        }
        let squared_ratio = |error: f64| (error / (BIWEIGHT * scale)).powi(2).min(1.0);
        let mut weights = vec![1.0; estimates.len()];
        reweight(estimates, &mut weights, 0.05, |error| (2.0 * scale / error.abs()).min(1.0));
        let centre =
            reweight(estimates, &mut weights, 0.01, |error| (1.0 - squared_ratio(error)).powi(2));

        let ratios = estimates.iter().map(|estimate| squared_ratio(estimate - centre));
        let slope = mean(&Vec::from_iter(ratios.map(|ratio| (1.0 - ratio) * (1.0 - 5.0 * ratio))));
        let used = weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        let stretch = (1.0 + (1.0 - slope) / (slope * used)) / slope;
        let pairs = estimates.iter().zip(&weights);
        let pseudo_values =
            pairs.map(|(estimate, weight)| centre + stretch * weight * (estimate - centre));
        let average = Self::plain(&Vec::from_iter(pseudo_values));
        average.value.is_finite().then(|| Self { weights: shares(weights.into_iter()), ..average })
    }
}

/// Sets the weights from the errors about the weighted mean until none moves by more than `tolerance`, and
/// returns that mean.
fn reweight(
    estimates: &[f64],
    weights: &mut [f64],
    tolerance: f64,
    weight_of: impl Fn(f64) -> f64,
) -> f64 {
    let mut centre = dot(weights, estimates) / sum(weights);
    for _ in 0..MOST_REWEIGHTINGS {
        let mut change = 0.0_f64;
        for (weight, estimate) in weights.iter_mut().zip(estimates) {
            let next = weight_of(estimate - centre);
            change = change.max((next - *weight).abs());
            *weight = next;
        }
        centre = dot(weights, estimates) / sum(weights);
        if change <= tolerance {
            break;
        }
    }
    centre
}

fn shares(weights: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let total: f64 = weights.clone().sum();
    weights.map(|weight| weight / total).collect()
}
