//! Juodis and Reese's (2022) weighted CD test of cross-section dependence.

use panel_core::numeric::{Stream, dot, parallel, sum, sum_of_squares, vectorised};
use panel_core::{Mask, Matrix, Test};

use crate::pairs::{NO_DEPENDENCE, normal_test, serial_inflation, standardize};

/// The units among which large correlations are looked for, and from which the autocorrelation is taken.
const SCREENED_UNITS: usize = 50;
/// Removing a few factors from N units leaves correlations of up to about this over N.
const INDUCED_CORRELATION: f64 = 5.0;
/// A variance below this is rounding error: no two units vary in the same period.
const LEAST_VARIANCE: f64 = 1e-9;

/// Juodis and Reese's (2022) CD with random signs, which stays valid after factors or time effects are
/// removed. It costs O(NT). `values` is periods × units with zeros in the gaps, and `on` names it. There is
/// no test if no two units vary in the same period.
///
/// The signs take most of the power, so their screening term for large correlations is added, over the
/// pairs of at most 50 units. The series are first quasi-differenced by their mean autocorrelation, and
/// the variance allows for what autocorrelation is left and for volatility that changes over time.
pub fn cd_weighted(values: &Matrix, mask: &Mask, on: &str, seed: u64) -> Option<Test> {
    let units = mask.units();
    let mut stream = Stream::new(seed, 0);
    let signs = Vec::from_iter((0..units).map(|_| if stream.coin() { 1.0 } else { -1.0 }));
    let screened_units = draw_screened_units(units, &mut stream);
    let persistence = mean_autocorrelation(&whitened(values, mask, &screened_units, 0.0));

    let (products, variance) = signed_cross_products(values, mask, &signs, persistence)?;
    if variance <= LEAST_VARIANCE {
        return None;
    }
    let screened = whitened(values, mask, &screened_units, persistence);
    let inflation = serial_inflation(&screened);
    let statistic = products / (inflation * variance).sqrt();
    let screening = screening_term(&screened, inflation, units).copysign(statistic);
    let test = normal_test("cd-weighted", on, NO_DEPENDENCE, statistic + screening)?;
    let note = "The weighted CD test has random signs, so its p-value depends on the seed.";
    Some(test.titled("Weighted CD").note(note))
}

/// Up to [`SCREENED_UNITS`] distinct units, with equal chances.
///
/// The two methods draw different units from one stream, so the bounds between them are part of what a
/// seed means. They are those of `rand::seq::index::sample`.
fn draw_screened_units(units: usize, stream: &mut Stream) -> Vec<usize> {
    let count = units.min(SCREENED_UNITS);
    if (12..4_500).contains(&units) {
        // The start of Fisher and Yates's shuffle.
        let mut order = Vec::from_iter(0..units);
        for place in 0..count {
            order.swap(place, place + stream.index(units - place));
        }
        order.truncate(count);
        return order;
    }
    // Floyd's method, which needs no list of all the units.
    let mut chosen = Vec::with_capacity(count);
    for last in units - count..units {
        let unit = stream.index(last + 1);
        if let Some(earlier) = chosen.iter_mut().find(|earlier| **earlier == unit) {
            *earlier = last;
        }
        chosen.push(unit);
    }
    chosen
}

/// These units' series, standardised and quasi-differenced.
fn whitened(values: &Matrix, mask: &Mask, units: &[usize], persistence: f64) -> Matrix {
    let mut whitened = Matrix::zeros(mask.periods(), units.len());
    for (column, &unit) in whitened.columns_mut().zip(units) {
        whiten(&mut values.col(unit).to_vec(), mask.pattern(unit), persistence, column);
    }
    whitened
}

/// Standardises `series`, and writes it less `persistence` times its lag. A period with no lag is scaled
/// down to the same variance.
fn whiten(series: &mut [f64], pattern: Option<&[bool]>, persistence: f64, whitened: &mut [f64]) {
    standardize(series, pattern);
    let scale = (1.0 - persistence * persistence).sqrt();
    whitened[0] = scale * series[0];
    vectorised(
        #[inline(always)]
        || {
            let steps = whitened[1..].iter_mut().zip(series[1..].iter().zip(&*series));
            let Some(seen) = pattern else {
                for (value, (now, last)) in steps {
                    *value = now - persistence * last;
                }
                return;
            };
            for ((value, (now, last)), (&seen_now, &seen_last)) in
                steps.zip(seen[1..].iter().zip(seen))
            {
                *value = if seen_now & seen_last { now - persistence * last } else { scale * now };
            }
        },
    );
}

