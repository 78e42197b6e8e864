//! Latent groups in ordinary data.

use panel_core::numeric::{add_scaled, mean, sum_of_squares};
use panel_core::{Error, Fit, Matrix, Panel, Result};
use serde::{Deserialize, Serialize};

use super::draw::{BURN_IN, autoregression};
use super::{OrdinaryDesign, Tails};
use crate::parameters::Preset;
use crate::range::check_range;
use crate::{Dgp, Draw, Measure, Size, Stream, Truth, lasso};

/// `y = a + x'α_g + λ'f + e`, with the errors and the spells of an [`OrdinaryDesign`].
///
/// The regressors load on the factors, with loadings that have a correlation of 0.5 with the error's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct GroupedDesign {
    /// The slopes of each group.
    pub slopes: Vec<Vec<f64>>,
    /// Each group's share of the units.
    pub shares: Vec<f64>,
    /// Each group's coefficient on the lagged outcome. The model is static if there are none.
    pub lags: Vec<f64>,
    /// Whether the regressors are the sums of their shocks, and so I(1).
    pub integrated: bool,
    /// The number of I(1) factors.
    pub i1_factors: usize,
    /// The number of I(0) factors.
    pub i0_factors: usize,
    /// The autocorrelation of the regressors' shocks and of the factors'.
    pub x_rho: f64,
    /// The mean drift of I(1) regressors and factors.
    pub drift: f64,
    /// How far a standard deviation of the error moves the first regressor's shock in the same period, and the
    /// others' in the next. It is for I(1) regressors.
    pub endogeneity: f64,
    /// The errors' mean autoregressive root.
    pub error_rho: f64,
    /// The half-width of its uniform spread across units.
    pub error_rho_spread: f64,
    /// The errors' moving-average coefficient.
    pub error_ma: f64,
    /// The distribution of their innovations.
    pub tails: Tails,
    /// The standard deviation of the log of a unit's error scale.
    pub scale_sd: f64,
    /// What multiplies the errors in the last third of the periods.
    pub volatility_break: f64,
    /// The weight of each of two neighbours' shocks in an error.
    pub neighbours: f64,
    /// The share of the units that enter at a random date in the first half.
    pub late_entry: f64,
    /// The share that leave at a random date in the last third.
    pub early_exit: f64,
}

/// `clubs`.
impl Default for GroupedDesign {
    fn default() -> Self {
        Self {
            slopes: vec![vec![0.3, 0.8], vec![0.7, 0.3], vec![1.0, 0.9]],
            shares: vec![0.2, 0.5, 0.3],
            lags: Vec::new(),
            integrated: true,
            i1_factors: 1,
            i0_factors: 1,
            x_rho: 0.3,
            drift: 0.3,
            endogeneity: 0.4,
            error_rho: 0.4,
            error_rho_spread: 0.2,
            error_ma: 0.2,
            tails: Tails::Heavy,
            scale_sd: 0.4,
            volatility_break: 0.7,
            neighbours: 0.0,
            late_entry: 0.3,
            early_exit: 0.2,
        }
    }
}

impl Preset for GroupedDesign {
    fn lacks_for(&self, parameter: &str) -> Option<&'static str> {
        match parameter {
            "endogeneity" if self.endogeneity != 0.0 && !self.integrated => Some("integrated=true"),
            "drift" if self.drift != 0.0 && !self.integrated && self.i1_factors == 0 => {
                Some("integrated=true or an I(1) factor")
            }
            _ => None,
        }
    }
}

impl GroupedDesign {
    pub(crate) fn presets() -> Vec<(String, Self)> {
        let clubs = Self::default;
        let one = |design: Self| Self {
            slopes: design.slopes[..1].into(),
            shares: vec![1.0],
            lags: design.lags.iter().take(1).copied().collect(),
            ..design
        };
        let types = || Self {
            slopes: vec![vec![0.4, 1.2], vec![1.2, 0.5]],
            shares: vec![0.7, 0.3],
            integrated: false,
            i1_factors: 0,
            i0_factors: 2,
            endogeneity: 0.0,
            tails: Tails::Skewed,
            volatility_break: 1.5,
            neighbours: 0.15,
            ..clubs()
        };
        let dynamic = Self {
            lags: vec![0.3, 0.6],
            error_rho: 0.0,
            error_rho_spread: 0.0,
            error_ma: 0.0,
            ..types()
        };
        let designs = [
            ("clubs", clubs()),
            ("one-club", one(clubs())),
            ("types", types()),
            ("one-type", one(types())),
            ("dynamic-types", dynamic),
        ];
        designs.map(|(name, design)| (name.into(), design)).into()
    }

    fn ordinary(&self) -> OrdinaryDesign {
        OrdinaryDesign {
            x_rho: self.x_rho,
            error_rho: self.error_rho,
            error_rho_spread: self.error_rho_spread,
            error_ma: self.error_ma,
            tails: self.tails,
            scale_sd: self.scale_sd,
            volatility_break: self.volatility_break,
            neighbours: self.neighbours,
            late_entry: self.late_entry,
            early_exit: self.early_exit,
            ..OrdinaryDesign::default()
        }
    }

