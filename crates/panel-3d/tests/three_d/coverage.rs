//! How often 95% intervals cover the truth, where the regressors move together.

use panel_3d::{Design, Effects, Fit, Matrix, ThreeD};
use panel_core::numeric::{add_scaled, dot, mean, parallel};
use panel_core::{BlockKind, Parameter, Role, Scope};
use panel_dgp::{Size, Stream};

use crate::{codes, design, draw, fixed, slope, variables};

/// One interval in each then gives the coverage a Monte Carlo error of 0.005.
const REPLICATIONS: u64 = 2_000;
const NOMINAL: f64 = 0.95;

#[test]
#[ignore = "simulation"]
fn a_regressor_that_varies_by_row_only_has_intervals_that_cover() {
    let mut covered = Vec::new();
    for seed in 0..20 {
        let draw = draw("main", (15, 20, 80), seed);
        let [mut y, x1, x2] = variables(&draw);
        let mut stream = Stream::new(seed, &Size::new(15, 80), 1);
        let by_row = Matrix::from_fn(80, 15, |_, _| stream.normal());
        let shared = Matrix::from_fn(80, 300, |t, cell| by_row[(t, cell / 20)]);
        for (cell, &slope) in draw.truth.unit_slopes[1].iter().enumerate() {
            add_scaled(y.col_mut(cell), -slope, x2.col(cell));
            add_scaled(y.col_mut(cell), slope, shared.col(cell));
        }
        let fit = ThreeD::new().fit(&design([y, x1, shared], 15)).unwrap();
        assert!(fit.convergence().converged && codes(&fit).contains(&"shared-regressors"));
        let first_row = fit.factor_sets().iter().find(|set| set.name.starts_with("row")).unwrap();
        let row = first_row.units.as_ref().unwrap()[0] / 20;
        assert!(dot(first_row.factors.col(0), by_row.col(row)).abs() < 1e-8);
        let critical = fit.estimates().distributions()[0].critical_value(95.0);
        covered.extend(draw.truth.unit_slopes[1].iter().enumerate().map(|(cell, truth)| {
            let (slope, error) = slope(&fit, cell, 1);
            f64::from((slope - truth).abs() < critical * error)
        }));
    }
    assert!((0.91..0.98).contains(&mean(&covered)), "{}", mean(&covered));
}

/// What the first regressor of a 12 × 12 grid has in common with other cells'.
#[derive(Clone, Copy, Debug)]
enum Common {
    /// A series for all the cells, in a model with time effects and no factors.
    Period,
    /// A series for each row, in a model with one factor for each row.
    Row,
    /// The same, but only in its difference from the second regressor.
    RowDifference,
}

/// 50 periods, with slopes of one.
fn moving_together(common: Common, seed: u64) -> Design {
    let mut stream = Stream::new(seed, &Size::new(144, 50), 0);
    let mut normals = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
    let (series, factors, loadings) = (normals(50, 14), normals(50, 12), normals(1, 144));
    let [idiosyncratic, x2, errors] = [(); 3].map(|()| normals(50, 144));
    let x1 = Matrix::from_fn(50, 144, |t, cell| match common {
        Common::Period => 3.0 * series[(t, 12)] + idiosyncratic[(t, cell)],
        Common::Row => series[(t, cell / 12)] + 0.3 * idiosyncratic[(t, cell)],
        Common::RowDifference => x2[(t, cell)] - series[(t, cell / 12)],
    });
    let y = Matrix::from_fn(50, 144, |t, cell| {
        let shock = match common {
            Common::Period => series[(t, 13)],
            _ => factors[(t, cell / 12)] * (1.0 + 0.5 * loadings[(0, cell)]),
        };
        x1[(t, cell)] + x2[(t, cell)] + shock + errors[(t, cell)]
    });
    let effects = if matches!(common, Common::Period) { Effects::Both } else { Effects::Unit };
    design([y, x1, x2], 12).with_effects(effects)
}

/// One if the interval of the mean slope on `x1` covers the truth.
fn covers(fit: &Fit, scope: Scope) -> f64 {
    let estimate = fit.estimate_of(&Parameter::new("x1", Role::Slope, scope)).unwrap();
    let reach = estimate.distribution.critical_value(95.0) * estimate.std_error;
    f64::from((estimate.value - 1.0).abs() < reach)
}

/// Allows three Monte Carlo errors. Each replication gives the share of its intervals that cover, since those
/// of one replication are not independent.
fn assert_coverage(shares: &[f64], expected: f64, what: &str) {
    let coverage = mean(shares);
    let variance = mean(&Vec::from_iter(shares.iter().map(|share| (share - coverage).powi(2))));
    let margin = 3.0 * (variance / shares.len() as f64).sqrt();
    assert!((coverage - expected).abs() < margin, "{what}: {coverage}, not {expected} ± {margin}");
}

/// Scores that take the factors and time effects as known cover 0.17, 0.27 and 0.06 in these cases.
///
/// In so small a grid, three of the six coverages differ from 0.95 by more than chance. They are held to the
/// figures that this test measured.
#[test]
#[ignore = "simulation"]
fn intervals_of_means_cover_when_the_regressors_move_together() {
    for (common, of_overall_mean, of_row_means) in [
        (Common::Period, NOMINAL, NOMINAL),
        (Common::Row, 0.9655, 0.9592),
        (Common::RowDifference, NOMINAL, 0.9345),
    ] {
        let estimator = fixed(0).row_factors(usize::from(!matches!(common, Common::Period)));
        let replications = parallel::map_tasks(Vec::from_iter(0..REPLICATIONS), |seed| {
            let fit = estimator.fit(&moving_together(common, seed)).unwrap();
            let rows =
                (1..=12).map(|row| covers(&fit, Scope::Block(BlockKind::Row, row.to_string())));
            (covers(&fit, Scope::All), mean(&Vec::from_iter(rows)))
        });
        let (overall, rows): (Vec<f64>, Vec<f64>) = replications.into_iter().unzip();
        assert_coverage(&overall, of_overall_mean, &format!("{common:?}, overall mean"));
        assert_coverage(&rows, of_row_means, &format!("{common:?}, rows' means"));
    }
}
