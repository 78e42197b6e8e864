//! Pesaran's (2004) CD test of cross-section dependence.

use indexmap::IndexMap;
use panel_core::numeric::{add_scaled, dot, parallel, sum_of_squares};
use panel_core::{Mask, Matrix, Test};

use crate::pairs::{NO_DEPENDENCE, normal_test, standardize};

/// The units that are observed in each pattern of periods.
type UnitsByPattern<'a> = IndexMap<&'a [bool], Vec<usize>>;

/// A sum over pairs of units.
#[derive(Default)]
struct PairSum {
    /// Of `√T` times the correlation, where T is the number of the pair's common periods.
    scaled_correlations: f64,
    pairs: f64,
}

/// Pesaran's (2004) CD: the mean of `√T` times each pair's correlation over their common periods.
/// It is not valid once factors or time effects have been removed.
///
/// `values` is periods × units with zeros in the gaps, and `on` names it. There is no test if no two units
/// vary over common periods.
pub fn cd(values: &Matrix, mask: &Mask, on: &str) -> Option<Test> {
    cd_with_skipped(values, mask, on).0
}

/// Also gives the number of pairs that do not both vary over any common periods.
pub(crate) fn cd_with_skipped(values: &Matrix, mask: &Mask, on: &str) -> (Option<Test>, usize) {
    // Units with one pattern of gaps share the same periods with any other unit, so their sum will do.
    let complete = vec![true; mask.periods()];
    let mut by_pattern = UnitsByPattern::new();
    for unit in 0..mask.units() {
        by_pattern.entry(mask.pattern(unit).unwrap_or(&complete)).or_default().push(unit);
    }
    let sums = parallel::map(by_pattern.len(), 4 * values.as_slice().len(), |pattern| {
        pairs_up_to(values, &by_pattern, pattern)
    });
    let mut total = PairSum::default();
    for sum in sums {
        total.scaled_correlations += sum.scaled_correlations;
        total.pairs += sum.pairs;
    }
    let statistic = total.scaled_correlations / total.pairs.sqrt();
    let test =
        normal_test("cd", on, NO_DEPENDENCE, statistic).map(|test| test.titled("Pesaran's CD"));
    (test, mask.units() * (mask.units() - 1) / 2 - total.pairs as usize)
}

/// [`cd`] at a cost that is linear in the units, however many patterns of gaps they have. Each series is
/// standardised over all its own periods, and each pair's products are summed with equal weights. On balanced data
/// the two agree.
pub(crate) fn cd_by_period(values: &Matrix, mask: &Mask, on: &str) -> Option<Test> {
    let (mut totals, mut present) = (vec![0.0; mask.periods()], vec![0.0; mask.periods()]);
    let mut squares = 0.0;
    for (unit, series) in values.columns().enumerate() {
        let mut series = series.to_vec();
        if standardize(&mut series, mask.pattern(unit)) {
            add_scaled(&mut totals, 1.0, &series);
            squares += sum_of_squares(&series);
            for period in (0..mask.periods()).filter(|&period| mask.is_observed(period, unit)) {
                present[period] += 1.0;
            }
        }
    }
    let pairs: f64 = present.iter().map(|units| units * (units - 1.0) / 2.0).sum();
    let statistic = (sum_of_squares(&totals) - squares) / 2.0 / pairs.sqrt();
    Some(
        normal_test("cd", on, NO_DEPENDENCE, statistic)?
            .titled("Pesaran's CD")
            .variant("summed by period"),
    )
}

/// The pairs of a unit of pattern number `last` with a unit of that pattern or an earlier one.
fn pairs_up_to(values: &Matrix, by_pattern: &UnitsByPattern<'_>, last: usize) -> PairSum {
    let mut sum = PairSum::default();
    let Some((pattern, units)) = by_pattern.get_index(last) else { return sum };
    for (number, (other_pattern, other_units)) in by_pattern.iter().enumerate().take(last + 1) {
        let common = Vec::from_iter(pattern.iter().zip(*other_pattern).map(|(a, b)| *a && *b));
        let periods = common.iter().filter(|&&seen| seen).count() as f64;
        if periods < 2.0 {
            continue;
        }
        let (total, count) = standardized_total(values, units, &common);
        let correlations;
        if number == last {
            correlations = (sum_of_squares(&total) / periods - count) / 2.0;
            sum.pairs += count * (count - 1.0) / 2.0;
        } else {
            let (other_total, other_count) = standardized_total(values, other_units, &common);
            correlations = dot(&total, &other_total) / periods;
            sum.pairs += count * other_count;
        }
        sum.scaled_correlations += periods.sqrt() * correlations;
    }
    sum
}

/// The sum of these units' series, each standardised over the `common` periods, and how many of them vary.
fn standardized_total(values: &Matrix, units: &[usize], common: &[bool]) -> (Vec<f64>, f64) {
    let mut total = vec![0.0; common.len()];
    let mut series = vec![0.0; common.len()];
    let mut count = 0.0;
    for &unit in units {
        series.copy_from_slice(values.col(unit));
        count += f64::from(standardize(&mut series, Some(common)));
        add_scaled(&mut total, 1.0, &series);
    }
    (total, count)
}
