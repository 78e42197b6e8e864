//! Fits a world by indirect inference (Gouriéroux, Monfort and Renault, 1993): its parameters move until
//! panels drawn from it measure as the user's does. That removes the biases of the measurement, and shows how much
//! spread and feedback noise alone would give.

use panel_core::numeric::{Stream, add_scaled, dot, is_stable, mean, parallel, symmetric_eigen};
use panel_core::{Matrix, Result, Within};

use crate::equation::{centred_in_unit, not_explosive, ridged};
use crate::factors::Factors;
use crate::features::{Features, Method};
use crate::frame::Frame;
use crate::loadings::Loadings;
use crate::shocks::{Process, pool};
use crate::world::World;

/// The worlds depend on the data alone, so their fit has a seed of its own.
const SEED: u64 = 0;
const ROUNDS: usize = 3;
const DRAWS_A_ROUND: usize = 6;
const DRAWS_FOR_NOISE: usize = 20;
/// A feature is real when it is this many standard deviations from what noise gives.
const EVIDENT_SPREAD: f64 = 2.0;
const EVIDENT_FEEDBACK: f64 = 3.0;

/// A world, with what is known of its slopes' spread.
pub(crate) struct FittedWorld {
    pub(crate) world: World,
    pub(crate) has_unequal_slopes: bool,
    /// A root of the largest spread that the data would not have shown.
    pub(crate) hidden_spread: Matrix,
}

struct Fitting<'a> {
    frame: &'a Frame,
    method: &'a Method,
    data: Features,
    world: World,
}

pub(crate) fn fit(frame: &Frame, method: &Method) -> Result<FittedWorld> {
    let data = method.measure(&frame.design)?;
    let world = as_measured(frame, method, &data)?;
    let mut fitting = Fitting { frame, method, data, world };
    for _ in 0..ROUNDS {
        fitting.correct(&fitting.simulate(DRAWS_A_ROUND)?);
    }

    let by_noise = fitting.simulate(DRAWS_FOR_NOISE)?;
    let information = &fitting.data.equations[0].information;
    let size =
        |features: &Features| dot(features.slope_spread().as_slice(), information.as_slice());
    let (excess, deviation) = fitting.excess(&by_noise, size);
    let has_unequal_slopes = excess > EVIDENT_SPREAD * deviation;
    // A spread in proportion to the noise, as large as the upper end of the interval for it.
    let bound =
        (excess + EVIDENT_SPREAD * deviation).max(deviation) / (size(&fitting.data) - excess);
    let hidden_spread = fitting.root_of(&fitting.behind(&mean_spread(&by_noise).scaled(bound)));
    let has_feedback = |&equation: &usize| {
        let (excess, deviation) = fitting.excess(&by_noise, |features| features.feedback(equation));
        excess.abs() > EVIDENT_FEEDBACK * deviation
    };
    let with_feedback = Vec::from_iter((1..fitting.data.equations.len()).filter(has_feedback));

    let mut draws = by_noise;
    let further_rounds = if has_unequal_slopes || !with_feedback.is_empty() { ROUNDS } else { 0 };
    for _ in 0..further_rounds {
        if has_unequal_slopes {
            fitting.correct_spread(&draws);
        }
        for &equation in &with_feedback {
            let (excess, _) = fitting.excess(&draws, |features| features.feedback(equation));
            let feedback = &mut fitting.world.processes[equation].feedback;
            *feedback = (*feedback + excess).clamp(-0.95, 0.95);
        }
        fitting.correct(&draws);
        draws = fitting.simulate(DRAWS_FOR_NOISE / 2)?;
    }
    fitting.correct(&draws);
    let world = World { keeps_factors: false, ..fitting.world };
    Ok(FittedWorld { world, has_unequal_slopes, hidden_spread })
}

