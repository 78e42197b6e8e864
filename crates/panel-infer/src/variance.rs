//! Any variance for any estimator.

use panel_core::inference::Sandwich;
use panel_core::numeric::sum_of_squares;
use panel_core::{
    Alternative, Coefficient, DEFAULT_SEED, Design, Error, Estimator, Fit, Levels, Result, Sample,
    Summary, Support, Twins, Variance,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::resampling::Resampling;
use crate::wild;

const DRAWS: std::ops::RangeInclusive<usize> = 50..=100_000;
const USUAL_DRAWS: usize = 499;
const USUAL_WILD_DRAWS: usize = 9_999;
const LEVEL: f64 = Summary::DEFAULT_LEVEL;

panel_core::choice! {
    /// A variance that needs nothing from an estimator but its fits.
    pub enum Vcov {
        /// Clustered by unit, or by one or two other columns.
        Cluster = "cluster",
        /// Driscoll and Kraay's (1998), which allows any dependence across units.
        DriscollKraay = "driscoll-kraay",
        /// From fitting again without each unit or cluster.
        Jackknife = "jackknife",
        /// From fitting again on units or clusters that are drawn with replacement.
        Bootstrap = "bootstrap",
        /// Intervals and p-values from the wild cluster bootstrap, which holds with few clusters.
        WildBootstrap = "wild-bootstrap",
    }
}

/// The variance to report in place of an estimator's own. The default keeps that, unless small groups of units share
/// absorbed effects: it is then clustered by those groups.
#[derive(
    Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, derive_setters::Setters,
)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct VarianceOptions {
    /// The variance, in place of the estimator's own.
    vcov: Option<Vcov>,
    /// The column to cluster by, or two of them. With none, the jackknife and the bootstraps take the units.
    #[setters(into)]
    #[schemars(extend("value" = "COLUMN[,...]"))]
    cluster: Option<String>,
    /// The number of draws. The default is 499, or 9999 for the wild bootstrap.
    #[schemars(extend("value" = "DRAWS"))]
    bootstrap: Option<usize>,
    /// Driscoll-Kraay errors give weight to the lags below this. The default is 1 + floor(4 (T/100)^(2/9)).
    #[schemars(extend("rare" = true))]
    bandwidth: Option<usize>,
    /// The seed of the draws.
    #[serde(skip)]
    seed: Option<u64>,
    /// Whether the user chose the estimator's own variance, so that it stays whatever is absorbed.
    #[serde(skip)]
    keep: bool,
}

impl VarianceOptions {
    /// The variance that is asked for. Draws alone ask for the bootstrap, and a column alone for clusters.
    pub fn kind(&self) -> Option<Vcov> {
        self.vcov
            .or(self.bootstrap.map(|_| Vcov::Bootstrap))
            .or(self.cluster.as_ref().map(|_| Vcov::Cluster))
    }

    /// Refuses settings that contradict each other.
    pub fn check(&self) -> Result<()> {
        let is_kraay = self.kind() == Some(Vcov::DriscollKraay);
        if is_kraay && self.cluster.is_some() {
            return Err(Error::setting("⟨vcov=driscoll-kraay⟩ takes no ⟨cluster⟩"));
        }
        if !is_kraay && self.bandwidth.is_some() {
            return Err(Error::setting("⟨bandwidth⟩ goes with ⟨vcov=driscoll-kraay⟩"));
        }
        let Some(draws) = self.bootstrap else { return Ok(()) };
        if !matches!(self.kind(), Some(Vcov::Bootstrap | Vcov::WildBootstrap)) {
            return Err(Error::setting(
                "⟨bootstrap⟩ goes with ⟨vcov=bootstrap⟩ or ⟨vcov=wild-bootstrap⟩",
            ));
        }
        if !DRAWS.contains(&draws) {
            let (fewest, most) = DRAWS.into_inner();
            return Err(Error::setting(format!("⟨bootstrap⟩ takes from {fewest} to {most} draws")));
        }
        Ok(())
    }

    /// The design to fit: without the rows that have no cluster, and keeping what the variance needs.
    pub fn design(&self, design: Design) -> Result<Design> {
        self.check()?;
        match (&self.cluster, self.kind()) {
            (Some(clusters), _) => design.clustered_by(clusters),
            (_, Some(Vcov::DriscollKraay | Vcov::WildBootstrap)) => {
                Ok(design.keeping_row_influence())
            }
            _ => Ok(design),
        }
    }

