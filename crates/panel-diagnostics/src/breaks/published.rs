//! xtbreak's Wald statistics. Their unit effects do not break, and their p-values are from Bai and Perron's limit.

use panel_core::numeric::{
    Cholesky, Stream, dot, mean, own_moments, parallel, total_squares, unit_products,
};
use panel_core::{Matrix, ModelData, Projection};

use super::dates::Data;
use super::scores::Scores;
use crate::series::slopes_of;

panel_core::choice! {
    /// The variance in xtbreak's tests.
    pub enum BreakVariance {
        /// For independent errors of one variance.
        Classical = "classical",
        /// White's, for independent errors.
        Robust = "robust",
        /// Clustered by unit.
        Cluster = "cluster",
    }
}

pub(super) fn spans(dates: &[usize], periods: usize) -> Vec<[usize; 2]> {
    let ends = Vec::from_iter([0].iter().chain(dates).copied().chain([periods]));
    ends.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}

impl Data<'_> {
    /// The regression on each regime's regressors. The first common series is the constant.
    fn with_one_constant(&self, dates: &[usize]) -> Option<(ModelData, Vec<f64>)> {
        let (periods, count) = (self.mask.periods(), self.variables.len() - 1);
        let (mut common, mut variables) = (self.common.block(0..periods, 0..1), Vec::new());
        for [start, end] in spans(dates, periods) {
            let within = |values: &Matrix| {
                Matrix::from_fn(periods, values.cols(), |t, k| {
                    f64::from((start..end).contains(&t)) * values[(t, k)]
                })
            };
            common = common.beside(&within(&self.common.block(0..periods, 1..self.common.cols())));
            variables.extend(self.variables[..count].iter().map(within));
        }
        variables.push(self.variables[count].clone());
        Projection::new(&common, false, self.mask).remove_from_each(&mut variables);
        let slopes = slopes_of(&Cholesky::new(&own_moments(&Vec::from_iter(&variables))).ok()?);
        Some((ModelData::new(variables.pop()?, variables), slopes))
    }

    /// The Wald statistic, over its restrictions, for equal slopes across the dates at the `tested` positions.
    pub(super) fn wald(
        &self,
        dates: &[usize],
        tested: &[usize],
        variance: BreakVariance,
        constants: usize,
    ) -> Option<f64> {
        let (data, slopes) = self.with_one_constant(dates)?;
        let (residuals, count) =
            (data.residuals(&Matrix::column_vector(slopes.clone())), self.variables.len() - 1);
        let moments = Cholesky::new(&own_moments(&data.regressors())).ok()?;
        let scores = match variance {
            BreakVariance::Cluster => unit_products(&data.regressors(), &residuals),
            _ => Matrix::from_fn(slopes.len(), residuals.as_slice().len(), |k, cell| {
                data.regressors[k].as_slice()[cell] * residuals.as_slice()[cell]
            }),
        };
        let df = self.mask.observations().checked_sub(slopes.len() + constants)? as f64;
        let covariance = match variance {
            BreakVariance::Classical => moments.inverse().scaled(total_squares(&residuals) / df),
            _ => moments.sandwich(&scores.mul_t(&scores)),
        };
        let contrasts = Matrix::from_fn(tested.len() * count, slopes.len(), |row, k| {
            let before = tested[row / count] * count + row % count;
            f64::from(k == before + count) - f64::from(k == before)
        });
        let (gaps, variance) = (
            contrasts.mul_vec(&slopes),
            Cholesky::new(&(&contrasts * &covariance).mul_t(&contrasts)).ok()?,
        );
        Some(dot(&gaps, &variance.solve_vec(&gaps)) / gaps.len() as f64)
    }

    /// F(s+1|s), at the further date that fits best. The trimming applies to the regime that is split.
    pub(super) fn one_more(
        &self,
        dates: &[usize],
        trim: f64,
        variance: BreakVariance,
    ) -> Option<f64> {
        let mut candidates = Vec::new();
        for (regime, [start, end]) in spans(dates, self.mask.periods()).into_iter().enumerate() {
            let margin = (trim * (end - start) as f64) as usize;
            let with =
                |date: usize| (regime, [&dates[..regime], &[date], &dates[regime..]].concat());
            candidates.extend((start + margin..=end - margin).filter(|_| margin > 0).map(with));
        }
        let fits = parallel::map_tasks(candidates, |(regime, dates)| {
            let (data, slopes) = self.with_one_constant(&dates)?;
            Some((total_squares(&data.residuals(&Matrix::column_vector(slopes))), regime, dates))
        });
        let (_, regime, dates) = fits.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0))?;
        self.wald(&dates, &[regime], variance, 1)
    }

    /// A single series keeps one constant, which is estimated in turn with the `dates`.
    pub(super) fn dates_of_one_series(
        &self,
        mut found: (f64, Vec<usize>),
        shortest: usize,
    ) -> Option<(f64, Vec<usize>)> {
        let (periods, count) = (self.mask.periods(), self.variables.len() - 1);
        for _ in 0..100 {
            let slopes = self.with_one_constant(&found.1)?.1;
            let error = |t: usize| {
                let of_regime =
                    &slopes[found.1.partition_point(|&date| date <= t) * count..][..count];
                self.variables[count][(t, 0)]
                    - of_regime
                        .iter()
                        .zip(&self.variables)
                        .map(|(slope, x)| slope * x[(t, 0)])
                        .sum::<f64>()
            };
            let (constant, mut variables) =
                (mean(&Vec::from_iter((0..periods).map(error))), self.variables.clone());
            variables[count] = variables[count].clone() - &Matrix::filled(periods, 1, constant);
            let given = Data { mask: self.mask, variables, common: Matrix::zeros(periods, 0) };
            let next = given.best_dates(shortest, found.1.len()).pop()?;
            if std::mem::replace(&mut found, next).1 == found.1 {
                break;
            }
        }
        Some(found)
    }
}

/// Draws of supF(1), supF(2) and so on in the limit, each over its restrictions.
pub(super) fn limit_draws(
    count: usize,
    trim: f64,
    most: usize,
    (draws, seed): (usize, u64),
) -> Vec<Vec<f64>> {
    let scores = Scores::in_the_limit(count, trim);
    parallel::map(draws, 100_000, |draw| {
        let mut stream = Stream::new(seed, draw);
        let gains =
            scores.gains(&Vec::from_iter((0..scores.sources()).map(|_| stream.normal())), most);
        gains.into_iter().zip(1..).map(|(gain, breaks)| gain / (breaks * count) as f64).collect()
    })
}
