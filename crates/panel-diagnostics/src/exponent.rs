//! The exponent of cross-section dependence: a factor that moves `N^α` of the units has the exponent α.

use panel_core::numeric::{dot, mean, parallel, sum_of_squares};
use panel_core::{Distribution, Mask, Matrix};
use panel_factors::{Components, Spectrum};
use panel_regress::UnitRegression;

use crate::pairs::standardize;

const FACTORS: usize = 4;
/// The level of the tests that say which units load, and which pairs are correlated.
const SIZE: f64 = 0.1;

fn upper_point(probability: f64) -> f64 {
    Distribution::Normal.critical_value(100.0 * (1.0 - 2.0 * probability))
}

fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

/// Bailey, Kapetanios and Pesaran's (2016) estimate for a variable, with its standard error. `centred` has mean zero in each unit,
/// and zeros in the gaps, which the principal components then fill.
pub(crate) fn of_variable(centred: &Matrix, mask: &Mask) -> Option<(f64, f64)> {
    let (periods, units) = (mask.periods(), mask.units());
    if periods.min(units) <= 2 * FACTORS {
        return None;
    }
    let set =
        Components::extract(&mut Spectrum::new(&[centred]), mask, FACTORS).to_factor_set("", [""]);
    let common = &set.factors * &set.loadings[0].1;
    let filled = Matrix::from_fn(periods, units, |t, i| {
        if mask.is_observed(t, i) { centred[(t, i)] } else { common[(t, i)] }
    });
    let (equal, scale) = (vec![1.0 / units as f64; units], 2.0 * (units as f64).ln());
    let average = filled.mul_vec(&equal);
    let (total, noise) =
        (variance(&average), variance(&(filled.clone() - &common).mul_vec(&equal)));

    // Holm's thresholds pick the units that load on the average.
    let squares = sum_of_squares(&average);
    let slopes = Vec::from_iter(filled.columns().map(|series| dot(series, &average) / squares));
    let t_ratio = |i: usize| {
        slopes[i].abs()
            * (squares * (periods - 2) as f64
                / (sum_of_squares(filled.col(i)) - slopes[i].powi(2) * squares))
                .sqrt()
    };
    let mut order = Vec::from_iter((0..units).filter(|&i| t_ratio(i).is_finite()));
    order.sort_by(|&a, &b| t_ratio(b).total_cmp(&t_ratio(a)));
    let loading = order
        .iter()
        .zip(0..)
        .take_while(|&(&i, rank)| t_ratio(i) >= upper_point(SIZE / (2 * (units - rank)) as f64))
        .count();
    let mut shares = vec![0.0; units];
    for &i in &order[..loading] {
        shares[i] = 1.0 / loading as f64;
    }
    let strength = variance(&filled.mul_vec(&shares)) * (periods - 1) as f64 / periods as f64;
    let exponent = 1.0 + (total.ln() - noise / total - strength.ln()) / scale;

    let centre = squares / total / periods as f64;
    let powers = Vec::from_iter(average.iter().map(|value| value * value / total - centre));
    let lags = (periods as f64).cbrt().ceil() as usize;
    let lagged = Vec::from_iter((1..=lags).map(|lag| &powers[lags - lag..periods - lag]));
    let fit = UnitRegression::least_squares(&powers[lags..], &lagged).ok()?;
    let long_run = sum_of_squares(&fit.residuals)
        / (periods - lags) as f64
        / (1.0 - fit.slopes.iter().sum::<f64>()).powi(2);
    let (mut largest, moved) = (slopes.clone(), (units as f64).powf(exponent));
    largest.sort_by(|a, b| b.abs().total_cmp(&a.abs()));
    let spread =
        4.0 / moved * total * variance(&largest[..(moved.round() as usize).clamp(2, units)]);
    let std_error = (long_run / periods as f64 + spread).sqrt() / scale;
    (exponent.is_finite() && std_error.is_finite()).then_some((exponent, std_error))
}

/// The same authors' (2019) estimate for residuals, from the sizes of the significant correlations. It is never below 0.5.
pub(crate) fn of_residuals(residuals: &Matrix, mask: &Mask) -> f64 {
    let (mut standard, units) = (residuals.clone(), mask.units());
    for (unit, series) in standard.columns_mut().enumerate() {
        standardize(series, mask.pattern(unit));
    }
    let seen =
        Matrix::from_fn(mask.periods(), units, |t, unit| f64::from(mask.is_observed(t, unit)));
    let threshold = upper_point(SIZE / 2.0 / ((units * (units - 1) / 2) as f64).sqrt());
    let with_earlier = |i: usize| {
        let size = |j: usize| {
            let periods = dot(seen.col(i), seen.col(j));
            let size = (dot(standard.col(i), standard.col(j)) / periods).abs().min(1.0);
            if size * periods.sqrt() > threshold { size } else { 0.0 }
        };
        (0..i).map(size).sum::<f64>()
    };
    let total: f64 =
        parallel::map(units, residuals.as_slice().len(), with_earlier).into_iter().sum();
    (units as f64 + 2.0 * total).ln() / (2.0 * (units as f64).ln())
}