fn mean_autocorrelation(standardized: &Matrix) -> f64 {
    let (mut lagged_products, mut squares) = (0.0, 0.0);
    for series in standardized.columns() {
        lagged_products += dot(&series[1..], &series[..series.len() - 1]);
        squares += sum_of_squares(series);
    }
    lagged_products / (squares + f64::MIN_POSITIVE)
}

/// `Σₜ Σᵢ≠ⱼ wᵢwⱼeᵢₜeⱼₜ` and its variance `2 Σₜ Σᵢ≠ⱼ eᵢₜ²eⱼₜ²`, where `w` are the signs and `e` the whitened
/// series. Each sum over pairs is the square of a sum over units, less the terms with i = j.
fn signed_cross_products(
    values: &Matrix,
    mask: &Mask,
    signs: &[f64],
    persistence: f64,
) -> Option<(f64, f64)> {
    let periods = mask.periods();
    let pieces = parallel::map_ranges(mask.units(), 6 * periods, |units| {
        let [mut signed, mut squares, mut fourths] = [(); 3].map(|()| vec![0.0; periods]);
        let [mut series, mut whitened] = [(); 2].map(|()| vec![0.0; periods]);
        for unit in units {
            series.copy_from_slice(values.col(unit));
            whiten(&mut series, mask.pattern(unit), persistence, &mut whitened);
            vectorised(
                #[inline(always)]
                || {
                    let sums = signed.iter_mut().zip(&mut squares).zip(&mut fourths);
                    for (((signed, squares), fourths), value) in sums.zip(&whitened) {
                        *signed += signs[unit] * value;
                        *squares += value * value;
                        *fourths += (value * value).powi(2);
                    }
                },
            );
        }
        Matrix::from_columns(periods, [signed, squares, fourths])
    });
    let sums = pieces.into_iter().reduce(|total, piece| total + &piece)?;
    let [signed, squares, fourths] = [0, 1, 2].map(|k| sums.col(k));
    let products = sum_of_squares(signed) - sum(squares);
    let variance = 2.0 * (sum_of_squares(squares) - sum(fourths));
    Some((products, variance))
}

/// The sum of the absolute correlations that are too large for chance, in a panel of so many units.
fn screening_term(screened: &Matrix, inflation: f64, units: usize) -> f64 {
    let mut total = 0.0;
    for (correlation, periods) in correlations(screened) {
        let by_chance = 2.0 * (inflation * (SCREENED_UNITS as f64).ln() / periods).sqrt();
        if correlation.abs() > by_chance + INDUCED_CORRELATION / units as f64 {
            total += correlation.abs();
        }
    }
    total
}

/// For each pair of centred series, their correlation where neither is zero and the number of those periods.
fn correlations(series: &Matrix) -> Vec<(f64, f64)> {
    let products = series.t_mul(series);
    let pairs = (0..series.cols()).flat_map(|a| (0..a).map(move |b| (a, b)));
    if !series.as_slice().contains(&0.0) {
        let correlation = |a, b| products[(a, b)] / (products[(a, a)] * products[(b, b)]).sqrt();
        return pairs.map(|(a, b)| (correlation(a, b), series.rows() as f64)).collect();
    }
    let of_each = |map: fn(f64) -> f64| {
        Matrix::from_fn(series.rows(), series.cols(), |t, k| map(series[(t, k)]))
    };
    let seen = of_each(|value| f64::from(value != 0.0));
    let (squares, common) = (of_each(|value| value * value).t_mul(&seen), seen.t_mul(&seen));
    let correlation = |a, b| products[(a, b)] / (squares[(a, b)] * squares[(b, a)]).sqrt();
    pairs.map(|(a, b)| (correlation(a, b), common[(a, b)])).collect()
}
