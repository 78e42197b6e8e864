//! Regressors that are one series times a number for each unit, as a treatment with one starting date is.

use panel_core::numeric::{add_scaled, dot, sum_of_squares};
use panel_core::{Error, Mask, Matrix, Result, Sample, Term};

/// Whether each unit's changes are a multiple of those of the unit that changes most.
pub fn has_single_pattern(values: &Matrix, mask: &Mask) -> bool {
    let changes = |unit: usize, other: usize| {
        let is_seen = |t: usize| mask.is_observed(t, unit) && mask.is_observed(t, other);
        let periods = (1..mask.periods()).filter(|&t| is_seen(t) && is_seen(t - 1));
        Vec::from_iter(periods.map(|t| values[(t, unit)] - values[(t - 1, unit)]))
    };
    let sizes = Vec::from_iter(values.columns().map(sum_of_squares));
    let model = (0..sizes.len()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0);
    let mut alike = 0;
    for unit in (0..sizes.len()).filter(|&unit| unit != model && sizes[unit] > 0.0) {
        let (mut rest, pattern) = (changes(unit, model), changes(model, unit));
        let multiple = dot(&rest, &pattern) / sum_of_squares(&pattern).max(f64::MIN_POSITIVE);
        add_scaled(&mut rest, -multiple, &pattern);
        if sum_of_squares(&rest) > 1e-10 * sizes[unit] {
            return false;
        }
        alike += usize::from(multiple != 0.0 && pattern.len() > 2);
    }
    alike > 1
}

/// Refuses such a term among some that are averaged. With no gaps its average absorbs it. With gaps a trace is left, which
/// comes from the units' entry and exit alone.
pub fn refuse_averaged_patterns(terms: &[Term], sample: &Sample) -> Result<()> {
    if sample.mask().is_balanced() {
        return Ok(());
    }
    for term in terms {
        if has_single_pattern(&sample.values(term)?, sample.mask()) {
            return Err(Error::unusable(
                format!(
                    "{term} moves at the same dates and in proportion in all units, so its own average absorbs it"
                ),
                "Name the other variables in ⟨averages⟩, or use `ife`",
            ));
        }
    }
    Ok(())
}
