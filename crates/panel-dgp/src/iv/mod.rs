//! The designs of the two IV papers: \[S\] section 6.1 and \[D\] section 4.1.

mod draw;

use serde::{Deserialize, Serialize};

panel_core::choice! {
    /// The variance of the dynamic design's regressors, on which the paper's text and tables disagree.
    pub enum RegressorVariance {
        /// The one that gives the tables.
        Tables = "tables",
        /// Equation (54) as printed.
        Printed = "printed",
    }
}

panel_core::choice! {
    /// Which of the three factors the regressors and the error have.
    pub enum IvLoadings {
        /// Three in the regressors, and two of them in the error.
        ThreeInRegressors = "x3u2",
        /// Three in the error, and two of them in the regressors.
        ThreeInError = "x2u3",
    }
}

panel_core::choice! {
    /// How the slopes vary across units.
    pub enum Heterogeneity {
        /// They do not.
        None = "none",
        /// With one uniform draw and the variance of the unit's regressors, as both papers print.
        Correlated = "correlated",
        /// By an independent uniform draw each, which is what gives \[D\]'s tables.
        Independent = "independent",
    }
}

/// `y = α + ρ L.y + β₁x₁ + β₂x₂ + γ'f + ε`, with factors in the regressors, and errors that are
/// skewed and heteroskedastic across units and over time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct IvDesign {
    /// The coefficient of the lagged outcome. `None` gives the static paper's design.
    pub rho: Option<f64>,
    /// The slope of `x1`.
    pub beta1: f64,
    /// The slope of `x2`.
    pub beta2: f64,
    /// How the slopes vary.
    pub heterogeneity: Heterogeneity,
    /// Where the factors are.
    pub loadings: IvLoadings,
    /// `π`, the share of the error's variance that is idiosyncratic.
    pub idiosyncratic_share: f64,
    /// Under `x2u3`, the correlation of `x1`'s loadings with the error's third.
    pub loading_correlation: f64,
    /// Multiplies all the mean loadings. Zero breaks CCE's rank condition.
    pub loading_mean: f64,
    /// Under `x2u3`, the error's mean loading on the third factor. \[D\] (50) prints 1/2, and its
    /// tables need 1/4.
    pub third_loading_mean: f64,
    /// The variance of the dynamic design's regressors. \[D\] (54) does not give its tables, which
    /// need the root of the error variance, and `ρ` in place of `ρᵥ`.
    pub regressor_variance: RegressorVariance,
    /// Whether that variance is multiplied by U(0.5, 1.5) draws, which only \[D\]'s table notes name.
    pub variance_factors: bool,
    /// `τ₁` of the note to \[D\] Table 5: the weight of `ε` in the shocks of `x1`.
    pub endogeneity: f64,
    /// Whether `ε` is added to both regressors, which is how the text of \[D\] makes them endogenous.
    pub error_in_regressors: bool,
    /// Periods before the T that were asked for, to supply lags. \[D\]'s tables have 2.
    pub presample: usize,
}

impl IvDesign {
    /// `x3u2-pi75-hom`, the first design of the static paper.
    pub fn new_static() -> Self {
        Self {
            rho: None,
            beta1: 3.0,
            beta2: 1.0,
            heterogeneity: Heterogeneity::None,
            loadings: IvLoadings::ThreeInRegressors,
            idiosyncratic_share: 0.75,
            loading_correlation: 0.5,
            loading_mean: 1.0,
            third_loading_mean: 0.5,
            regressor_variance: RegressorVariance::Tables,
            variance_factors: false,
            endogeneity: 0.0,
            error_in_regressors: false,
            presample: 0,
        }
    }

    /// `corr-hom`, the design of the dynamic paper's Table 3.
    pub fn new_dynamic() -> Self {
        Self {
            rho: Some(0.5),
            loadings: IvLoadings::ThreeInError,
            third_loading_mean: 0.25,
            ..Self::new_static()
        }
    }

    pub(crate) fn presets() -> Vec<(String, Self)> {
        let mut stems = Vec::new();
        for loadings in [IvLoadings::ThreeInRegressors, IvLoadings::ThreeInError] {
            for percent in [75, 25] {
                let design = Self {
                    loadings,
                    idiosyncratic_share: f64::from(percent) / 100.0,
                    ..Self::new_static()
                };
                stems.push((format!("{loadings}-pi{percent}"), design));
            }
        }
        let dynamic = Self::new_dynamic;
        stems.extend([
            ("indep".into(), Self { loading_correlation: 0.0, ..dynamic() }),
            ("corr".into(), dynamic()),
            ("rho80".into(), Self { rho: Some(0.8), ..dynamic() }),
            ("beta2zero".into(), Self { beta2: 0.0, ..dynamic() }),
            ("pi25".into(), Self { idiosyncratic_share: 0.25, ..dynamic() }),
            ("zeromean".into(), Self { loading_mean: 0.0, ..dynamic() }),
        ]);
        let mut presets = Vec::new();
        for (stem, design) in stems {
            let heterogeneity = if design.rho.is_some() {
                Heterogeneity::Independent
            } else {
                Heterogeneity::Correlated
            };
            presets.push((format!("{stem}-hom"), design.clone()));
            presets.push((format!("{stem}-het"), Self { heterogeneity, ..design }));
        }
        presets.push(("corr-endog".into(), Self { endogeneity: 0.5, ..dynamic() }));
        presets
    }
}
