//! The sample, and the data with the additive effects and the observed factors removed.

use panel_core::{Count, ModelData, Result, Sample, Within};

use crate::instruments::{Instruments, ResolvedSet};
use crate::options::{Iv, IvMethod};
use crate::rules::IvRules;

/// A model with its sample chosen and its effects removed.
pub(crate) struct Problem<'a> {
    pub(crate) settings: &'a Iv,
    pub(crate) rules: IvRules,
    pub(crate) instruments: Instruments,
    pub(crate) sample: &'a Sample,
    pub(crate) within: Within<'a>,
    pub(crate) data: ModelData,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(
        settings: &'a Iv,
        mut instruments: Instruments,
        sample: &'a Sample,
    ) -> Result<Self> {
        let mut within = Within::weighted(sample);
        if settings.method != IvMethod::MeanGroup {
            within = within.with_common_intercept();
        }
        let data = within.model_data()?;
        let rules = IvRules::new(settings, sample.weights().is_some());
        if rules.project_averages {
            for set in &mut instruments.sets {
                set_dummies_apart(settings, sample, set)?;
            }
        }
        Ok(Self { settings, rules, instruments, sample, within, data })
    }

    /// Refuses a regressor that is common to all units, in a model that has factors.
    pub(crate) fn refuse_common_regressors(&self) -> Result<()> {
        let remedy = "Move it to ⟨observed_factors⟩, or drop it and use ⟨effects=both⟩";
        self.data.refuse_common_regressors(self.sample, remedy)
    }
}

/// Whether the set's own options, or else the estimator's, rule out factors.
pub(crate) fn wants_no_factors(settings: &Iv, set: &ResolvedSet) -> bool {
    set.written.factors.unwrap_or(settings.factors) == Count::Fixed(0)
        || set.written.max_factors.or(settings.max_factors) == Some(0)
}

/// Moves each source that has just two values to the set's dummies, unless the user named the sources or wants no
/// factors. Policies that start at different dates have many large principal components that are no factors, and
/// those would take the place of the true ones.
fn set_dummies_apart(settings: &Iv, sample: &Sample, set: &mut ResolvedSet) -> Result<()> {
    if set.written.from.is_some() || wants_no_factors(settings, set) {
        return Ok(());
    }
    for term in std::mem::take(&mut set.sources) {
        if sample.is_dummy(&term)? { set.dummies.push(term) } else { set.sources.push(term) }
    }
    Ok(())
}
