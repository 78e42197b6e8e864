//! The worlds of one panel, as a simulation design.

use panel_core::{Design, Error, Fit, Matrix, ParameterEstimate, Result, Term};
use panel_dgp::{Dgp, Draw, Measure, Size, Stream, Truth};
use serde::{Deserialize, Serialize};

use crate::features::Method;
use crate::fitting::{self, FittedWorld};
use crate::frame::Frame;
use crate::resemblance::{self, Resemblance};
use crate::series::Series;
use crate::world::World;

/// The name of the world that is closest to the data.
pub(crate) const FITTED: &str = "fitted";

/// What the estimators that will be tried add to a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Instruments {
    /// Terms beside the model's, which must be drawn along with the regressors.
    pub terms: Vec<Term>,
    /// The slopes by those instruments. If they differ from least squares' by more than chance, the worlds have
    /// them, and the correlation between the regressors and the errors that they imply.
    pub slopes: Option<Vec<ParameterEstimate>>,
}

/// A world's main parameters.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorldSummary {
    /// `fitted`, `same-factors`, `one-more-factor`, `weak-factor`, and `equal-slopes` or `unequal-slopes`.
    pub name: String,
    /// The number of factors, in the regressors and the error together.
    pub factors: usize,
    /// Whether every draw has the path that the factors have in the data.
    pub same_factors: bool,
    /// Whether the error's loadings are correlated with the regressors'.
    pub correlated_loadings: bool,
    /// The true mean slopes, in the order of the formula.
    pub slopes: Vec<f64>,
    /// Their standard deviations over units.
    pub slope_spreads: Vec<f64>,
    /// The sum of the errors' autoregressive coefficients.
    pub error_persistence: f64,
    /// The regressors that respond to past errors.
    pub feedback: Vec<String>,
    /// Whether instruments showed a regressor to be correlated with the error.
    pub endogenous: bool,
}

/// Worlds that are fitted to a panel. As a [`Dgp`] it gives the replications to them in turn, and twice as many to
/// the fitted one.
pub struct Worlds {
    frame: Frame,
    method: Method,
    fingerprint: String,
    /// The fitted one is first.
    worlds: Vec<(&'static str, World)>,
}

impl Worlds {
    /// Fits the worlds of a model. They depend on the data alone.
    pub fn fit(design: &Design, instruments: &Instruments) -> Result<Self> {
        if !design.effects().has_unit() {
            let problem = "every world has unit effects, so give ⟨effects=unit⟩ or ⟨effects=both⟩";
            return Err(Error::setting(problem));
        }
        let series = Series::of(design, &instruments.terms)?;
        let frame = Frame::new(design, series.clone())?;
        let method = Method::choose(design, series, instruments.slopes.as_deref())?;
        let FittedWorld { world, method, has_unequal_slopes, hidden_spread } =
            fitting::fit(&frame, &method)?;
        let mut worlds = vec![(FITTED, world.clone())];
        if method.factors > 0 && !world.keeps_factors {
            worlds.push(("same-factors", World { keeps_factors: true, ..world.clone() }));
        }

        let mut richer = method.clone();
        richer.factors += 1;
        // A short panel may not bear another factor, and then the other worlds stand without it.
        if let Ok(fitted) = fitting::fit(&frame, &richer) {
            worlds.push(("one-more-factor", fitted.world));
        }
        panel_core::interrupt::check()?;
        // Below a variance of 1/√(NT) no eigenvalue shows a factor (Baik, Ben Arous and Péché, 2005).
        let weak_factor = (frame.sample.observations() as f64).powf(-0.25);
        worlds.push(("weak-factor", World { weak_factor, ..world.clone() }));
        worlds.push(if has_unequal_slopes {
            ("equal-slopes", World { slope_root: Matrix::zeros(world.slopes.len(), 0), ..world })
        } else {
            ("unequal-slopes", World { slope_root: hidden_spread, ..world })
        });
        Ok(Self { fingerprint: frame.fingerprint()?, frame, method, worlds })
    }

    /// The model that the worlds were fitted to.
    pub fn design(&self) -> &Design {
        &self.frame.design
    }

    /// What tells their data and their model's options from any others.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// The size of the user's sample, which every draw has.
    pub fn size(&self) -> Size {
        Size::new(self.frame.sample.units(), self.frame.sample.periods())
    }

    /// The regressors that seldom change, are the same for all units, or cannot take every value, as `p` cannot beside
    /// `log(p)`. Every draw has them as the data do.
    pub fn held_regressors(&self) -> Vec<String> {
        self.frame.series.held.iter().map(Term::to_string).collect()
    }

    /// Each world's parameters, the fitted one first.
    pub fn summaries(&self) -> Vec<WorldSummary> {
        let summary = |(name, world): &(&str, World)| {
            let responses = self.frame.series.drawn.iter().zip(&world.processes[1..]);
            let responding = responses.filter(|(_, process)| process.feedback != 0.0);
            let variances = world.slope_root.mul_t(&world.slope_root).diagonal();
            WorldSummary {
                name: name.to_string(),
                factors: world.factors.path.cols() + usize::from(world.weak_factor > 0.0),
                same_factors: world.keeps_factors,
                correlated_loadings: world.loadings.are_correlated || world.weak_factor > 0.0,
                slopes: world.slopes.clone(),
                slope_spreads: variances.into_iter().map(f64::sqrt).collect(),
                error_persistence: world.processes[0].roots.iter().sum::<f64>() + 0.0,
                feedback: responding.map(|(term, _)| term.to_string()).collect(),
                endogenous: self.method.known_slopes.is_some(),
            }
        };
        self.worlds.iter().map(summary).collect()
    }

    /// Eigenvalues, autocorrelations and tails, in the data and in panels from the fitted world.
    pub fn resemblance(&self) -> Result<Vec<Resemblance>> {
        resemblance::compare(&self.frame, &self.method, &self.worlds[0].1)
    }
}

/// The name under which a study reports a term's slope in one world.
pub(crate) fn parameter(term: &str, world: &str) -> String {
    format!("{term} in {world}")
}

impl Dgp for Worlds {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        if *size != self.size() {
            return Err(Error::setting("worlds have the size of their panel, and no other"));
        }
        let turn = stream.replication() % (self.worlds.len() + 1);
        let (name, world) = &self.worlds[turn.saturating_sub(1)];
        let mut truth = Truth::default();
        truth.variant = Some(name.to_string());
        truth.slopes.extend(self.design().regressor_names().into_iter().zip(world.slopes.clone()));
        Draw::of_design(world.draw(&self.frame, stream)?, truth)
    }

    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        let world = truth.variant.as_deref().unwrap_or(FITTED);
        let of_term = |(term, &slope): (&String, &f64)| {
            Some(Measure::against_truth(parameter(term, world), fit.effect_of(term)?, slope))
        };
        truth.slopes.iter().filter_map(of_term).collect()
    }
}
