//! The steps of defactored IV in order, and what the estimator says about itself.

use panel_core::{Alternative, Design, Estimator, Fit, Result, Sample, Support, Twins};

use crate::WeakInstruments;
use crate::defactor::defactored_instruments;
use crate::first_stage::FirstStage;
use crate::instruments::Instruments;
use crate::options::{Iv, IvMethod};
use crate::problem::Problem;
use crate::result::IvFit;
use crate::strength::WEAK_INSTRUMENTS;
use crate::{counts, mean_group, second_stage};

impl Iv {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<IvFit> {
        self.support().check_design(design)?;
        let instruments = Instruments::new(&self.sets, design)?;
        let sample = instruments.sample(design)?;
        let problem = Problem::new(self, instruments, &sample)?;
        let mut instruments = defactored_instruments(&problem)?;

        let (fit, first_slopes) = if self.method == IvMethod::MeanGroup {
            (mean_group::fit(&problem, &mut instruments)?, None)
        } else {
            let first_stage = FirstStage::new(&problem, &mut instruments)?;
            let first_slopes = first_stage.solution.slopes.as_slice().to_vec();
            let fit = if self.method == IvMethod::TwoStage {
                second_stage::fit(&problem, &mut instruments, first_stage)?
            } else {
                first_stage.into_fit(&problem, &mut instruments)?
            };
            (fit, Some(first_slopes))
        };
        if let Some(weights) = sample.weights() {
            let roots = Vec::from_iter(weights.by_unit().iter().map(|weight| weight.sqrt()));
            for (_, loadings) in
                instruments.factor_sets.iter_mut().flat_map(|set| &mut set.loadings)
            {
                *loadings = panel_factors::unweighted(loadings, &roots);
            }
        }
        let mut fit = fit.factor_sets(instruments.factor_sets).finish()?;
        let is_weak = fit.warnings().iter().any(|warning| warning.code == WEAK_INSTRUMENTS);
        if self.method == IvMethod::MeanGroup
            && is_weak
            && problem.rules.weak_instruments == WeakInstruments::AndersonRubin
        {
            let pooled = counts::held_at(self, &fit).method(IvMethod::TwoStage).fit(design)?;
            fit = panel_regress::spanning_pooled(fit, &pooled);
        }
        Ok(IvFit { fit, instruments: instruments.names, first_stage: first_slopes })
    }
}

impl Estimator for Iv {
    fn support(&self) -> Support {
        Support::new().instruments(true).gaps(true).dynamics(true).controls()
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        Instruments::new(&self.sets, design)?.sample(design)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(counts::held_at(self, fit)))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        counts::alternatives(self, fit)
    }

    /// A mean-group fit has no first-stage residuals, so its two-stage twin chooses the number of their factors.
    fn twins(&self, fit: &Fit) -> Option<Twins> {
        let held = counts::held_at(self, fit);
        let pooled = match self.method {
            IvMethod::TwoStage | IvMethod::MeanGroup => IvMethod::TwoStage,
            IvMethod::FirstStage => IvMethod::FirstStage,
        };
        Some(Twins::new(held.clone().method(pooled), counts::as_mean_group(held)))
    }
}
