//! Any variance for any estimator.

use panel_core::inference::Sandwich;
use panel_core::{
    Alternative, DEFAULT_SEED, Design, Error, Estimator, Fit, Result, Sample, Support, Twins,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::resampling::Resampling;
use crate::wild;

const DRAWS: std::ops::RangeInclusive<usize> = 50..=100_000;
const USUAL_DRAWS: usize = 499;
const USUAL_WILD_DRAWS: usize = 9_999;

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

/// The variance to report in place of an estimator's own. The default keeps that.
#[derive(
    Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, derive_setters::Setters,
)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct VarianceOptions {
    /// The variance, in place of the estimator's own.
    vcov: Option<Vcov>,
    /// The column to cluster by, or two of them. The default is the unit.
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
        if (is_kraay && self.cluster.is_some()) || (!is_kraay && self.bandwidth.is_some()) {
            return Err(Error::setting(
                "⟨bandwidth⟩ goes with ⟨vcov=driscoll-kraay⟩, and ⟨cluster⟩ does not",
            ));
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
        let Some(kind) = self.kind() else { return Ok(fit) };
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