    /// The `fit` that `estimator` made of [`VarianceOptions::design`], with this variance. `progress` is told how
    /// many refits are done, and of how many.
    pub fn apply(
        &self,
        estimator: &dyn Estimator,
        design: &Design,
        fit: Fit,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Result<Fit> {
        let Some(kind) = self.kind() else { return self.unless_tied(estimator, design, fit) };
        if fit.estimates().curves().is_empty() {
            return self.replace(kind, estimator, design, fit, progress);
        }
        // Intervals that allow for weak instruments are kept, and grow as the usual ones would.
        let (original, named) = (fit.estimates().clone(), fit.variance().clone());
        let fit = self.replace(kind, estimator, design, fit, progress)?;
        let Some(influence) = original.influence() else { return Ok(fit) };
        let growth = |(k, row): (usize, Coefficient)| {
            let usual = sum_of_squares(&influence.row(k)).sqrt()
                * original.distributions()[k].critical_value(LEVEL);
            let other =
                row.conf_low.zip(row.conf_high).map_or(0.0, |(low, high)| (high - low) / 2.0);
            (other / usual).max(1.0)
        };
        let growths =
            Vec::from_iter(fit.estimates().table(LEVEL).into_iter().enumerate().map(growth));
        let description = format!(
            "{}, and then by any gain in width when {}",
            named.description,
            fit.variance().description
        );
        let (variance, estimates) =
            (Variance::new(&fit.variance().name, description), original.stretched(&growths));
        Ok(fit
            .with_inference(estimates.covariance().clone(), estimates.distributions()[0], variance)
            .with_estimates(estimates))
    }

    /// Units that share their absorbed effects with only a few others are not independent, so those groups are the clusters.
    fn unless_tied(&self, estimator: &dyn Estimator, design: &Design, fit: Fit) -> Result<Fit> {
        // The within estimator keeps the variance that other programs give it.
        let is_within = estimator.support().ignores_factors && fit.unit_slopes().is_none();
        let is_final = self.keep
            || !fit.estimates().curves().is_empty()
            || fit.estimates().influence().is_none();
        if design.absorbed().is_none() || is_within || is_final {
            return Ok(fit);
        }
        let sample = design.sample_at(fit.layout())?;
        match Levels::small_groups(sample.absorbed(), &sample) {
            Some(groups) => Sandwich::by(groups).apply(fit, &sample, None),
            None => Ok(fit),
        }
    }

    fn replace(
        &self,
        kind: Vcov,
        estimator: &dyn Estimator,
        design: &Design,
        fit: Fit,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Result<Fit> {
        let (sample, seed) = (design.sample_at(fit.layout())?, self.seed.unwrap_or(DEFAULT_SEED));
        let mut clusters = self.cluster.clone();
        if matches!(kind, Vcov::Jackknife | Vcov::Bootstrap) && estimator.support().two_ids {
            // A cell that is drawn by itself would leave its row and its column behind.
            clusters.get_or_insert(sample.unit_columns()[0].into());
        }
        let sandwich = match kind {
            Vcov::Cluster => Sandwich::clustered(&sample, clusters.as_deref())?,
            Vcov::DriscollKraay => Sandwich::driscoll_kraay(&sample, self.bandwidth)?,
            _ => {
                let mut ways = sample.clusters(clusters.as_deref())?;
                if ways.len() > 1 {
                    return Err(Error::setting(format!("⟨vcov={kind}⟩ takes one ⟨cluster⟩")));
                }
                let clusters = ways.remove(0);
                if kind == Vcov::WildBootstrap {
                    return wild::bootstrap(
                        fit,
                        &clusters,
                        self.bootstrap.unwrap_or(USUAL_WILD_DRAWS),
                        seed,
                    );
                }
                let resampling = Resampling::new(estimator, design, &fit, &clusters, progress)?;
                let refits = match kind {
                    Vcov::Jackknife => resampling.jackknife()?,
                    _ => resampling.bootstrap(self.bootstrap.unwrap_or(USUAL_DRAWS), seed)?,
                };
                return Ok(refits.into_inference(fit));
            }
        };
        sandwich.apply(fit, &sample, None)
    }
}

/// An estimator with another variance.
///
/// ```
/// use panel_infer::{Design, Estimator, Matrix, VarianceOptions, Vcov, WithVariance};
///
/// let noise = |t: usize, i: usize, k: usize| ((t * t * 31 + i * i * 17 + t * i * k) as f64).sin();
/// let x = Matrix::from_fn(40, 30, |t, i| noise(t, i, 1));
/// let y = Matrix::from_fn(40, 30, |t, i| 2.0 * x[(t, i)] + noise(t + 9, i, 5));
///
/// let options = VarianceOptions::default().vcov(Vcov::Bootstrap).bootstrap(199);
/// let estimator = WithVariance::new(Box::new(panel_ls::Cce::new()), options);
/// println!("{}", estimator.estimate(&Design::from_matrices(y, [x])?)?);
/// # Ok::<(), panel_infer::Error>(())
/// ```
pub struct WithVariance {
    estimator: Box<dyn Estimator>,
    options: VarianceOptions,
}

impl WithVariance {
    /// Any estimator can be given.
    pub fn new(estimator: Box<dyn Estimator>, options: VarianceOptions) -> Self {
        Self { estimator, options }
    }
}

impl Estimator for WithVariance {
    fn support(&self) -> Support {
        self.estimator.support()
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        self.estimator.sample(&self.options.design(design.clone())?)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        let design = self.options.design(design.clone())?;
        self.options.apply(&*self.estimator, &design, self.estimator.estimate(&design)?, &|_, _| {})
    }

    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(Self::new(self.estimator.held_at(fit)?, self.options.clone())))
    }

    /// They have the estimator's own variance.
    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        self.estimator.alternatives(fit)
    }

    fn twins(&self, fit: &Fit) -> Option<Twins> {
        self.estimator.twins(fit)
    }
}
