//! Whether a fit's last factor is more than noise.

use panel_core::Result;
use panel_core::numeric::{add_scaled, dot};
use panel_factors::{Criterion, Spectrum};

use super::likelihood::Likelihood;
use super::model::Point;
use super::pilot::{GOAL, Pilot};
use super::unit::{Unit, UnitFit};

/// The 99% point of Tracy and Widom's distribution of the largest eigenvalue of noise.
const TRACY_WIDOM: f64 = 2.02;
/// A unit's sum of squares counts as at least this many of its variances, so that rounding error is no factor.
const LEAST_SQUARES: f64 = 1.0;

/// The evidence for the last factor of a fit. Either part is enough, since a missed factor does more harm than a
/// spare one.
pub(super) struct FactorTest {
    /// The fall in the weighted sum of squares that it brings, over the penalty of Bai and Ng's IC1. A factor with
    /// equal loadings has a lower penalty, and counts in its place if it does better.
    pub(super) gain_over_penalty: f64,
    /// Whether Onatski's edge rule finds a factor in the residuals of the fit without it, and its gain is more than
    /// noise gives.
    pub(super) stands_apart: bool,
}

impl FactorTest {
    pub(super) fn is_passed(&self) -> bool {
        self.gain_over_penalty > 1.0 || self.stands_apart
    }
}

impl Pilot<'_> {
    /// Tests this fit against `fewer`, which has one factor less. The edge rule may look `further` factors ahead.
    pub(super) fn test(&self, fewer: &Self, further: Option<usize>) -> Result<FactorTest> {
        let (units, fits) = (&self.model.units, self.model.fits(&self.point)?);
        let without = Point { factors: fewer.point.factors.clone(), ..self.point.clone() };
        let likelihood = Likelihood { model: &self.model, known_groups: None };
        let without = self.model.fits(&likelihood.maximise(without, GOAL)?.point)?;
        // The weights are those of the smaller fit, since a spare factor would earn more by following one unit.
        let weight = |(unit, fit): (&Unit<'_>, &UnitFit)| {
            unit.residual_df(fit.loadings.len()) as f64
                / fit.squares.max(LEAST_SQUARES / unit.weight)
        };
        let weights = Vec::from_iter(units.iter().zip(&without).map(weight));
        let falls = Vec::from_iter(without.iter().zip(&fits).map(|(a, b)| a.squares - b.squares));
        let gain = dot(&weights, &falls).max(0.0);

        let (of_noise, penalty) = self.thresholds();
        let ones = vec![1.0; self.point.factors.rows()];
        let residuals = self.on_grid(|unit| (&without[unit].residuals, weights[unit].sqrt()));
        // Equal loadings need no estimates, so such a factor pays only Schwarz's penalty for its periods.
        let present = self.on_grid(|unit| (&ones[..], f64::from(weights[unit] > 0.0)));
        let [totals, counts] =
            [&residuals, &present].map(|grid| grid.mul_vec(&vec![1.0; units.len()]));
        let of_equal: f64 =
            totals.iter().zip(&counts).map(|(total, count)| total * total / count.max(1.0)).sum();
        let equal_penalty = totals.len() as f64 * (units.len() as f64).ln();
        let is_found =
            |most: usize| Criterion::Edge.choose(&mut Spectrum::new(&[&residuals]), most) > 0;
        Ok(FactorTest {
            gain_over_penalty: (gain / penalty).max(of_equal / equal_penalty),
            stands_apart: gain > of_noise && further.is_some_and(|further| is_found(further + 1)),
        })
    }

    /// Tests one more factor at the groups of `point`. Slopes of the units' own can absorb a weak
    /// factor, which would then pass for groups.
    pub(super) fn test_in_groups(
        &self,
        likelihood: Likelihood<'_>,
        point: &Point,
    ) -> Result<FactorTest> {
        let residuals = likelihood.standings(point)?.into_iter().zip(&self.model.units).map(
            |(standing, unit)| {
                let mut residuals = standing.fit.residuals;
                for (misfit, &probability) in
                    standing.misfits.iter().zip(&standing.membership.probabilities)
                {
                    add_scaled(&mut residuals, probability, &unit.basis.mul_vec(&misfit.gap));
                    add_scaled(
                        &mut residuals,
                        -probability,
                        &standing.fit.factors.outside.mul_vec(&misfit.loadings),
                    );
                }
                residuals
            },
        );
        let residuals = Vec::from_iter(residuals);
        let grid = self.on_grid(|unit| (&residuals[unit], self.model.units[unit].weight.sqrt()));
        let mut spectrum = Spectrum::new(&[&grid]);
        let (of_noise, penalty) = self.thresholds();
        // Most often the first component shows at once that there is none.
        if spectrum.is_below(of_noise) {
            return Ok(FactorTest { gain_over_penalty: 0.0, stands_apart: false });
        }
        let mut factor = spectrum.eigenvectors(1);
        self.model.common_filter().inverse().apply(factor.col_mut(0));
        let richer = Point { factors: point.factors.beside(&factor), ..point.clone() };
        let [with, without] = [richer, point.clone()].map(|start| likelihood.maximise(start, GOAL));
        let gain = 2.0 * (with?.log_likelihood - without?.log_likelihood);
        Ok(FactorTest { gain_over_penalty: gain / penalty, stands_apart: gain > of_noise })
    }

    /// What a factor that is fitted to noise alone gains once in a hundred times, and the penalty of IC1. In a very
    /// small panel the penalty would be the less, and is raised to it.
    fn thresholds(&self) -> (f64, f64) {
        let units = self.model.data.units.len();
        let periods = self.model.data.mean_periods();
        let (n, t) = ((units as f64).sqrt(), (periods as f64).sqrt());
        let of_noise = (n + t) * (n + t + TRACY_WIDOM * (n.recip() + t.recip()).cbrt());
        (of_noise, of_noise.max((units * periods) as f64 * Criterion::Ic1.penalty(units, periods)))
    }
}
