//! Variances from a fit's influences: clustered in one way or two, and Driscoll and Kraay's (1998).

use super::{Distribution, Kernel, LongRun};
use crate::formula::crossing::Crossing;
use crate::numeric::{Cholesky, add_scaled, scale, symmetric_eigen};
use crate::{Design, Error, Fit, Layout, Levels, Matrix, Result, Role, Sample, Variance, Warning};

/// With fewer clusters than this, clustered standard errors tend to be too small.
const FEW_CLUSTERS: usize = 20;

impl Design {
    /// Leaves out the rows that have no cluster, and keeps the rows' influences. `clusters` is written as
    /// `region` or `firm,year`, and `region:year` is one way of clustering.
    pub fn clustered_by(self, clusters: &str) -> Result<Self> {
        self.keeping_row_influence().grouped_by(clusters)
    }
}

impl Sample {
    /// The one or two ways of clustering that were given to [`Design::clustered_by`], or else the units.
    pub fn clusters(&self, clusters: Option<&str>) -> Result<Vec<Levels>> {
        let ways = match clusters {
            Some(text) => {
                let crossings = Crossing::parse_list(self.design().panel(), text, ',')?;
                Vec::from_iter(crossings.iter().map(|crossing| Levels::of(crossing, self)))
            }
            None => vec![Levels::units(self)],
        };
        if ways.len() > 2 {
            return Err(Error::setting("⟨cluster⟩ takes one or two columns"));
        }
        for way in &ways {
            let what = format!("clusters of {}", way.name());
            Error::unless_enough(&what, 2, way.count(), "Choose another ⟨vcov⟩ or ⟨cluster⟩")?;
        }
        Ok(ways)
    }
}

impl Fit {
    /// The sum of the influences in each cluster: coefficients × clusters.
    pub fn influence_by(&self, clusters: &Levels) -> Result<Matrix> {
        let Some(influence) = self.estimates().influence() else {
            let problem = "this estimator gives no influences, from which the variance would come";
            return Err(Error::unusable(problem, "Use ⟨vcov=jackknife⟩ or ⟨vcov=bootstrap⟩"));
        };
        let mut totals = Matrix::zeros(influence.rows(), clusters.count());
        let Ok(of_unit) = clusters.by_unit() else {
            let rows = self.rows_or_refusal()?;
            return Ok(Matrix::from_columns(
                clusters.count(),
                rows.iter().map(|rows| clusters.totals(rows)),
            )
            .transpose());
        };
        for (influence, cluster) in influence.columns().zip(of_unit) {
            add_scaled(totals.col_mut(cluster), 1.0, influence);
        }
        Ok(totals)
    }

    fn rows_or_refusal(&self) -> Result<Vec<Matrix>> {
        self.row_influence().ok_or_else(|| {
            Error::unusable(
                "this estimator gives the influence of a unit but not that of a period, so its errors can be clustered only by groups of whole units",
                "Give ⟨cluster⟩ a column that is constant in each unit",
            )
        })
    }
}

/// The rows whose errors may be correlated.
#[derive(Clone, Debug)]
pub struct Sandwich {
    /// The ways of clustering, or the periods.
    ways: Vec<Levels>,
    bandwidth: Option<usize>,
}

impl Sandwich {
    /// Rows that share a cluster in either way. `clusters` is as for [`Sample::clusters`].
    pub fn clustered(sample: &Sample, clusters: Option<&str>) -> Result<Self> {
        Ok(Self { ways: sample.clusters(clusters)?, bandwidth: None })
    }

    /// Rows that share one of these clusters.
    pub fn by(clusters: Levels) -> Self {
        Self { ways: vec![clusters], bandwidth: None }
    }

    /// Rows of any units that are less than `bandwidth` periods apart. The default is `1 + ⌊4 (T/100)^(2/9)⌋`.
    pub fn driscoll_kraay(layout: &Layout, bandwidth: Option<usize>) -> Result<Self> {
        let bandwidth = bandwidth.unwrap_or(LongRun::usual_lags(layout.periods()) + 1).max(1);
        let remedy = "Driscoll-Kraay errors need more periods than their ⟨bandwidth⟩";
        Error::unless_enough(
            "periods",
            bandwidth.max(3).saturating_add(1),
            layout.periods(),
            remedy,
        )?;
        Ok(Self { ways: vec![Levels::periods(layout)], bandwidth: Some(bandwidth) })
    }

