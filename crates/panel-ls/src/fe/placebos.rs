//! The variance of a slope that rests on very few clusters, as that of a policy in one or two states does.
//!
//! The slope fits those clusters' errors, so their residuals hide them and a clustered variance is far too small. As in Conley
//! and Taber (2011), the other clusters show how large it may be: each gives the error that the slope would have with its
//! mean residuals in such a cluster's place. They are first put on that cluster's scale.

use panel_core::numeric::{
    Cholesky, add_combination, add_scaled, dot, own_moments, parallel, scale, sum, sum_of_squares,
};
use panel_core::{Fit, Levels, Mask, Matrix, ModelData, Sample, Variance};

/// A cluster is heavy if it has this share of what is known of a slope. Up to five treated ones are.
const HEAVY_SHARE: f64 = 0.14;
/// Among fewer clusters than this, several are heavy whatever the regressor.
const FEWEST_CLUSTERS: usize = 15;
const FEWEST_PLACEBOS: usize = 3;

/// The fit, which has these `clusters`, with that variance for each such slope. `data` are those that it was fitted to. It
/// stays as it is if the clusters split a unit, or if too few others are observed.
pub(super) fn with_placebo_variances(
    fit: Fit,
    sample: &Sample,
    data: &ModelData,
    clusters: &Levels,
) -> Fit {
    let Ok(of_unit) = clusters.by_unit() else { return fit };
    let Ok(moments) = Cholesky::new(&own_moments(&data.regressors())) else { return fit };
    let inverse = moments.inverse();
    // What takes a unit's errors to that of slope k.
    let weights_of = |k: usize, unit: usize| {
        let mut weights = vec![0.0; sample.periods()];
        let series = data.regressors.iter().map(|x| x.col(unit));
        add_combination(&mut weights, inverse.col(k).iter().copied().zip(series));
        weights
    };
    let mut heavy = Vec::new();
    for k in 0..inverse.cols() {
        let work = sample.periods() * inverse.cols();
        let by_unit =
            parallel::map(sample.units(), work, |unit| sum_of_squares(&weights_of(k, unit)));
        let mut information = vec![0.0; clusters.count()];
        for (squares, &cluster) in by_unit.iter().zip(&of_unit) {
            information[cluster] += squares;
        }
        heavy.push(heavy_clusters(&information));
    }
    if heavy.iter().all(Vec::is_empty) {
        return fit;
    }
    let Ok(influence) = fit.influence_by(clusters) else { return fit };
    let mut residuals = fit.residuals().clone();
    if let Some(weights) = sample.weights() {
        weights.apply(&mut residuals);
    }
    let (means, mask) = cluster_means(&residuals, sample.mask(), &of_unit, clusters.count());
    let (mut covariance, mut terms) = (fit.estimates().covariance().clone(), Vec::new());
    for (k, heavy) in heavy.iter().enumerate().filter(|(_, heavy)| !heavy.is_empty()) {
        let mut variance = sum_of_squares(&influence.row(k));
        for &cluster in heavy {
            // What takes the cluster's mean errors to the slope's. The rest of its units' errors count as independent.
            let mut on_means = vec![0.0; sample.periods()];
            for unit in (0..sample.units()).filter(|&unit| of_unit[unit] == cluster) {
                let weights = weights_of(k, unit);
                add_scaled(&mut on_means, 1.0, &weights);
                variance += (dot(&weights, residuals.col(unit))
                    - dot(&weights, means.col(cluster)))
                .powi(2);
            }
            let Some(placebo) = placebo_variance(&mask, &means, (cluster, heavy), &on_means) else {
                return fit;
            };
            variance += placebo - influence[(k, cluster)].powi(2);
        }
        covariance[(k, k)] = variance.max(covariance[(k, k)]);
        terms.push(fit.estimates().terms()[k].clone());
    }
    let Variance { name, description, .. } = fit.variance();
    let terms = terms.join(" and ");
    let description = format!(
        "{description}, with placebos for the few clusters that identify the slope of {terms}"
    );
    let (variance, distribution) =
        (Variance::new(name, description), fit.estimates().distributions()[0]);
    // There are as few clusters as before.
    let warnings = Vec::from_iter(
        fit.warnings().iter().filter(|warning| warning.code == "few-clusters").cloned(),
    );
    fit.with_inference(covariance, distribution, variance).with_warnings(warnings)
}

