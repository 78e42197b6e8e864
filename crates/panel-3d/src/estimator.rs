//! The estimator's steps, in order.

use panel_core::numeric::Stream;
use panel_core::{Alternative, Design, Error, Estimator, Fit, Result, Sample, Support};

use crate::counts::Limits;
use crate::held::Held;
use crate::inference::{self, Jackknife, Scores, Slopes, WildBootstrap};
use crate::joint::{self, Solution, Stop};
use crate::model::{Cube, CubeData, Factors, Grid};
use crate::options::{ThreeD, ThreeDMethod};
use crate::published::{self, Iteration};
use crate::report::{self, Estimation};
use crate::result::ThreeDFit;
use crate::start::Start;

/// Which of the seed's random streams serves what.
const START_STREAM: usize = 0;
const BOOTSTRAP_STREAM: usize = 1;
/// An alternative gives its number of factors to every row or column, so larger ones are slow to fit.
const MOST_ALTERNATIVE_LOCAL_FACTORS: usize = 2;

impl ThreeD {
    /// Fits the model.
    pub fn fit(&self, design: &Design) -> Result<ThreeDFit> {
        self.check(design)?;
        self.support().check_design(design)?;
        let grid = Grid::new(design, self.grid_rules())?;
        let widest = grid.sample.periods() / 2;
        if self.bandwidth.is_some_and(|bandwidth| bandwidth > widest) {
            let remedy = format!("Use at most {widest}");
            return Err(Error::unusable("⟨bandwidth⟩ is over half of the periods", remedy));
        }
        if self.method_in_use() == ThreeDMethod::Published {
            return self.fit_as_published(&grid);
        }

        // Choose the numbers of factors and any quasi-difference, and estimate the factors and the slopes.
        let start = Start::find(self, &grid)?;
        let cube = self.weighted_cube(&start, &grid);
        let solution = joint::fit(&cube, start.factors.clone(), self.shrinkage, self.stop())?;

        let mut bias = None;
        if self.jackknifes_periods(design) && inference::has_short_cells(&cube, &solution) {
            bias = inference::bias_of_short_cells(&cube, &solution, |left_out| {
                let part = start.without_periods(self, &grid, left_out, &solution.factors)?;
                let cube = self.weighted_cube(&part, &grid);
                let fit = joint::fit(&cube, part.factors.clone(), self.shrinkage, self.stop())?;
                Ok((part, fit))
            })?;
        }
        let bootstrap = self.wild_bootstrap(&start.sample).with_fixed_b();
        self.finish(&grid, (start.root, bias), (&cube, &solution), &start.limits, &bootstrap)
    }

