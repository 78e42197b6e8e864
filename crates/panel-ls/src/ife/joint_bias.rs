//! The bias of PC: Proposition 5.2 of Cui, Norkutė, Sarafidis and Yamagata (2020).

use panel_core::numeric::{Cholesky, add_scaled};
use panel_core::{Error, Matrix, ModelData, Result, Sample};

/// `b₁ + b₂ + b₃` as plain sums, for units that are independent. The bias is `(Σᵢ Xᵢ'M_F Xᵢ)⁻¹` times this.
///
/// The factors' error is `D = Σⱼ Uⱼ Λⱼ' Υ⁻¹`, and the score is `Σᵢ (Vᵢ − DΓᵢ)'(εᵢ − Dφᵢ)`. So `b₂`,
/// the term in `D'D`, enters with a plus sign, where the paper prints a minus.
///
/// `defactored` estimates `U`. `loadings` (factors × units) has an entry for each variable, and the factors were taken
/// from their `combinations`.
pub(super) fn expected_score(
    sample: &Sample,
    defactored: &ModelData,
    loadings: &[&Matrix],
    combinations: &Matrix,
    slopes: &[f64],
) -> Result<Vec<f64>> {
    let (count, variables) = (loadings[0].rows(), defactored.variables());
    let observed_share =
        |unit: usize| sample.mask().periods_of(unit) as f64 / sample.periods() as f64;
    // `Λᵢ`, factors × variables.
    let unit_loadings =
        |unit: usize| Matrix::from_columns(count, loadings.iter().map(|all| all.col(unit)));
    let weights = combinations.mul_t(combinations);
    let weighted_loadings = |unit: usize| &unit_loadings(unit) * &weights;

    let mut upsilon = Matrix::zeros(count, count);
    for unit in 0..sample.units() {
        let product = weighted_loadings(unit).mul_t(&unit_loadings(unit));
        upsilon = upsilon + &product.scaled(observed_share(unit));
    }
    let upsilon = Cholesky::new(&upsilon).map_err(|_| {
        let problem = "the loadings are collinear, so the bias cannot be estimated";
        Error::unusable(problem, "Use fewer ⟨factors⟩, or ⟨bias_correct=none⟩")
    })?;

    // The expectations of `D'Uᵢ` for each unit, and of `D'D`.
    let mut with_unit = Vec::with_capacity(sample.units());
    let mut error_moments = Matrix::zeros(count, count);
    for unit in 0..sample.units() {
        let series = variables.iter().map(|variable| variable.col(unit));
        let idiosyncratic = Matrix::from_columns(sample.periods(), series);
        let effect_on_factors = upsilon.solve(&weighted_loadings(unit));
        let product = &effect_on_factors * &idiosyncratic.t_mul(&idiosyncratic);
        error_moments = error_moments + &product.mul_t(&effect_on_factors);
        with_unit.push(product);
    }

    // This combination of the variables is `y − Xb`.
    let contrast = Vec::from_iter([1.0].into_iter().chain(slopes.iter().map(|slope| -slope)));
    let mut total = vec![0.0; variables.len()];
    for (unit, with_unit) in with_unit.iter().enumerate() {
        let loadings = unit_loadings(unit);
        let cross = loadings.t_mul(with_unit);
        let quadratic = loadings.t_mul(&(&error_moments * &loadings)).scaled(observed_share(unit));
        let score = quadratic - &cross - &cross.transpose();
        add_scaled(&mut total, 1.0, &score.mul_vec(&contrast));
    }
    Ok(total.split_off(1))
}