    /// Whether each of these levels lies within one cluster, so that its effect costs no degree of freedom.
    pub fn nests(&self, levels: &Levels) -> bool {
        self.ways.iter().any(|way| levels.is_nested_in(way))
    }

    /// The fit with this covariance, times `G/(G − 1)` and with t tests on `G − 1` degrees of freedom. G is the smaller
    /// number of clusters, or the number of periods. A `factor` multiplies it too.
    ///
    /// With none, the variance allows for the residuals that each unit's own coefficients take, and Driscoll and Kraay's has
    /// Kiefer and Vogelsang's (2005) factor and degrees of freedom.
    pub fn apply(&self, fit: Fit, sample: &Sample, factor: Option<f64>) -> Result<Fit> {
        let (is_general, factor) =
            (factor.is_none(), factor.unwrap_or_else(|| self.for_lost_residuals(&fit, sample)));
        let count = self.ways.iter().map(Levels::count).min().unwrap_or(0);
        let mut inflation = count as f64 / (count - 1) as f64;
        let mut distribution = Distribution::StudentT { df: (count - 1) as f64 };
        let (mut covariance, mut variance) = match self.kernel(sample).zip(self.bandwidth) {
            Some((kernel, bandwidth)) => {
                if is_general {
                    (inflation, distribution) = kernel.fixed_b(count);
                }
                let all_units = vec![1.0; sample.units()];
                let totals =
                    fit.rows_or_refusal()?.into_iter().map(|rows| rows.mul_vec(&all_units));
                (
                    kernel
                        .covariance(&Matrix::from_columns(sample.periods(), totals))
                        .scaled(factor * inflation),
                    Variance::new(
                        "driscoll-kraay",
                        format!("Driscoll-Kraay, with bandwidth {bandwidth}"),
                    ),
                )
            }
            None => {
                self.refuse_confined_means(&fit)?;
                let mut covariance = self.clustered_covariance(&fit, is_general)?;
                if is_general && let Some(df) = self.df_under_weights(sample) {
                    distribution = Distribution::StudentT { df };
                }
                if is_general && let Some(shares) = self.shares_of_few(sample) {
                    covariance = with_leverages(fit.influence_by(&self.ways[0])?, &shares);
                    let df = effective_df(shares.into_iter());
                    distribution = Distribution::StudentT { df };
                }
                let way = |way: &Levels| format!("{} ({} clusters)", way.name(), way.count());
                let ways = Vec::from_iter(self.ways.iter().map(way)).join(" and ");
                (
                    covariance.scaled(factor * inflation),
                    Variance::new("cluster", format!("clustered by {ways}")),
                )
            }
        };
        if !self.nests(&Levels::units(sample)) {
            covariance = self.with_lasting_errors(&fit, covariance, factor * inflation)?;
            if fit.unit_slopes().is_some() {
                variance.description += ", and the spread of the units' slopes";
            }
        }
        let lone = match fit.estimates().error_weights() {
            Some(_) => self.ways.iter().find_map(|way| lone_cluster(&fit, way)),
            None => fit.warnings().iter().find(|warning| warning.code == "one-cluster").cloned(),
        };
        let fit = fit.with_inference(covariance, distribution, variance);
        Ok(fit.with_warnings(self.few_clusters(count).into_iter().chain(lone)))
    }