/// The world with equal slopes and the parameters as they were measured. While it is fitted it keeps the data's
/// factors, since the biases of the measurement depend on them.
fn as_measured(frame: &Frame, method: &Method, data: &Features) -> Result<World> {
    let processes = Vec::from_iter((0..data.equations.len()).map(|k| Process::of(data, k)));
    let slopes = data.equations[0].slopes.clone();
    Ok(World {
        factors: Factors::of(&data.factors, method.uses_differences),
        keeps_factors: true,
        loadings: Loadings::of(data, &processes, &held_loadings(frame, &data.factors)?),
        shocks: pool(data, &processes, method.known_slopes.is_some()),
        slope_root: Matrix::zeros(slopes.len(), 0),
        weak_factor: 0.0,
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

impl Fitting<'_> {
    /// Every round has the same random numbers, so that it sees only the change in the parameters.
    fn simulate(&self, draws: usize) -> Result<Vec<Features>> {
        panel_core::interrupt::check()?;
        let measured = parallel::map_tasks(Vec::from_iter(0..draws), |index| {
            self.method.measure(&self.world.draw(self.frame, &mut Stream::new(SEED, index))?)
        });
        measured.into_iter().collect()
    }

    /// The data's value of a feature less its mean in the `draws`, and its standard deviation there.
    fn excess(&self, draws: &[Features], feature: impl Fn(&Features) -> f64) -> (f64, f64) {
        let values = Vec::from_iter(draws.iter().map(&feature));
        let centre = mean(&values);
        let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
        (feature(&self.data) - centre, (squares / (values.len() - 1) as f64).sqrt())
    }

    /// Moves the slopes, the roots, the scales and the tails by what the `draws` miss of the data's.
    fn correct(&mut self, draws: &[Features]) {
        for k in 0..self.world.processes.len() {
            let mut roots = self.world.processes[k].roots.clone();
            for (lag, root) in roots.iter_mut().enumerate() {
                *root += self.excess(draws, |features| features.equations[k].roots[lag]).0;
            }
            let log_ratio = self.excess(draws, |features| features.scale(k).ln()).0;
            let tails = self.excess(draws, |features| features.kurtosis(k).ln()).0;
            let process = &mut self.world.processes[k];
            process.roots = not_explosive(roots);
            process.scale *= log_ratio.exp();
            // The log of the kurtosis rises about one for one with the power.
            process.tail_power = (process.tail_power + tails).clamp(0.5, 2.0);
        }
        self.world.shocks =
            pool(&self.data, &self.world.processes, self.method.known_slopes.is_some());
        let of_term = |k: usize| self.excess(draws, |features| features.equations[0].slopes[k]).0;
        let step = Vec::from_iter((0..self.world.slopes.len()).map(of_term));
        for share in [1.0, 0.5, 0.25, 0.1] {
            let mut slopes = self.world.slopes.clone();
            add_scaled(&mut slopes, share, &step);
            if is_stable(self.frame.series.dynamics(&slopes)) {
                self.world.slopes = slopes;
                return;
            }
        }
    }

    fn correct_spread(&mut self, draws: &[Features]) {
        let step = self.behind(&(self.data.slope_spread() - &mean_spread(draws)));
        let root = &self.world.slope_root;
        self.world.slope_root = self.root_of(&(step + &root.mul_t(root)));
    }

    /// The spread of the true slopes that adds this much to that of the shrunken estimates.
    fn behind(&self, spread: &Matrix) -> Matrix {
        // The response is not symmetric, but its product with the information nearly is.
        let equation = &self.data.equations[0];
        let product = &equation.information * &equation.response;
        let symmetric = (product.transpose() + &product).scaled(0.5);
        let inverse = ridged(symmetric, 1e-9).solve(&equation.information);
        (&inverse * spread).mul_t(&inverse)
    }

    /// A root of the nearest covariance to `spread`, in the metric of the information, so that it does not matter
    /// how the model is written.
    fn root_of(&self, spread: &Matrix) -> Matrix {
        let information = ridged(self.data.equations[0].information.clone(), 1e-9);
        let lower = information.lower();
        let (values, mut root) = symmetric_eigen(&lower.t_mul(&(spread * lower)));
        for (vector, value) in root.columns_mut().zip(values) {
            information.unwhiten_in_place(vector);
            for entry in vector {
                *entry *= value.max(0.0).sqrt();
            }
        }
        root
    }
}
