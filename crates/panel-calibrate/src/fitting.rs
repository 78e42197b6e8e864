//! Fits a world by indirect inference (Gouriéroux, Monfort and Renault, 1993): its parameters move until
//! panels drawn from it measure as the user's does. That removes the biases of the measurement, and shows how much
//! spread and feedback noise alone would give.

use panel_core::numeric::{Stream, add_scaled, is_stable, mean, parallel};
use panel_core::{Matrix, Result, Within};

use crate::equation::{centred_in_unit, not_explosive, ridged};
use crate::factors::Factors;
use crate::features::{Features, Method};
use crate::frame::Frame;
use crate::loadings::Loadings;
use crate::shocks::{Process, pool};
use crate::spread::Spreads;
use crate::world::World;

/// The worlds depend on the data alone, so their fit has a seed of its own.
const SEED: u64 = 0;
const DRAWS_A_ROUND: usize = 8;
const DRAWS_FOR_NOISE: usize = 20;
/// A feature is real when it is this many standard deviations from what noise gives.
const EVIDENT_SPREAD: f64 = 2.0;
const EVIDENT_PERSISTENCE: f64 = 2.5;
const EVIDENT_FEEDBACK: f64 = 3.0;
/// No correction is larger than these: for a root, the log of a scale, and a slope in one unit's standard errors.
/// A world that cannot match the data then stays near what was measured.
const LARGEST_ROOT_BIAS: f64 = 0.6;
const LARGEST_SCALE_BIAS: f64 = 0.7;
const LARGEST_SLOPE_BIAS: f64 = 3.0;

/// A world, with what is known of its slopes' spread.
pub(crate) struct FittedWorld {
    pub(crate) world: World,
    /// The method with what the fit has settled.
    pub(crate) method: Method,
    pub(crate) has_unequal_slopes: bool,
    /// A root of the largest spread that the data would not have shown.
    pub(crate) hidden_spread: Matrix,
}

struct Fitting<'a> {
    frame: &'a Frame,
    method: &'a Method,
    data: Features,
    world: World,
    /// The latest panels from the world, as they measure.
    draws: Vec<Features>,
    has_unequal_slopes: bool,
    /// The equations whose shocks respond to past errors.
    with_feedback: Vec<usize>,
}

/// Errors are taken as white unless the data say otherwise. In a short panel their persistence is hard to tell
/// from a lagged outcome's or from feedback, and its noise would spread to the slopes.
pub(crate) fn fit(frame: &Frame, method: &Method) -> Result<FittedWorld> {
    let white = Method { has_white_errors: true, ..method.clone() };
    match Fitting::run(frame, &white) {
        Ok(Some(fitted)) => Ok(fitted),
        _ => {
            let fitted = Fitting::run(frame, &Method { has_white_errors: false, ..white })?;
            Ok(fitted.expect("only white errors can be rejected"))
        }
    }
}

/// The world with equal slopes and the parameters as they were measured. While it is fitted it keeps the data's
/// factors, since the biases of the measurement depend on them.
fn as_measured(frame: &Frame, method: &Method, data: &Features) -> Result<World> {
    let processes = Vec::from_iter((0..data.equations.len()).map(|k| Process::of(data, k)));
    let slopes = data.equations[0].slopes.clone();
    Ok(World {
        factors: Factors::of(&data.factors, method.uses_differences()),
        keeps_factors: true,
        loadings: Loadings::of(data, &processes, &held_loadings(frame, &data.factors)?),
        shocks: pool(data, &processes, method),
        slope_root: Matrix::zeros(slopes.len(), 0),
        weak_factor: 0.0,
        starts_as_in_data: method.is_integrated[1..].into(),
        processes,
        slopes,
    })
}

