//! Panels with what ordinary data have and the papers' designs lack.

mod draw;
mod grid;
mod groups;
mod presets;

use panel_core::Result;
use serde::{Deserialize, Serialize};

pub use self::grid::GridDesign;
pub use self::groups::GroupedDesign;
use crate::parameters::Preset;
use crate::range::check_range;

panel_core::choice! {
    /// The distribution of the errors' innovations. Each has mean 0 and variance 1.
    pub enum Tails {
        /// Normal.
        Normal = "normal",
        /// Student's t with 4 degrees of freedom.
        Heavy = "heavy",
        /// Exponential.
        Skewed = "skewed",
    }
}

/// `y = a + ρ₁ L.y + ρ₂ L2.y + b₁x₁ + b₂x₂ + g'f + e` and `xₖ = mₖ + Gₖ'f + vₖ`, with `b = (1, 0.5)`.
///
/// The factors and `v` are AR(1). The regressors' loadings have a correlation of 0.5 with the error's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct OrdinaryDesign {
    /// The number of factors, up to 6.
    pub factors: usize,
    /// The standard deviation of the first factor.
    pub first_strength: f64,
    /// That of each other factor.
    pub other_strength: f64,
    /// The factors' autocorrelation.
    pub factor_rho: f64,
    /// Whether `x₁` has only the odd factors and `x₂` only the even ones.
    pub separate: bool,
    /// The strength of one more factor in the error, whose loadings have mean zero so that averages miss it.
    pub hidden: f64,
    /// The autocorrelation of `v`.
    pub x_rho: f64,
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
    /// What multiplies both slopes. In a dynamic model, a small value makes the lagged regressors weak instruments.
    pub slope_scale: f64,
    /// The standard deviation of the slopes across units.
    pub slope_sd: f64,
    /// `ρ₁`. The model is static if it is zero.
    pub lag: f64,
    /// The half-width of its uniform spread across units.
    pub lag_spread: f64,
    /// `ρ₂`. The model has no second lag if it is zero.
    pub second_lag: f64,
    /// The share of the units that adopt a policy, each at a random date. Unless it is zero, `x₂` is that policy.
    pub adopters: f64,
    /// What multiplies `x₁` in the first unit.
    pub quiet_unit: f64,
    /// What multiplies `x₂`, as a change of units does.
    pub x2_units: f64,
    /// The standard deviation of the units' levels.
    pub level_sd: f64,
    /// The share of the units that enter at a random date in the first half.
    pub late_entry: f64,
    /// The share that leave at a random date in the last third.
    pub early_exit: f64,
}

/// Two equal factors, common slopes and independent normal errors.
impl Default for OrdinaryDesign {
    fn default() -> Self {
        Self {
            factors: 2,
            first_strength: 1.0,
            other_strength: 1.0,
            factor_rho: 0.5,
            separate: false,
            hidden: 0.0,
            x_rho: 0.5,
            error_rho: 0.0,
            error_rho_spread: 0.0,
            error_ma: 0.0,
            tails: Tails::Normal,
            scale_sd: 0.0,
            volatility_break: 1.0,
            neighbours: 0.0,
            slope_scale: 1.0,
            slope_sd: 0.0,
            lag: 0.0,
            lag_spread: 0.0,
            second_lag: 0.0,
            adopters: 0.0,
            quiet_unit: 1.0,
            x2_units: 1.0,
            level_sd: 1.0,
            late_entry: 0.0,
            early_exit: 0.0,
        }
    }
}

impl Preset for OrdinaryDesign {
    fn lacks_for(&self, parameter: &str) -> Option<&'static str> {
        match parameter {
            "lag-spread" if self.lag_spread != 0.0 && self.lag == 0.0 && self.second_lag == 0.0 => {
                Some("a lag")
            }
            "first-strength" | "separate" if self.factors == 0 => Some("a factor"),
            "other-strength" if self.factors < 2 => Some("a second factor"),
            "factor-rho" if self.factors == 0 && self.hidden == 0.0 => Some("a factor"),
            _ => None,
        }
    }
}

impl OrdinaryDesign {
    fn check(&self) -> Result<()> {
        check_range("factors", self.factors as f64, 0.0..=draw::MOST_FACTORS as f64)?;
        let widest_root = self.error_rho.abs() + self.error_rho_spread.abs();
        for (name, root) in [
            ("factor-rho", self.factor_rho),
            ("x-rho", self.x_rho),
            ("error-rho with its spread", widest_root),
        ] {
            check_range(name, root, -0.99..=0.99)?;
        }
        // An AR(2) does not explode if |ρ₂| and |ρ₁| + ρ₂ are at most one, which must hold in every unit.
        check_range("second-lag", self.second_lag, -1.0..=1.0)?;
        let persistence = self.lag.abs() + self.lag_spread.abs() + self.second_lag;
        check_range("|lag| + lag-spread + second-lag", persistence, -1.0..=1.0)?;
        for (name, share) in [
            ("adopters", self.adopters),
            ("late-entry", self.late_entry),
            ("early-exit", self.early_exit),
        ] {
            check_range(name, share, 0.0..=1.0)?;
        }
        check_range("x2-units", self.x2_units, 1e-9..=1e9)
    }
}
