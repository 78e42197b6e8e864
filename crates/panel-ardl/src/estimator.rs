//! The steps in order, and what the estimator says about itself.

use panel_core::{
    Alternative, Count, Design, Detail, Estimator, Fit, Result, Sample, Support, Twins,
};
use panel_regress::BiasCorrection;

use crate::length::model_that_fits;
use crate::model::check_relation;
use crate::options::{Ardl, ArdlMethod, ArdlVariance};
use crate::report::report;
use crate::result::ArdlFit;
use crate::{mean_group, orders, pooled, pooled_mean_group};

impl Ardl {
    /// Fits the model whose long-run relation is the formula of `design`.
    pub fn fit(&self, design: &Design) -> Result<ArdlFit> {
        self.check()?;
        self.support().check_design(design)?;
        check_relation(design)?;
        let chosen = orders::choose(self, design)?;
        let model = model_that_fits(self, design, &chosen.orders)?;
        model.sample().refuse_changing_weights("a long run")?;
        let report = |found| report(self, design, &model, chosen, found);
        let fit = match self.method {
            ArdlMethod::MeanGroup | ArdlMethod::DistributedLag => {
                report(mean_group::fit(self, &model)?)?
            }
            ArdlMethod::Pooled => report(pooled::fit(self, &model)?)?,
            ArdlMethod::PooledMeanGroup => {
                let (found, search) = pooled_mean_group::fit(self, &model)?;
                search.describe(report(found)?)
            }
        };
        Ok(ArdlFit { fit: fit.finish()? })
    }

    fn held(&self, fit: &Fit) -> Self {
        let mut held = self.clone();
        if let Some(Detail::Text(lags)) = fit.detail("lags") {
            held.lags = lags.split(',').filter_map(|count| count.parse().ok()).collect();
        }
        if let Some(&Detail::Count(lags)) = fit.detail("average_lags")
            && self.has_lagged_outcome()
        {
            held.average_lags = lags.into();
        }
        held
    }
}

impl Estimator for Ardl {
    fn support(&self) -> Support {
        Support::new()
            .gaps(true)
            .controls()
            .long_run(true)
            .integrated(true)
            .needs_cointegration(true)
            .ignores_factors(self.averages == ["none"])
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        let orders = orders::choose(self, design)?.orders;
        design.sample_at(model_that_fits(self, design, &orders)?.sample())
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(self.held(fit)))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let held = self.held(fit);
        let chosen = Vec::from_iter(held.lags.iter().filter_map(|count| count.fixed()));
        let longest = chosen.iter().copied().max().unwrap_or(1);
        let mut orders = vec![chosen.clone()];
        for lags in 1..=longest + 2 {
            orders.push(vec![if self.has_lagged_outcome() { lags } else { 0 }, lags]);
        }
        orders.sort();
        orders.dedup();
        let mut alternatives = Vec::new();
        for lags in orders {
            let written = Vec::from_iter(lags.iter().map(usize::to_string)).join(",");
            let estimator =
                if lags == chosen { held.clone() } else { self.clone().lags(lags.clone()) };
            alternatives.push(Alternative::new("lags", written, lags == chosen, estimator));
        }
        if let (Count::Fixed(chosen), true) = (held.average_lags, self.has_lagged_outcome()) {
            for lags in Alternative::usual_range(longest.min(chosen), chosen) {
                alternatives.push(Alternative::new(
                    "average_lags",
                    lags,
                    lags == chosen,
                    held.clone().average_lags(lags),
                ));
            }
        }
        alternatives
    }

    /// The mean group's twin is the pooled mean group, unless the fit is pooled least squares.
    fn twins(&self, fit: &Fit) -> Option<Twins> {
        if !self.has_lagged_outcome() {
            return None;
        }
        let held = self.held(fit);
        let mean_group =
            Self { method: ArdlMethod::MeanGroup, vcov: None, starts: None, ..held.clone() };
        if self.method == ArdlMethod::Pooled {
            return Some(Twins::new(held, mean_group));
        }
        let bias_correct = held.bias_correct.map(|given| {
            if given == BiasCorrection::None { given } else { BiasCorrection::Analytic }
        });
        let pooled =
            Self { method: ArdlMethod::PooledMeanGroup, long_run_mean: None, bias_correct, ..held };
        let is_classical = pooled.variance() == ArdlVariance::Classical;
        Some(Twins::new(pooled, mean_group).with_efficient_pooled(is_classical))
    }
}