/// Each unit's coefficients on the factors, for the series that it keeps from the data.
fn held_loadings(frame: &Frame, factors: &Matrix) -> Result<Matrix> {
    let (sample, held) = (&frame.sample, &frame.series.held);
    let within = Within::new(sample);
    let values: Vec<Matrix> = held.iter().map(|term| within.values(term)).collect::<Result<_>>()?;
    let of_unit = |unit: usize| {
        let factors = centred_in_unit(factors, sample, unit);
        let series = Matrix::from_columns(sample.periods(), values.iter().map(|x| x.col(unit)));
        ridged(factors.t_mul(&factors), 0.05).solve(&factors.t_mul(&series)).into_vec()
    };
    Ok(Matrix::from_columns(held.len() * factors.cols(), (0..sample.units()).map(of_unit)))
}

fn mean_spread(draws: &[Features]) -> Matrix {
    let spreads = draws.iter().map(Features::slope_spread);
    spreads
        .reduce(|total, spread| total + &spread)
        .unwrap_or_default()
        .scaled(1.0 / draws.len() as f64)
}

impl<'a> Fitting<'a> {
    /// `None` if the method has white errors, and the data reject them.
    fn run(frame: &'a Frame, method: &'a Method) -> Result<Option<FittedWorld>> {
        let data = method.measure(&frame.design)?;
        let mut world = as_measured(frame, method, &data)?;
        if method.has_white_errors {
            world.processes[0].roots.fill(0.0);
        }
        let (draws, with_feedback) = (Vec::new(), Vec::new());
        let mut fitting =
            Self { frame, method, data, world, draws, has_unequal_slopes: false, with_feedback };
        // The shorter the panel, the less a measurement responds to a correction.
        let rounds = if frame.sample.mask().median_periods() < 20 { 6 } else { 3 };
        fitting.simulate(DRAWS_A_ROUND)?;
        if method.has_white_errors && fitting.persistence_excess().0.abs() > LARGEST_ROOT_BIAS {
            return Ok(None);
        }
        fitting.iterate(rounds)?;

        let spreads = Spreads::new(&fitting.data.equations[0]);
        let size = |features: &Features| spreads.size(&features.slope_spread());
        let (excess, deviation) = fitting.excess(size);
        fitting.has_unequal_slopes = excess > EVIDENT_SPREAD * deviation;
        // A spread in proportion to the noise, as large as the upper end of the interval for it.
        let bound =
            (excess + EVIDENT_SPREAD * deviation).max(deviation) / (size(&fitting.data) - excess);
        let hidden_spread =
            spreads.raised(&fitting.world.slope_root, &mean_spread(&fitting.draws).scaled(bound));
        let has_feedback = |&equation: &usize| {
            let (excess, deviation) = fitting.excess(|features| features.feedback(equation));
            excess.abs() > EVIDENT_FEEDBACK * deviation
        };
        fitting.with_feedback = (1..fitting.data.equations.len()).filter(has_feedback).collect();
        if fitting.has_unequal_slopes || !fitting.with_feedback.is_empty() {
            fitting.iterate(rounds + 1)?;
        }
        let (excess, deviation) = fitting.persistence_excess();
        if method.has_white_errors && excess.abs() > EVIDENT_PERSISTENCE * deviation {
            return Ok(None);
        }
        fitting.correct();
        let Self { world, has_unequal_slopes, .. } = fitting;
        // New factors would cut the tie between a policy and the path on which its adopters were.
        let world = World { keeps_factors: world.loadings.follow_held_regressors, ..world };
        Ok(Some(FittedWorld { world, method: method.clone(), has_unequal_slopes, hidden_spread }))
    }

    /// The last round has enough draws to show the noise.
    fn iterate(&mut self, rounds: usize) -> Result<()> {
        for round in 1..=rounds {
            self.correct();
            self.simulate(if round == rounds { DRAWS_FOR_NOISE } else { DRAWS_A_ROUND })?;
        }
        Ok(())
    }