/// Each cluster's mean of a variable in each period, with the periods in which it has any unit.
fn cluster_means(values: &Matrix, mask: &Mask, of_unit: &[usize], count: usize) -> (Matrix, Mask) {
    let [mut means, mut units] = [(); 2].map(|()| Matrix::zeros(mask.periods(), count));
    for (unit, &cluster) in of_unit.iter().enumerate() {
        for period in mask.span(unit).filter(|&period| mask.is_observed(period, unit)) {
            units[(period, cluster)] += 1.0;
            means[(period, cluster)] +=
                (values[(period, unit)] - means[(period, cluster)]) / units[(period, cluster)];
        }
    }
    let cells = units.as_slice().iter().map(|&units| units > 0.0).collect();
    (means, Mask::from_cells(mask.periods(), cells))
}

/// The heavy clusters, if together they have most of the `information` on a slope.
fn heavy_clusters(information: &[f64]) -> Vec<usize> {
    if information.len() < FEWEST_CLUSTERS {
        return Vec::from_iter(Levels::lone(information));
    }
    let total: f64 = information.iter().sum();
    let heavy = Vec::from_iter(
        (0..information.len()).filter(|&cluster| information[cluster] > HEAVY_SHARE * total),
    );
    let of_heavy: f64 = heavy.iter().map(|&cluster| information[cluster]).sum();
    if of_heavy > Levels::LONE_SHARE * total { heavy } else { Vec::new() }
}

/// The variance of `Σ wₜeₜ` in a heavy cluster. With no gaps it is the mean square of the light clusters' placebo errors.
fn placebo_variance(
    mask: &Mask,
    residuals: &Matrix,
    (cluster, heavy): (usize, &[usize]),
    weights: &[f64],
) -> Option<f64> {
    // The variance of what a slope of its own would leave of a cluster's residuals.
    let variance_of = |other: usize| {
        let mut seen = weights.to_vec();
        mask.clear_gaps(other, &mut seen);
        let fitted =
            dot(&seen, residuals.col(other)).powi(2) / sum_of_squares(&seen).max(f64::MIN_POSITIVE);
        (sum_of_squares(residuals.col(other)) - fitted) / mask.periods_of(other) as f64
    };
    let [mut scaled, mut observed] = [(); 2].map(|()| Matrix::zeros(mask.periods(), 0));
    for other in (0..mask.units()).filter(|other| !heavy.contains(other)) {
        let variance = variance_of(other);
        // In a very short cluster next to nothing is left.
        if variance > 0.0 && 4 * mask.periods_of(other) > mask.periods_of(cluster) {
            scaled.push_column(residuals.col(other));
            scale(scaled.col_mut(scaled.cols() - 1), variance.sqrt().recip());
            let pattern = observed.push_zeros();
            pattern.fill(1.0);
            mask.clear_gaps(other, pattern);
        }
    }
    if scaled.cols() < FEWEST_PLACEBOS {
        return None;
    }
    Some(variance_of(cluster) * variance_of_sum(&scaled, &observed, weights))
        .filter(|&variance| variance > 0.0)
}

/// `Σw Σ wₜaₜ − ½ ΣΣ wₜwₛvₜₛ`, where `aₜ` is the mean of `zₜ²` and `vₜₛ` that of `(zₜ − zₛ)²`. Differences are free of the means that
/// the series have lost over their own spans. Periods that few series share take `v` from all the pairs as far apart.
fn variance_of_sum(series: &Matrix, observed: &Matrix, weights: &[f64]) -> f64 {
    let periods = series.rows();
    let squares = Matrix::from_fn(periods, series.cols(), |t, unit| series[(t, unit)].powi(2));
    // For each distance: the squared differences, their number, and the weight of the pairs that rest on them.
    let (mut total, mut by_distance) = (0.0, vec![[0.0; 3]; periods]);
    for t in 0..periods {
        let (seen, own_squares) = (observed.row(t), squares.row(t));
        let (pairs, products) = (observed.mul_vec(&seen), series.mul_vec(&series.row(t)));
        let (earlier, later) = (observed.mul_vec(&own_squares), squares.mul_vec(&seen));
        total += sum(weights) * weights[t] * if pairs[t] > 0.0 { later[t] / pairs[t] } else { 1.0 };
        for s in t + 1..periods {
            let (differences, [all, count, weight]) =
                (earlier[s] + later[s] - 2.0 * products[s], &mut by_distance[s - t]);
            (*all, *count) = (*all + differences, *count + pairs[s]);
            if pairs[s] >= FEWEST_PLACEBOS as f64 {
                total -= weights[t] * weights[s] * differences / pairs[s];
            } else {
                *weight += weights[t] * weights[s];
            }
        }
    }
    let mut mean = 0.0;
    for [all, count, weight] in by_distance {
        if count >= FEWEST_PLACEBOS as f64 {
            mean = all / count;
        }
        total -= weight * mean;
    }
    total
}
