//! Pesaran and Xie's CD*, the test of cross-section dependence beyond a number of factors.

use panel_core::numeric::{Cholesky, add_scaled, mean, sum_of_squares};
use panel_core::text::counted;
use panel_core::{Mask, Matrix, Test};
use panel_factors::{Components, Spectrum};

use crate::cd::cd;
use crate::pairs::{normal_test, serial_inflation, standardize};

/// With equal loadings CD* has next to no variance left to divide by.
const LEAST_VARIANCE_LEFT: f64 = 0.02;

/// Pesaran and Xie's CD*: whether dependence is left once this many principal components are removed,
/// with the bias that their removal causes taken out. With `time_effects`, those are removed too.
///
/// `values` is periods × units with zeros in the gaps, and `on` names it. There is no test if the loadings are
/// so nearly equal that their removal leaves the statistic no variance.
pub fn cd_star(
    values: &Matrix,
    mask: &Mask,
    on: &str,
    factors: usize,
    time_effects: bool,
) -> Option<Test> {
    let set =
        Components::extract(&mut Spectrum::new(&[values]), mask, factors).to_factor_set("", [on]);
    // Time effects are a factor on which every unit has a loading of one.
    let on_time_effects: &[f64] = if time_effects { &[1.0] } else { &[] };
    let loadings = Matrix::from_columns(
        factors + on_time_effects.len(),
        set.loadings[0].1.columns().map(|on_factors| [on_factors, on_time_effects].concat()),
    );
    let mut residuals = cross_section_residuals(values, &loadings, mask);
    let deviations = standardize_units(&mut residuals, mask);

    let totals = residuals.mul_vec(&vec![1.0; mask.units()]);
    let (mut cross_products, mut variance, mut full_variance) = (0.0, 0.0, 0.0);
    for (period, total) in totals.iter().enumerate() {
        let Some(regression) = CrossSection::new(&loadings, mask, period) else { continue };
        // The period's sum is Σ aᵢεᵢ/σᵢ, where a is σ times the part of 1/σ that the loadings leave.
        let mut weights = vec![0.0; deviations.len()];
        for (unit, &deviation) in deviations.iter().enumerate() {
            if deviation > 0.0 && mask.is_observed(period, unit) {
                weights[unit] = deviation.recip();
            }
        }
        let count = weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        regression.remove_fitted(&mut weights);
        let squares = weights.iter().zip(&deviations).map(|(weight, sd)| (weight * sd).powi(2));
        // The mean of a², which is the share of the sum's variance that is left.
        let share = squares.sum::<f64>() / count.max(1.0);
        cross_products += total.powi(2) - share * sum_of_squares(&residuals.row(period));
        variance += 2.0 * count * (count - 1.0) * share * share;
        full_variance += 2.0 * count * (count - 1.0);
    }
    if variance <= LEAST_VARIANCE_LEFT.powi(2) * full_variance {
        return None;
    }
    let statistic = cross_products / (serial_inflation(&residuals) * variance).sqrt();
    let removed = counted(factors, "factor");
    let test = normal_test("cd-star", on, &format!("no dependence beyond {removed}"), statistic)?;
    Some(test.titled("CD*").variant(removed))
}

/// CD* as xtcd2 has it, for a balanced panel: the units are standardised first, and there is no allowance for autocorrelation.
pub(crate) fn cd_star_as_published(
    values: &Matrix,
    mask: &Mask,
    on: &str,
    factors: usize,
) -> Option<Test> {
    let mut standard = values.clone();
    for series in standard.columns_mut() {
        standardize(series, None);
    }
    let basis = Spectrum::new(&[&standard]).eigenvectors(factors);
    let mut loadings = standard.t_mul(&basis);
    let mut residuals = standard - &basis.mul_t(&loadings);
    let units = mask.units() as f64;
    for column in loadings.columns_mut() {
        let scale = (units / sum_of_squares(column)).sqrt();
        for loading in column {
            *loading *= scale;
        }
    }
    let deviations = standardize_units(&mut residuals, mask);
    let direction = loadings
        .t_mul_vec(&Vec::from_iter(deviations.iter().map(|deviation| 1.0 / (deviation * units))));
    let left = loadings
        .mul_vec(&direction)
        .into_iter()
        .zip(&deviations)
        .map(|(fitted, deviation)| (1.0 - deviation * fitted).powi(2));
    let theta = 1.0 - left.sum::<f64>() / units;
    let statistic = (cd(&residuals, mask, on)?.statistic
        + theta * (mask.periods() as f64 / 2.0).sqrt())
        / (1.0 - theta);
    let removed = counted(factors, "factor");
    Some(
        normal_test("cd-star", on, &format!("no dependence beyond {removed}"), statistic)?
            .titled("CD*")
            .variant(removed),
    )
}

/// One period's regression across units on their loadings. In a balanced panel its fitted values are the
/// principal components' common part.
struct CrossSection {
    /// With zeros for the units that are not observed.
    loadings: Matrix,
    moments: Cholesky,
}

impl CrossSection {
    /// `None` if the period has too few units, and it then takes no part in the test.
    fn new(loadings: &Matrix, mask: &Mask, period: usize) -> Option<Self> {
        let mut loadings = loadings.clone();
        for (unit, of_unit) in loadings.columns_mut().enumerate() {
            if !mask.is_observed(period, unit) {
                of_unit.fill(0.0);
            }
        }
        let moments = Cholesky::new(&loadings.mul_t(&loadings)).ok()?;
        Some(Self { loadings, moments })
    }

    fn remove_fitted(&self, by_unit: &mut [f64]) {
        let factors = self.moments.solve_vec(&self.loadings.mul_vec(by_unit));
        add_scaled(by_unit, -1.0, &self.loadings.t_mul_vec(&factors));
    }
}

fn cross_section_residuals(values: &Matrix, loadings: &Matrix, mask: &Mask) -> Matrix {
    let mut by_period = values.transpose();
    for (period, by_unit) in by_period.columns_mut().enumerate() {
        match CrossSection::new(loadings, mask, period) {
            Some(regression) => regression.remove_fitted(by_unit),
            None => by_unit.fill(0.0),
        }
    }
    by_period.transpose()
}

/// Divides each unit by its standard deviation, and returns those. A unit that hardly varies becomes zero.
fn standardize_units(residuals: &mut Matrix, mask: &Mask) -> Vec<f64> {
    let of_unit = |(unit, series)| (sum_of_squares(series) / mask.periods_of(unit) as f64).sqrt();
    let mut deviations = Vec::from_iter(residuals.columns().enumerate().map(of_unit));
    let least = 1e-8 * mean(&deviations);
    for (series, deviation) in residuals.columns_mut().zip(&mut deviations) {
        if *deviation > least {
            let scale = deviation.recip();
            for value in series {
                *value *= scale;
            }
        } else {
            *deviation = 0.0;
            series.fill(0.0);
        }
    }
    deviations
}