    /// Every round has the same random numbers, so that it sees only the change in the parameters.
    fn simulate(&mut self, draws: usize) -> Result<()> {
        panel_core::interrupt::check()?;
        let measured = parallel::map_tasks(Vec::from_iter(0..draws), |index| {
            self.method.measure(&self.world.draw(self.frame, &mut Stream::new(SEED, index))?)
        });
        self.draws = measured.into_iter().collect::<Result<_>>()?;
        Ok(())
    }

    /// The data's value of a feature less its mean in the draws, and its standard deviation there.
    fn excess(&self, feature: impl Fn(&Features) -> f64) -> (f64, f64) {
        let values = Vec::from_iter(self.draws.iter().map(&feature));
        let centre = mean(&values);
        let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
        (feature(&self.data) - centre, (squares / (values.len() - 1) as f64).sqrt())
    }

    fn persistence_excess(&self) -> (f64, f64) {
        self.excess(|features| features.equations[0].roots.first().copied().unwrap_or(0.0))
    }

    /// Moves each parameter by what the draws miss of the data's.
    fn correct(&mut self) {
        for equation in 0..self.world.processes.len() {
            self.world.processes[equation] = self.corrected_process(equation);
        }
        self.world.shocks = pool(&self.data, &self.world.processes, self.method);
        if self.has_unequal_slopes {
            let excess = self.data.slope_spread() - &mean_spread(&self.draws);
            self.world.slope_root =
                Spreads::new(&self.data.equations[0]).raised(&self.world.slope_root, &excess);
        }
        // Slopes on strictly exogenous regressors have no bias to remove.
        if self.frame.series.is_dynamic() || !self.with_feedback.is_empty() {
            self.correct_slopes();
        }
    }

    fn corrected_process(&self, k: usize) -> Process {
        let mut process = self.world.processes[k].clone();
        if k > 0 || !self.method.has_white_errors {
            for (lag, (root, measured)) in
                process.roots.iter_mut().zip(&self.data.equations[k].roots).enumerate()
            {
                let moved = *root + self.excess(|features| features.equations[k].roots[lag]).0;
                *root = near(moved, *measured, LARGEST_ROOT_BIAS);
            }
            process.roots = not_explosive(process.roots);
        }
        let log_scale = process.scale.ln() + self.excess(|features| features.scale(k).ln()).0;
        process.scale = near(log_scale, self.data.scale(k).ln(), LARGEST_SCALE_BIAS).exp();
        // The log of the kurtosis rises about one for one with the power.
        let tails = self.excess(|features| features.kurtosis(k).ln()).0;
        process.tail_power = (process.tail_power + tails).clamp(0.5, 2.0);
        if self.with_feedback.contains(&k) {
            process.feedback = (process.feedback + self.excess(|features| features.feedback(k)).0)
                .clamp(-0.99, 0.99);
        }
        process
    }

    /// A step that would make the outcome explode is shortened.
    fn correct_slopes(&mut self) {
        let measured = &self.data.equations[0];
        let variances = ridged(measured.information.clone(), 1e-9).inverse().diagonal();
        let of_term = |(k, slope): (usize, &f64)| {
            let moved = slope + self.excess(|features| features.equations[0].slopes[k]).0;
            near(moved, measured.slopes[k], LARGEST_SLOPE_BIAS * variances[k].sqrt()) - slope
        };
        let step = Vec::from_iter(self.world.slopes.iter().enumerate().map(of_term));
        for share in [1.0, 0.5, 0.25, 0.1] {
            let mut slopes = self.world.slopes.clone();
            add_scaled(&mut slopes, share, &step);
            if !self.frame.series.is_dynamic() || is_stable(self.frame.series.dynamics(&slopes)) {
                self.world.slopes = slopes;
                return;
            }
        }
    }
}

/// The nearest to `value` that is within `reach` of `centre`.
fn near(value: f64, centre: f64, reach: f64) -> f64 {
    value.max(centre - reach).min(centre + reach)
}