    fn check(&self) -> Result<()> {
        self.ordinary().check()?;
        lasso::check_groups(&self.slopes, &self.shares)?;
        if !self.lags.is_empty() && self.lags.len() != self.slopes.len() {
            return Err(Error::setting("in the design, lags needs one number for each group"));
        }
        for &lag in &self.lags {
            check_range("lags", lag, -1.0..=1.0)?;
        }
        check_range(
            "the number of factors",
            self.i1_factors as f64 + self.i0_factors as f64,
            0.0..=20.0,
        )
    }

    /// Turns shocks into a random walk whose drift is spread about the mean one.
    fn cumulate(&self, series: &mut [f64], stream: &mut Stream) {
        let (drift, mut level) = (self.drift * stream.uniform(0.0, 2.0), 0.0);
        for value in series {
            level += drift + *value;
            *value = level;
        }
    }

    /// One unit's outcome and regressors, as columns.
    fn unit(&self, group: usize, factors: &Matrix, errors: &[f64], stream: &mut Stream) -> Matrix {
        let length = errors.len();
        let shared = Vec::from_iter(factors.columns().map(|_| stream.normal()));
        let mut series = Matrix::column_vector(errors);
        add_scaled(
            series.col_mut(0),
            1.0,
            &factors.mul_vec(&Vec::from_iter(shared.iter().map(|z| 0.5 + z))),
        );
        let response = self.endogeneity / (sum_of_squares(errors) / length as f64).sqrt();
        for (k, &slope) in self.slopes[group].iter().enumerate() {
            let mut regressor = autoregression(length, self.x_rho, stream);
            if self.integrated {
                let delay = usize::from(k > 0);
                add_scaled(&mut regressor[delay..], response, &errors[..length - delay]);
                self.cumulate(&mut regressor, stream);
            }
            let loadings = Vec::from_iter(shared.iter().map(|&z| 0.3 + stream.correlated(z, 0.5)));
            add_scaled(&mut regressor, 0.6, &factors.mul_vec(&loadings));
            add_scaled(series.col_mut(0), slope, &regressor);
            series.push_column(&regressor);
        }
        let (lag, intercept) = (self.lags.get(group).copied().unwrap_or(0.0), stream.normal());
        for t in 1..length {
            series[(t, 0)] += intercept + lag * series[(t - 1, 0)];
        }
        series
    }
}

impl Dgp for GroupedDesign {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        self.check()?;
        let (units, periods) = (size.plain_units()?, size.periods + self.lags.len().min(1));
        let (length, ordinary) = (BURN_IN + periods, self.ordinary());
        let mut factors = Matrix::zeros(length, 0);
        for k in 0..self.i1_factors + self.i0_factors {
            factors.push_column(&autoregression(length, self.x_rho, stream));
            if k < self.i1_factors {
                self.cumulate(factors.col_mut(k), stream);
            }
        }
        let (groups, errors) =
            (lasso::unit_groups(&self.shares, units), ordinary.errors(length, units, stream));
        let drawn = Vec::from_iter(
            (0..units).map(|unit| self.unit(groups[unit], &factors, errors.col(unit), stream)),
        );
        let terms = Vec::from_iter((1..=self.slopes[0].len()).map(|k| format!("x{k}")));
        let variable =
            |k| Matrix::from_columns(periods, drawn.iter().map(|unit| &unit.col(k)[BURN_IN..]));
        let names = ["y".to_string()].into_iter().chain(terms.clone());
        let spells = Vec::from_iter((0..units).map(|_| ordinary.spell(periods, stream)));
        let panel = Panel::from_matrices(names.zip((0..).map(variable)))?
            .retain(|period, unit| spells[unit].contains(&period));

        let mut truth =
            Truth { groups: groups.iter().map(|group| group + 1).collect(), ..Truth::default() };
        if !self.lags.is_empty() {
            truth.group_slopes.insert("L.y".into(), self.lags.clone());
        }
        for (k, term) in terms.into_iter().enumerate() {
            truth.group_slopes.insert(term, self.slopes.iter().map(|slopes| slopes[k]).collect());
        }
        for (term, by_group) in &truth.group_slopes {
            truth.slopes.insert(
                term.clone(),
                mean(&Vec::from_iter(groups.iter().map(|&group| by_group[group]))),
            );
        }
        truth.add_factors("i1", factors.block(BURN_IN..length, 0..self.i1_factors));
        truth.add_factors("i0", factors.block(BURN_IN..length, self.i1_factors..factors.cols()));
        let formula =
            format!("y ~ {}", Vec::from_iter(truth.slopes.keys().map(String::as_str)).join(" + "));
        Ok(Draw::new(panel, formula, truth))
    }

    fn measure(&self, truth: &Truth, fit: &Fit) -> Vec<Measure> {
        lasso::measures(truth, fit)
    }
}