    /// The start's cells. Pooled slopes take the user's weights too.
    fn weighted_cube<'a>(&self, start: &'a Start, grid: &Grid) -> Cube<'a> {
        let mut cube = start.cube();
        if self.is_pooled()
            && let Some(weights) = grid.sample.weights()
        {
            for (root, weight) in cube.root_weights.iter_mut().zip(weights.by_unit()) {
                *root *= weight.sqrt();
            }
        }
        cube
    }

    /// The ratio rule of section 2.4, and the iteration of appendix B.1.
    fn fit_as_published(&self, grid: &Grid) -> Result<ThreeDFit> {
        let data =
            CubeData::new(grid, &grid.sample, &CubeData::variables(&grid.sample, false)?, false);
        let cube = data.cube();
        let limits = self.limits(&cube)?;
        let mut stream = Stream::new(self.seed_in_use(), START_STREAM);
        let iteration = self.published_iteration();
        let counts = published::choose_counts(&iteration, &cube, &limits, &mut stream);
        let solution = iteration.fit(&cube, &counts, &mut stream);
        self.finish(
            grid,
            (0.0, None),
            (&cube, &solution),
            &limits,
            &self.wild_bootstrap(&grid.sample),
        )
    }

    /// Corrects the means for bias (appendix B.2), gives every slope its variance (section 2.3), and reports.
    fn finish(
        &self,
        grid: &Grid,
        (root, short_cell_bias): (f64, Option<Vec<f64>>),
        (cube, solution): (&Cube<'_>, &Solution),
        limits: &Limits,
        bootstrap: &WildBootstrap,
    ) -> Result<ThreeDFit> {
        let (terms, residuals) = (grid.sample.design().regressor_names(), solution.residuals(cube));
        let jackknife = if self.bias_correct {
            Some(Jackknife::new(cube, solution, |part, start| self.refit(part, start))?)
        } else {
            None
        };
        let bias = short_cell_bias.as_deref();
        let (slopes, scores) = if self.is_pooled() {
            let estimates =
                inference::pooled_slopes(terms, cube, solution, &residuals, bootstrap, bias)?;
            (Slopes::pooled(estimates, cube), Vec::new())
        } else {
            let scores = match self.method_in_use() {
                ThreeDMethod::Published => Scores::published(cube, solution, &residuals)?,
                _ => Scores::joint(cube, solution, &residuals, bootstrap)?,
            };
            let rule = self.constant_regressors_in_use();
            let cells = Slopes::of_cells(terms, cube, solution, &scores, bootstrap, rule)
                .weighted_as(&grid.sample);
            (
                Slopes::with_means(cells, cube, &scores, bootstrap, jackknife.as_ref(), bias)?,
                scores.into_cells(),
            )
        };
        let estimation = Estimation {
            settings: self,
            grid,
            root,
            cube,
            limits,
            solution,
            jackknife: jackknife.map(|jackknife| jackknife.convergence),
            short_cell_bias,
            scores,
            bandwidth: bootstrap.bandwidth,
        };
        report::assemble(&estimation, slopes, residuals)
    }

    fn wild_bootstrap(&self, sample: &Sample) -> WildBootstrap {
        let bootstrap = WildBootstrap::new(sample.period_positions(), self.bandwidth);
        let Some(draws) = self.bootstrap else { return bootstrap };
        let mut stream = Stream::new(self.seed_in_use(), BOOTSTRAP_STREAM);
        bootstrap.with_draws(draws, self.quantile_intervals, &mut stream)
    }

    fn stop(&self) -> Stop {
        let default = match self.method_in_use() {
            ThreeDMethod::Joint | ThreeDMethod::Pooled => joint::DEFAULT_STOP,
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

    /// The fit of a part of the grid, with the numbers of factors of `start`.
    fn refit(&self, part: &Cube<'_>, start: Factors) -> Result<Solution> {
        match self.method_in_use() {
            ThreeDMethod::Joint | ThreeDMethod::Pooled => {
                joint::fit(part, start, self.shrinkage, self.stop())
            }
            ThreeDMethod::Published => {
                let mut stream = Stream::new(self.seed_in_use(), START_STREAM);
                Ok(self.published_iteration().fit(part, &start.counts(), &mut stream))
            }
        }
    }
}

impl Estimator for ThreeD {
    /// The published method drops cells with gaps, and a lagged outcome gets a warning. Neither is refused.
    fn support(&self) -> Support {
        Support::new().two_ids(true).gaps(true).dynamics(true).weights(true).common_series(true)
    }

    fn sample(&self, design: &Design) -> Result<Sample> {
        self.support().check_design(design)?;
        Ok(Grid::new(design, self.grid_rules())?.sample)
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
        let is_undirected = fit.factor_count("column").is_none();
        for count in 0..=MOST_ALTERNATIVE_LOCAL_FACTORS {
            let is_chosen = chosen("row").iter().all(|&of_row| of_row == count);
            let mut estimator = Self { max_row_factors: None, ..self.clone() }.row_factors(count);
            if is_undirected {
                estimator = Self { max_column_factors: None, ..estimator }.column_factors(count);
            }
            alternatives.push(Alternative::new("row_factors", count, is_chosen, estimator));
        }
        if !is_undirected {
            for count in 0..=MOST_ALTERNATIVE_LOCAL_FACTORS {
                let is_chosen = chosen("column").iter().all(|&of_column| of_column == count);
                let estimator =
                    Self { max_column_factors: None, ..self.clone() }.column_factors(count);
                alternatives.push(Alternative::new("column_factors", count, is_chosen, estimator));
            }
        }
        // With one layer's number given, a search of the other layers could end elsewhere.
        for alternative in alternatives.iter_mut().filter(|alternative| alternative.is_chosen) {
            if let Some(held) = self.held_at(fit) {
                alternative.estimator = held;
            }
        }
        alternatives
    }
}
