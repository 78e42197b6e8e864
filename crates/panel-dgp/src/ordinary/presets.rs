//! The ordinary designs by name.

use super::{OrdinaryDesign, Tails};

impl OrdinaryDesign {
    pub(crate) fn presets() -> Vec<(String, Self)> {
        let plain = Self::default;
        let dynamic = || Self { lag: 0.5, lag_spread: 0.2, slope_sd: 0.2, ..plain() };
        let designs = [
            // Each has one trouble. The defaults were developed on these.
            ("ordinary", plain()),
            ("no-factors", Self { factors: 0, ..plain() }),
            (
                "dominant-factor",
                Self { factors: 3, first_strength: 3.0, other_strength: 0.75, ..plain() },
            ),
            ("mixed-units", Self { separate: true, x2_units: 1000.0, ..plain() }),
            ("policy", Self { adopters: 0.7, slope_sd: 0.2, ..plain() }),
            ("dynamic", dynamic()),
            ("late-entry", Self { late_entry: 0.5, level_sd: 30.0, ..plain() }),
            ("persistent", Self { error_rho: 0.7, x_rho: 0.8, slope_sd: 0.3, ..plain() }),
            ("quiet-unit", Self { quiet_unit: 0.02, slope_sd: 0.3, ..plain() }),
            ("hidden-factor", Self { hidden: 0.5, ..plain() }),
            ("neighbours", Self { neighbours: 0.25, ..plain() }),
            ("weak-instruments", Self { lag: 0.5, slope_scale: 0.3, error_rho: 0.5, ..plain() }),
            // Each has several at once. They were written after the defaults were fixed, as a check.
            (
                "firms",
                Self {
                    tails: Tails::Heavy,
                    scale_sd: 0.4,
                    late_entry: 0.4,
                    early_exit: 0.3,
                    level_sd: 10.0,
                    x2_units: 0.001,
                    slope_sd: 0.25,
                    error_rho: 0.3,
                    ..plain()
                },
            ),
            (
                "regions",
                Self {
                    factors: 3,
                    first_strength: 2.0,
                    factor_rho: 0.8,
                    x_rho: 0.7,
                    error_rho: 0.5,
                    error_rho_spread: 0.2,
                    error_ma: 0.2,
                    tails: Tails::Skewed,
                    ..plain()
                },
            ),
            (
                "reform",
                Self {
                    adopters: 0.5,
                    slope_sd: 0.3,
                    error_rho: 0.4,
                    volatility_break: 1.5,
                    early_exit: 0.2,
                    ..plain()
                },
            ),
            (
                "adjustment",
                Self {
                    lag: 0.8,
                    second_lag: -0.2,
                    tails: Tails::Skewed,
                    scale_sd: 0.3,
                    late_entry: 0.3,
                    level_sd: 5.0,
                    ..plain()
                },
            ),
            (
                "habits",
                Self {
                    factors: 1,
                    lag: 0.7,
                    lag_spread: 0.1,
                    slope_sd: 0.15,
                    x_rho: 0.7,
                    tails: Tails::Heavy,
                    early_exit: 0.3,
                    ..plain()
                },
            ),
        ];
        designs.into_iter().map(|(name, design)| (name.into(), design)).collect()
    }
}