    /// A mean of unequal slopes, an intercept and a time-invariant regressor's coefficient have errors that last over all
    /// of a unit's periods, which `covariance` lacks. A mean is clustered by unit, and gains only what lies between units, as
    /// in Chiang, Hansen and Sasaki (2024).
    fn with_lasting_errors(&self, fit: &Fit, covariance: Matrix, factor: f64) -> Result<Matrix> {
        let estimates = fit.estimates();
        if fit.unit_slopes().is_none() {
            let lasting = fit.influence_of_errors().and_then(|rows| fit.lasting_influence(&rows));
            let Some(lasting) = lasting else { return Ok(covariance) };
            let entry = |k, unit| estimates.response(k).map_or(0.0, |_| lasting[(k, unit)]);
            let lasting = Matrix::from_fn(lasting.rows(), lasting.cols(), entry);
            return Ok(covariance + &lasting.mul_t(&lasting));
        }
        let (layout, size) = (fit.layout(), covariance.rows());
        let mut within_units = Matrix::zeros(size, size);
        if let Some(kernel) = self.kernel(layout) {
            let rows = fit.rows_or_refusal()?;
            for unit in 0..layout.units() {
                let of_unit = rows.iter().map(|rows| rows.col(unit));
                within_units = within_units
                    + &kernel.covariance(&Matrix::from_columns(layout.periods(), of_unit));
            }
        } else if let [way] = self.ways.as_slice() {
            let totals = fit.influence_by(&way.crossed(&Levels::units(layout), layout))?;
            within_units = totals.mul_t(&totals);
        }
        let (between, by_unit) =
            (covariance - &within_units.scaled(factor), estimates.covariance());
        Ok(clipped(&between, &by_unit.diagonal(), |value| value.max(0.0)) + by_unit)
    }

    /// The units' deviations from their mean sum to zero. So if they all lie in one cluster, nothing is left of the variance.
    fn refuse_confined_means(&self, fit: &Fit) -> Result<()> {
        let Some(slopes) = fit.unit_slopes() else { return Ok(()) };
        for way in &self.ways {
            let Ok(of_unit) = way.by_unit() else { continue };
            for (k, term) in slopes.terms().iter().enumerate() {
                let clusters = Vec::from_iter(slopes.of_term(k).map(|(unit, _)| of_unit[unit]));
                if clusters.windows(2).all(|pair| pair[0] == pair[1]) {
                    let problem = format!(
                        "the units that identify the slope of {term} are all in one cluster of {}, so their mean has no clustered variance",
                        way.name()
                    );
                    return Err(Error::unusable(problem, "Use smaller clusters, or pooled `fe`"));
                }
            }
        }
        Ok(())
    }

    fn kernel(&self, layout: &Layout) -> Option<LongRun> {
        Some(LongRun::new(Kernel::Bartlett, self.bandwidth?, layout.period_positions()))
    }

    /// Under weights a few clusters can make most of the variance.
    fn df_under_weights(&self, sample: &Sample) -> Option<f64> {
        let [way] = self.ways.as_slice() else { return None };
        let mut squares = vec![0.0; way.count()];
        for (cluster, weight) in way.by_unit().ok()?.into_iter().zip(sample.weights()?.by_unit()) {
            squares[cluster] += weight * weight;
        }
        Some(effective_df(squares.into_iter()))
    }

    /// Each cluster's share of the rows, at their weights, if there are few clusters of whole units.
    fn shares_of_few(&self, sample: &Sample) -> Option<Vec<f64>> {
        let [way] = self.ways.as_slice() else { return None };
        if way.count() >= FEW_CLUSTERS {
            return None;
        }
        let mut sizes = vec![0.0; way.count()];
        for (unit, cluster) in way.by_unit().ok()?.into_iter().enumerate() {
            let weight = sample.weights().map_or(1.0, |weights| weights.by_unit()[unit]);
            sizes[cluster] += weight * sample.mask().periods_of(unit) as f64;
        }
        let total: f64 = sizes.iter().sum();
        Some(sizes.iter().map(|size| size / total).collect())
    }

    /// That matters only once a unit's rows are in different clusters.
    fn for_lost_residuals(&self, fit: &Fit, sample: &Sample) -> f64 {
        if self.nests(&Levels::units(sample)) {
            return 1.0;
        }
        let slopes = fit.unit_slopes().map_or(0, |slopes| slopes.terms().len());
        let of_unit = usize::from(sample.design().effects().has_unit())
            + fit.removed_series().cols()
            + slopes;
        sample.observations() as f64
            / sample.observations().saturating_sub(of_unit * sample.units()).max(1) as f64
    }

    fn few_clusters(&self, count: usize) -> Option<Warning> {
        if count >= FEW_CLUSTERS {
            return None;
        }
        let noun = if self.bandwidth.is_some() { "periods" } else { "clusters" };
        let mut message =
            format!("The standard errors rest on only {count} {noun}, and may be too small.");
        if self.bandwidth.is_none() && self.ways.len() == 1 {
            message += " ⟨vcov=wild-bootstrap⟩ holds with few.";
        }
        // Warning `few-clusters`: The standard errors rest on under 20 clusters, or periods for Driscoll and Kraay's,
        // and may be too small. With one-way clusters, use ⟨vcov=wild-bootstrap⟩.
        Some(Warning::new("few-clusters", message))
    }

