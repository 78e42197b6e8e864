//! The numbers of I(1) and I(0) factors, and the paper's information criteria for them, (3.13) and (3.15).

use panel_core::{Count, Detail, FactorChoice, Matrix, Result, Warning};
use panel_factors::{Criterion, FactorPlan, FactorRequest, Spectrum};

use crate::input::Input;
use crate::options::{
    DEFAULT_MAX_I0_FACTORS, DEFAULT_MAX_I1_FACTORS, DEFAULT_MAX_STATIONARY_FACTORS, Lasso,
    LassoCriterion,
};

/// I(1) or I(0) factors, by the names that a fit and its messages give them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct FactorKind {
    pub(crate) name: &'static str,
    setting: &'static str,
    subject: &'static str,
}

pub(crate) const I1: FactorKind =
    FactorKind { name: "i1", setting: "i1_factors", subject: "the errors' I(1) part" };
pub(crate) const I0: FactorKind =
    FactorKind { name: "i0", setting: "i0_factors", subject: "the errors' I(0) part" };

/// The numbers that have been settled so far.
#[derive(Clone, Default)]
pub(crate) struct FactorCounts {
    pub(crate) choices: Vec<FactorChoice>,
    pub(crate) warnings: Vec<Warning>,
    /// The values by which they were chosen, as the rows of a table.
    pub(crate) evidence: Vec<[(&'static str, Detail); 3]>,
}

impl FactorCounts {
    /// The number of this kind, or zero if it has not been settled.
    pub(crate) fn of(&self, kind: FactorKind) -> usize {
        let choice = self.choices.iter().find(|choice| choice.name == kind.name);
        choice.map_or(0, |choice| choice.count.as_slice()[0])
    }

    pub(crate) fn total(&self) -> usize {
        self.of(I1) + self.of(I0)
    }

    /// Checks the settings for one kind against the sample. The factors of both kinds may take half of what a
    /// unit's own regression leaves.
    pub(crate) fn plan(
        &self,
        settings: &Lasso,
        input: &Input,
        kind: FactorKind,
    ) -> Result<FactorPlan> {
        let (count, most, default_most) = settings.search_for(kind);
        let mask = input.sample.mask();
        let free = (mask.median_periods() - input.absorbed() - input.terms.len()).min(mask.units());
        FactorRequest::new(kind.setting, count, most, default_most)
            .plan((free / 2).saturating_sub(self.total()) + 1, mask)
    }

    /// Records a number, and the rule that chose it unless the plan left no choice.
    pub(crate) fn settle(&mut self, kind: FactorKind, plan: FactorPlan, count: usize, rule: &str) {
        let rule = match plan.known() {
            Some(_) => plan.to_string(),
            None => format!("{rule}, from 0 to {}", plan.most()),
        };
        self.choices.push(FactorChoice::one(kind.name, count, rule));
    }

    pub(crate) fn warn_of_limit(&mut self, kind: FactorKind, count: usize) {
        self.warnings.push(FactorPlan::at_limit(count, kind.subject, kind.setting));
    }

    /// Says that a search found `total` factors, and that the panel is too small for it to try more.
    pub(crate) fn warn_of_room(&mut self, kind: FactorKind, total: usize) {
        let message = format!(
            "The number of factors found is {total}, the largest that is tried in a panel of this size. \
             There may be more: compare with ⟨{}={}⟩, if the panel allows.",
            kind.setting,
            self.of(kind) + 1
        );
        self.warnings.push(Warning::new("count-at-limit", message));
    }

    /// The `r` with the least `ln V(r) + r × penalty`, unless it was given. `V(r)` is what is left of the
    /// `residuals` after the factors that are already settled, and `r` more.
    pub(crate) fn choose(
        &mut self,
        (settings, input): (&Lasso, &Input),
        kind: FactorKind,
        residuals: impl FnOnce(usize) -> Result<Matrix>,
    ) -> Result<usize> {
        let plan = self.plan(settings, input, kind)?;
        let mut count = plan.most();
        if plan.known().is_none() {
            let (residuals, penalty) = (residuals(plan.most())?, penalty(settings, input, kind));
            let mut spectrum = Spectrum::new(&[&residuals]);
            let values = Criterion::information(&mut spectrum, self.total(), plan.most(), penalty);
            count = (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0);
            for (factors, value) in values.iter().enumerate() {
                // Less that of no factors, it does not depend on the outcome's units.
                let criterion = ("criterion", (value - values[0]).into());
                self.evidence.push([
                    ("kind", kind.name.into()),
                    ("factors", factors.into()),
                    criterion,
                ]);
            }
            if count == plan.most() {
                self.warn_of_limit(kind, count);
            }
        }
        self.settle(kind, plan, count, "information criterion");
        Ok(count)
    }
}

impl Lasso {
    /// The number of factors of a kind, the bound that was given for its search, and the default bound.
    pub(crate) fn search_for(&self, kind: FactorKind) -> (Count, Option<usize>, usize) {
        if kind == I1 {
            (self.i1_factors, self.max_i1_factors, DEFAULT_MAX_I1_FACTORS)
        } else if self.is_stationary() {
            (self.i0_factors, self.max_i0_factors, DEFAULT_MAX_STATIONARY_FACTORS)
        } else {
            (self.i0_factors, self.max_i0_factors, DEFAULT_MAX_I0_FACTORS)
        }
    }

    /// The settings with these numbers of factors given.
    pub(crate) fn with_factor_counts(&self, counts: &FactorCounts) -> Self {
        self.with_i1_factors(counts.of(I1)).with_i0_factors(counts.of(I0))
    }

    /// The kinds of factor that the model has. The Lasso projects out the first.
    pub(crate) fn factor_kinds(&self) -> &'static [FactorKind] {
        if self.is_stationary() { &[I0] } else { &[I1, I0] }
    }
}

/// `g₂` of (3.15) for an I(0) factor, which is one of Bai and Ng's, and `g₁` of (3.13) for an I(1) factor.
fn penalty(settings: &Lasso, input: &Input, kind: FactorKind) -> f64 {
    let is_second = settings.criterion_in_use() == LassoCriterion::Ic2;
    let (units, periods) = (input.sample.units(), input.sample.mask().median_periods());
    let of_i0 = if is_second { Criterion::Ic2 } else { Criterion::Ic1 }.penalty(units, periods);
    if kind == I0 { of_i0 } else { of_i0 * periods as f64 / (4.0 * (periods as f64).ln().ln()) }
}
