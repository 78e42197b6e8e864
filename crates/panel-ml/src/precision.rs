//! LV's weights (5.13), which come from the moments of the factors' scores.

use panel_core::numeric::Cholesky;
use panel_core::{Error, Matrix, Result, Sample};

/// `M_ff⁻¹`, over all the periods and over those of each unit with gaps.
pub(crate) struct FactorPrecision {
    overall: Matrix,
    by_unit: Vec<Option<Matrix>>,
}

/// The roots of `H⁻¹ = c'M_ff⁻¹c`, for restricted directions `c`.
pub(crate) struct WeightRoots {
    overall: Cholesky,
    by_unit: Vec<Option<Cholesky>>,
}

impl FactorPrecision {
    /// `information` is `L'Ψ⁻¹L`. `unit_moments` has the factors' moments over the periods of each unit
    /// with gaps. Over all the periods they are the identity.
    pub(crate) fn new(
        sample: &Sample,
        information: &Matrix,
        unit_moments: Vec<Option<Matrix>>,
    ) -> Result<Self> {
        let no_loadings = |_| {
            Error::unusable(
                "a factor has no loadings of its own, so LV cannot weight it",
                "Use fewer ⟨factors⟩, or ⟨method=cv⟩",
            )
        };
        // At the optimum the GLS scores have the moments of the factors, plus (L'Ψ⁻¹L)⁻¹.
        let noise = Cholesky::new(information).map_err(no_loadings)?.inverse();
        let overall = Cholesky::new(&(Matrix::identity(noise.rows()) + &noise));
        let overall = overall.map_err(no_loadings)?.inverse();

        let mut by_unit = vec![None; unit_moments.len()];
        for (unit, moments) in unit_moments.into_iter().enumerate() {
            let Some(moments) = moments else { continue };
            let root = Cholesky::new(&(moments + &noise)).map_err(|_| {
                let unit = sample.unit_name(unit);
                Error::unusable(
                    format!("the factors are collinear over the periods of unit {unit}"),
                    "Leave the unit out with ⟨where⟩, or use fewer ⟨factors⟩",
                )
            })?;
            by_unit[unit] = Some(root.inverse());
        }
        Ok(Self { overall, by_unit })
    }

    /// The root of `H⁻¹` for a unit with no gaps.
    pub(crate) fn overall_root(&self, directions: &Matrix) -> Result<Cholesky> {
        root(&self.overall, directions)
    }

    pub(crate) fn roots(&self, directions: &Matrix) -> Result<WeightRoots> {
        let mut by_unit = vec![None; self.by_unit.len()];
        for (unit, precision) in self.by_unit.iter().enumerate() {
            if let Some(precision) = precision {
                by_unit[unit] = Some(root(precision, directions)?);
            }
        }
        Ok(WeightRoots { overall: self.overall_root(directions)?, by_unit })
    }
}

impl WeightRoots {
    pub(crate) fn of_unit(&self, unit: usize) -> &Cholesky {
        self.by_unit[unit].as_ref().unwrap_or(&self.overall)
    }
}

fn root(precision: &Matrix, directions: &Matrix) -> Result<Cholesky> {
    Cholesky::new(&directions.t_mul(&(precision * directions))).map_err(|_| {
        Error::unusable(
            "the factors that are left out of the outcome are collinear, so LV cannot weight them",
            "Use more ⟨outcome_factors⟩, or ⟨method=cv⟩",
        )
    })
}

#[cfg(test)]
mod tests {
    use panel_core::Design;

    use super::*;

    fn precision(information: Matrix, of_third_unit: Option<Matrix>) -> Result<FactorPrecision> {
        let values = |k: usize| Matrix::from_fn(5, 3, |t, i| ((t * t + k * i) as f64).sin());
        let sample = Design::from_matrices(values(1), [values(2)])?.sample().select()?;
        FactorPrecision::new(&sample, &information, vec![None, None, of_third_unit])
    }

    fn message<T>(result: Result<T>) -> String {
        result.err().expect("it must fail").to_string()
    }

    #[test]
    fn collinear_factors_in_a_unit_with_gaps_are_an_error_that_names_it() {
        let (information, singular) = (Matrix::identity(2).scaled(1e15), Matrix::filled(2, 2, 1.0));
        assert!(precision(information.clone(), Some(Matrix::identity(2))).is_ok());
        assert!(message(precision(information, Some(singular))).contains("periods of unit 3"));
    }

    #[test]
    fn collinear_directions_are_an_error() {
        let precision = precision(Matrix::identity(2), Some(Matrix::identity(2))).unwrap();
        assert!(precision.roots(&Matrix::identity(2)).is_ok());
        let collinear = Matrix::filled(2, 2, 1.0);
        assert!(message(precision.roots(&collinear)).contains("left out of the outcome"));
        assert!(message(precision.overall_root(&collinear)).contains("left out of the outcome"));
    }
}