    /// In two ways it is Cameron, Gelbach and Miller's (2011): the sum of the two, less that of their combinations.
    /// With `is_floored` no variance is below that of either way alone, as MacKinnon, Nielsen and Webb advise.
    fn clustered_covariance(&self, fit: &Fit, is_floored: bool) -> Result<Matrix> {
        let by = |way: &Levels| fit.influence_by(way).map(|totals| totals.mul_t(&totals));
        let [first, second] = self.ways.as_slice() else { return by(&self.ways[0]) };
        let (by_first, by_second) = (by(first)?, by(second)?);
        let sum = by_first.clone() + &by_second;
        let mut covariance = sum.clone() - &by(&first.crossed(second, fit.layout()))?;
        // The intercept must not change the slopes' variances, so it is made positive by itself.
        let is_intercept = |k: &usize| fit.estimates().roles()[*k] == Role::Intercept;
        let (intercept, slopes): (Vec<usize>, Vec<usize>) = (0..sum.rows()).partition(is_intercept);
        for block in [slopes, intercept] {
            let positive = made_positive(
                covariance.select(&block, &block),
                &sum.select(&block, &block).diagonal(),
            );
            for (j, &row) in block.iter().enumerate() {
                for (k, &column) in block.iter().enumerate() {
                    covariance[(row, column)] = positive[(j, k)];
                }
            }
        }
        for k in (0..sum.rows()).filter(|_| is_floored) {
            covariance[(k, k)] = covariance[(k, k)].max(by_first[(k, k)]).max(by_second[(k, k)]);
        }
        Ok(covariance)
    }
}

/// The estimates lean towards a large cluster, and so hide its error. As in the jackknife, a cluster with the share h has its
/// total divided by `1 − h`. Among equal clusters that changes nothing.
fn with_leverages(mut totals: Matrix, shares: &[f64]) -> Matrix {
    let among_equals = 1.0 - 1.0 / shares.len() as f64;
    for (total, share) in totals.columns_mut().zip(shares) {
        scale(total, among_equals / (1.0 - share));
    }
    totals.mul_t(&totals)
}

/// One fewer than the equal clusters whose variance would be as precise as that of clusters with these `variances`.
pub(super) fn effective_df(variances: impl Iterator<Item = f64> + Clone) -> f64 {
    let total = |power: i32| variances.clone().map(|variance| variance.powi(power)).sum::<f64>();
    (10.0 * (total(1).powi(2) / total(2) - 1.0).max(1.0)).round() / 10.0
}

fn lone_cluster(fit: &Fit, clusters: &Levels) -> Option<Warning> {
    let estimates = fit.estimates();
    let mut slopes = (0..estimates.terms().len()).filter(|&k| estimates.roles()[k] == Role::Slope);
    slopes.find_map(|k| {
        clusters.lone_warning(&estimates.terms()[k], &clusters.totals(&fit.information_shares(k)))
    })
}

/// A difference of covariances need not be positive. A negative eigenvalue then takes its size, since zero would
/// claim that some combination of the coefficients is known exactly.
fn made_positive(covariance: Matrix, scales: &[f64]) -> Matrix {
    if Cholesky::new(&covariance).is_ok() {
        covariance
    } else {
        clipped(&covariance, scales, f64::abs)
    }
}

/// Changes each eigenvalue of a covariance, in units in which these `variances` are one.
fn clipped(covariance: &Matrix, variances: &[f64], change: fn(f64) -> f64) -> Matrix {
    let (size, scale) = (variances.len(), |k: usize| variances[k].sqrt().max(1e-150));
    let (values, axes) = symmetric_eigen(&Matrix::from_fn(size, size, |j, k| {
        covariance[(j, k)] / scale(j) / scale(k)
    }));
    let root =
        Matrix::from_fn(size, size, |j, k| scale(j) * axes[(j, k)] * change(values[k]).sqrt());
    root.mul_t(&root)
}
