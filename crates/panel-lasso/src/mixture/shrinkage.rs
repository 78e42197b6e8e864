//! Many variances, each from few observations.

use panel_core::numeric::{mean, sum};

/// The mean of the variances counts as at most this many observations of each.
const MOST_PRIOR_DF: f64 = 1000.0;

/// Variances with their degrees of freedom, from sums of squares. They are shrunk towards their mean as far as their
/// spread is only sampling error (Smyth 2004). None counts as less than `least`.
pub(super) fn shrunken(squares: &[f64], dfs: &[f64], least: f64) -> Vec<(f64, f64)> {
    let (mut logs, mut sampling_variances) = (Vec::new(), Vec::new());
    for (squares, &df) in squares.iter().zip(dfs).filter(|&(_, &df)| df >= 2.0) {
        // The log of a chi-squared variable over its df has a mean of about −1/df, and this variance.
        logs.push((squares / df).max(least).ln() + 1.0 / df);
        sampling_variances.push(2.0 / (df - 1.0));
    }
    let (mut prior_df, mut prior) = (MOST_PRIOR_DF, least.max(sum(squares) / sum(dfs).max(1.0)));
    if logs.len() > 1 {
        let centre = mean(&logs);
        let spread =
            logs.iter().map(|log| (log - centre).powi(2)).sum::<f64>() / (logs.len() - 1) as f64;
        let excess = spread - mean(&sampling_variances);
        prior_df = (1.0 + 2.0 / excess.max(0.0)).min(MOST_PRIOR_DF);
        prior = (centre - 1.0 / prior_df).exp();
    }
    let posterior = |(squares, df): (&f64, &f64)| {
        ((squares + prior_df * prior) / (df + prior_df), df + prior_df)
    };
    squares.iter().zip(dfs).map(posterior).collect()
}
