//! How far panels from a world look like the user's.

use panel_core::numeric::{Stream, mean, parallel, sum_of_squares};
use panel_core::{Design, Matrix, Result, Sample};
use panel_factors::Spectrum;
use serde::{Deserialize, Serialize};

use crate::features::Method;
use crate::frame::Frame;
use crate::rows::Rows;
use crate::world::World;

/// The data fall outside the range of so many draws from their own world one time in twenty.
const DRAWS: usize = 39;
const SEED: u64 = 1;

/// One feature of one series, in the data and in panels from the fitted world.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Resemblance {
    /// The outcome, a regressor, or `(Errors)`: what the slopes and the factors leave of the outcome.
    pub series: String,
    /// `eigenvalue-1` and `eigenvalue-2`, as shares of the variance, `autocorrelation` or `kurtosis`.
    pub feature: String,
    /// Its value in the data.
    pub data: f64,
    /// Its mean in the simulated panels.
    pub world: f64,
    /// Its lowest value there.
    pub low: f64,
    /// Its highest.
    pub high: f64,
}

impl Resemblance {
    /// Whether the data are outside the simulated range by over half of its width, and by enough to matter.
    pub(crate) fn is_far(&self) -> bool {
        (self.low - self.data).max(self.data - self.high) > (0.5 * (self.high - self.low)).max(0.05)
    }
}

const FEATURES: [&str; 4] = ["eigenvalue-1", "eigenvalue-2", "autocorrelation", "kurtosis"];

pub(crate) fn compare(frame: &Frame, method: &Method, world: &World) -> Result<Vec<Resemblance>> {
    let data = describe(method, &frame.design)?;
    let draws = parallel::map_tasks(Vec::from_iter(0..DRAWS), |index| {
        describe(method, &world.draw(frame, &mut Stream::new(SEED, index))?)
    });
    let draws: Vec<_> = draws.into_iter().collect::<Result<_>>()?;
    let terms = [frame.design.outcome()].into_iter().chain(&frame.series.drawn);
    let mut rows = Vec::new();
    for (k, series) in terms.map(ToString::to_string).chain(["(Errors)".into()]).enumerate() {
        for (j, feature) in FEATURES.into_iter().enumerate() {
            let values = Vec::from_iter(draws.iter().map(|draw| draw[k][j]));
            rows.push(Resemblance {
                series: series.clone(),
                feature: feature.into(),
                data: data[k][j],
                world: mean(&values),
                low: values.iter().copied().fold(f64::MAX, f64::min),
                high: values.iter().copied().fold(f64::MIN, f64::max),
            });
        }
    }
    Ok(rows)
}

/// The features of the outcome, of each drawn series and of the errors.
fn describe(method: &Method, design: &Design) -> Result<Vec<[f64; 4]>> {
    let sample = method.series.sample(design)?;
    let (data, drawn) = method.series.within(&sample)?;
    let errors = method.measure(design)?.equations.swap_remove(0).residuals;
    let all = [data.outcome].into_iter().chain(drawn).chain([errors]);
    Ok(all.map(|values| features(values, &sample)).collect())
}

/// Each unit is put on one scale first. The kurtosis is that of what the first lag leaves.
fn features(mut values: Matrix, sample: &Sample) -> [f64; 4] {
    for (unit, series) in values.columns_mut().enumerate() {
        let scale = (sum_of_squares(series) / sample.mask().periods_of(unit) as f64).sqrt();
        for value in series {
            *value /= scale.max(f64::MIN_POSITIVE);
        }
    }
    let mut pairs = Vec::new();
    for (periods, series) in Rows::of_order(sample, 1, 0).by_unit.iter().zip(values.columns()) {
        pairs.extend(periods.iter().map(|&period| (series[period], series[period - 1])));
    }
    let total = |of: &dyn Fn(f64, f64) -> f64| pairs.iter().map(|&(a, b)| of(a, b)).sum::<f64>();
    let ratio = |above: f64, below: f64| if below > 0.0 { above / below } else { 0.0 };
    let root = ratio(total(&|now, before| now * before), total(&|_, before| before * before));
    let moment = |power: i32| total(&|now, before| (now - root * before).powi(power));
    let mut spectrum = Spectrum::new(&[&values]);
    let leading = spectrum.eigenvalues(2);
    [
        ratio(leading[0], spectrum.total()),
        ratio(leading[1], spectrum.total()),
        root,
        ratio(pairs.len() as f64 * moment(4), moment(2).powi(2)),
    ]
}
