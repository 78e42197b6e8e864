//! The numbers of I(1) and I(0) factors, by the information criteria (3.13) and (3.15).

use panel_core::{FactorChoice, Matrix, Result, Warning};
use panel_factors::{Criterion, FactorPlan, FactorRequest, Spectrum};

use crate::input::Input;

/// I(1) or I(0) factors, by the names that a fit and its messages give them.
#[derive(Clone, Copy)]
pub(crate) struct FactorKind {
    pub(crate) name: &'static str,
    pub(crate) setting: &'static str,
    subject: &'static str,
}

pub(crate) const I1: FactorKind =
    FactorKind { name: "i1", setting: "i1_factors", subject: "the errors' I(1) part" };
pub(crate) const I0: FactorKind =
    FactorKind { name: "i0", setting: "i0_factors", subject: "the errors' I(0) part" };

/// The numbers that have been settled so far.
#[derive(Default)]
pub(crate) struct FactorCounts {
    pub(crate) choices: Vec<FactorChoice>,
    pub(crate) warnings: Vec<Warning>,
    /// Their sum.
    total: usize,
}

impl FactorCounts {
    /// Checks a request against the sample. The factors of both kinds may take half of what a unit's
    /// own regression leaves.
    pub(crate) fn plan(&self, input: &Input, request: FactorRequest) -> Result<FactorPlan> {
        let sample = &input.sample;
        let free = (sample.periods() - input.absorbed - input.terms.len()).min(sample.units());
        request.plan((free / 2).saturating_sub(self.total) + 1, sample.mask())
    }

    /// The `r` with the least `ln V(r) + r × penalty`, unless it was given. `V(r)` is what is left of the
    /// residuals after the factors that are already settled, and `r` more.
    pub(crate) fn choose(
        &mut self,
        kind: FactorKind,
        plan: FactorPlan,
        penalty: f64,
        residuals: impl FnOnce() -> Result<Matrix>,
    ) -> Result<usize> {
        let (count, rule) = match plan.known() {
            Some(count) => (count, plan.to_string()),
            None => {
                let (residuals, most) = (residuals()?, plan.most());
                let mut spectrum = Spectrum::new(&[&residuals]);
                let count = Criterion::least_information(&mut spectrum, self.total, most, penalty);
                if count == most {
                    self.warnings.push(FactorPlan::at_limit(count, kind.subject, kind.setting));
                }
                (count, format!("information criterion, from 0 to {most}"))
            }
        };
        self.choices.push(FactorChoice::one(kind.name, count, rule));
        self.total += count;
        Ok(count)
    }
}

/// `g₂` of (3.15), the penalty for an I(0) factor: that of Bai and Ng's first criterion.
pub(crate) fn i0_penalty(input: &Input) -> f64 {
    Criterion::Ic1.penalty(input.sample.units(), input.sample.periods())
}

/// `g₁` of (3.13), the penalty for an I(1) factor.
pub(crate) fn i1_penalty(input: &Input) -> f64 {
    let periods = input.sample.periods() as f64;
    i0_penalty(input) * periods / (4.0 * periods.ln().ln())
}
