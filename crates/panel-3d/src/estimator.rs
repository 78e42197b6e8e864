//! The estimator's steps, in order.

use panel_core::numeric::Stream;
use panel_core::{Alternative, Design, Error, Estimator, Fit, Result, Sample, Support};

use crate::counts::{self, Limits, LocalCount};
use crate::held::Held;
use crate::inference::{self, Jackknife, Slopes, WildBootstrap};
use crate::joint::{self, Solution, Stop};
use crate::model::{Cube, CubeData, Factors, complete_cells};
use crate::options::{ThreeD, ThreeDMethod};
use crate::published::{self, Iteration};
use crate::report::{self, Estimation};
use crate::result::ThreeDFit;

/// Which of the seed's random streams serves what.
const START_STREAM: usize = 0;
const BOOTSTRAP_STREAM: usize = 1;
/// An alternative gives its number of factors to every row or column, so larger ones are slow to fit.
const MOST_ALTERNATIVE_LOCAL_FACTORS: usize = 2;

impl ThreeD {
    /// Fits the model to the cells that are observed in every period.
    pub fn fit(&self, design: &Design) -> Result<ThreeDFit> {
        self.check()?;
        self.support().check_design(design)?;

        // 1. Remove the additive effects, and check the settings against the size of the sample.
        let (sample, dropped_cells) = complete_cells(design)?;
        let data = CubeData::new(&sample)?;
        let mut cube = data.cube();
        let limits = self.limits(&cube)?;
        let bootstrap = self.wild_bootstrap(&sample)?;

        // 2. Choose the numbers of factors, and estimate the factors and each cell's slopes.
        let solution = match self.method_in_use() {
            ThreeDMethod::Joint => {
                let start = counts::search(&mut cube, &limits, !self.equal_weights)?;
                joint::fit(&cube, start, self.shrinkage, self.stop())?
            }
            ThreeDMethod::Published => {
                let mut stream = Stream::new(self.seed_in_use(), START_STREAM);
                let iteration = self.published_iteration();
                let counts = published::choose_counts(&iteration, &cube, &limits, &mut stream);
                iteration.fit(&cube, &counts, &mut stream)
            }
        };
        let residuals = solution.residuals(&cube);

        // 3. Estimate the bias of the mean slopes, appendix B.2.
        let jackknife = if self.bias_correct {
            let refit = |part: &Cube<'_>, start| self.refit(part, start, &solution);
            Some(Jackknife::new(&cube, &solution, refit)?)
        } else {
            None
        };

        // 4. Give the slopes and their means the covariances of the dependent wild bootstrap, section 2.3.
        let scores = match self.method_in_use() {
            ThreeDMethod::Joint => inference::joint_scores(&cube, &solution, &residuals)?,
            ThreeDMethod::Published => inference::published_scores(&cube, &solution)?,
        };
        let terms = design.regressor_names();
        let slopes = Slopes::new(terms, &cube, &solution, &scores, &bootstrap, jackknife.as_ref())?;

        let estimation = Estimation {
            settings: self,
            sample: &sample,
            dropped_cells,
            cube: &cube,
            limits,
            solution,
            jackknife,
            scores,
            bandwidth: bootstrap.bandwidth,
        };
        report::assemble(estimation, slopes, &data.outcome, residuals)
    }

    fn limits(&self, cube: &Cube<'_>) -> Result<Limits> {
        let global = LocalCount::All(self.global_factors);
        let requests = [
            (&global, self.max_global_factors),
            (&self.row_factors, self.max_row_factors),
            (&self.column_factors, self.max_column_factors),
        ];
        Limits::new(cube, requests)
    }

    fn wild_bootstrap(&self, sample: &Sample) -> Result<WildBootstrap> {
        let widest = sample.periods() / 2;
        if self.bandwidth.is_some_and(|bandwidth| bandwidth > widest) {
            let remedy = format!("Use at most {widest}");
            return Err(Error::unusable("⟨bandwidth⟩ is over half of the periods", remedy));
        }
        let positions = sample.period_positions();
        let mut bootstrap = WildBootstrap::new(positions, self.bandwidth);
        if self.method_in_use() == ThreeDMethod::Joint {
            bootstrap = bootstrap.with_fixed_b(positions.len());
        }
        if let Some(draws) = self.bootstrap {
            let mut stream = Stream::new(self.seed_in_use(), BOOTSTRAP_STREAM);
            bootstrap = bootstrap.with_draws(positions, draws, &mut stream);
        }
        Ok(bootstrap)
    }

    fn stop(&self) -> Stop {
        let default = match self.method_in_use() {
            ThreeDMethod::Joint => joint::DEFAULT_STOP,
            ThreeDMethod::Published => published::DEFAULT_STOP,
        };
        Stop {
            tolerance: self.tolerance.unwrap_or(default.tolerance),
            iterations: self.max_iterations.unwrap_or(default.iterations),
        }
    }

    fn published_iteration(&self) -> Iteration {
        Iteration { stop: self.stop(), scaling: self.scaling_in_use() }
    }

    /// The fit of a part of the grid, with the numbers of factors and any shrinkage of the `whole`.
    fn refit(&self, part: &Cube<'_>, start: Factors, whole: &Solution) -> Result<Solution> {
        match self.method_in_use() {
            ThreeDMethod::Joint => {
                let used = whole.penalty.shrinkage;
                let shrinkage = if used > 0.0 { Some(used) } else { self.shrinkage };
                joint::fit(part, start, shrinkage, self.stop())
            }
            ThreeDMethod::Published => {
                let mut stream = Stream::new(self.seed_in_use(), START_STREAM);
                Ok(self.published_iteration().fit(part, &start.counts(), &mut stream))
            }
        }
    }
}

impl Estimator for ThreeD {
    /// Cells with gaps are dropped, and a lagged outcome gets a warning. Neither is refused.
    fn support(&self) -> Support {
        Support::new().two_ids(true).gaps(true).dynamics(true)
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        self.support().check_design(design)?;
        Ok(complete_cells(design)?.0)
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fit(design).map(Fit::from)
    }

    /// Each row's and column's number of factors is held by its id, so any of them may be left out.
    fn held_at(&self, fit: &Fit) -> Option<Box<dyn Estimator>> {
        Some(Box::new(Held::new(self, fit)?))
    }

    fn alternatives(&self, fit: &Fit) -> Vec<Alternative> {
        let chosen =
            |layer: &str| fit.factor_count(layer).map_or(&[][..], |counts| counts.as_slice());
        let &[global] = chosen("global") else { return Vec::new() };

        let mut alternatives = Alternative::counts("global_factors", global, |count| {
            Self { max_global_factors: None, ..self.clone() }.global_factors(count)
        });
        for count in 0..=MOST_ALTERNATIVE_LOCAL_FACTORS {
            let is_chosen = chosen("row").iter().all(|&of_row| of_row == count);
            let estimator = Self { max_row_factors: None, ..self.clone() }.row_factors(count);
            alternatives.push(Alternative::new("row_factors", count, is_chosen, estimator));
        }
        for count in 0..=MOST_ALTERNATIVE_LOCAL_FACTORS {
            let is_chosen = chosen("column").iter().all(|&of_column| of_column == count);
            let estimator = Self { max_column_factors: None, ..self.clone() }.column_factors(count);
            alternatives.push(Alternative::new("column_factors", count, is_chosen, estimator));
        }
        alternatives
    }
}
