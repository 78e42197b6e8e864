//! How `cce` and `ife` report pooled slopes and their bias corrections.

use panel_core::{Distribution, Estimates, FitBuilder, Matrix, Sample, TableSection};

/// Slopes with no intercept, and normal tests. `influence` is slopes × units.
pub(crate) fn normal_estimates(
    sample: &Sample,
    slopes: &Matrix,
    covariance: Matrix,
    influence: Matrix,
) -> Estimates {
    let (terms, values) = (sample.design().regressor_names(), slopes.as_slice().to_vec());
    Estimates::new(terms, values, covariance, Distribution::Normal).with_influence(influence)
}

/// Names the bias correction among the details and in a journal's table, which has no room for a bandwidth.
pub(crate) fn with_correction(fit: FitBuilder, name: &str, bandwidth: Option<usize>) -> FitBuilder {
    let description = match bandwidth {
        Some(bandwidth) => format!("{name}, with bandwidth {bandwidth}"),
        None => name.into(),
    };
    let fit = fit.detail("bias_correction", "Bias correction", description);
    fit.table_row(TableSection::Method, "Bias correction", name)
}
