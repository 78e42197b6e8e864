//! The estimator against its own definition, worked out the slow way, and against invariances.

use panel_3d::{Design, Effects, Fit, Matrix, Panel, Scaling, ThreeD, ThreeDMethod};
use panel_core::numeric::{Cholesky, add_scaled, dot, mean, symmetric_eigen};
use panel_core::{Choice, Counts};
use panel_dgp::{Draw, Size, Stream, UnitCount};

fn draw(design: &str, (rows, columns, periods): (usize, usize, usize), seed: u64) -> Draw {
    let size = Size::new(UnitCount::Grid(rows, columns), periods);
    panel_dgp::preset(design).unwrap().draw(&size, &mut Stream::new(seed, &size, 0)).unwrap()
}

fn variables(draw: &Draw) -> [Matrix; 3] {
    ["y", "x1", "x2"].map(|name| draw.panel.values(name).unwrap())
}

fn design(variables: [Matrix; 3], rows: usize) -> Design {
    let panel = Panel::from_matrices(["y", "x1", "x2"].into_iter().zip(variables)).unwrap();
    panel.in_grid(rows).unwrap().design("y ~ x1 + x2").unwrap()
}

/// A cell's slope and its standard error.
fn slope(fit: &Fit, cell: usize, k: usize) -> (f64, f64) {
    let own = fit.unit_slopes().unwrap().units()[cell].as_ref().unwrap();
    (own.slopes[k], own.std_errors[k].unwrap())
}

fn codes(fit: &Fit) -> Vec<&str> {
    fit.warnings().iter().map(|warning| warning.code.as_str()).collect()
}

fn fixed(count: usize) -> ThreeD {
    ThreeD::new().global_factors(count).row_factors(count).column_factors(count)
}

/// Plain least squares with the true counts.
fn informed(draw: &Draw) -> ThreeD {
    let counts = |layer: &str| draw.truth.factor_counts[layer].as_slice().to_vec();
    let estimator = ThreeD::new().global_factors(2).equal_weights(true).tolerance(1e-9);
    estimator.row_factors(counts("row")).column_factors(counts("column"))
}

#[test]
fn the_reported_factors_give_back_the_slopes_and_meet_the_normal_equations() {
    let draw = draw("main", (14, 12, 40), 1);
    let [y, x1, x2] = variables(&draw);
    let fit = informed(&draw).fit(&design(variables(&draw), 14)).unwrap();
    assert!(fit.convergence().converged && fit.detail("shrinkage").is_none());
    for cell in 0..y.cols() {
        let mut columns = Matrix::from_columns(40, [x1.col(cell), x2.col(cell), &[1.0; 40]]);
        let sets = fit.factor_sets().iter();
        for set in sets.filter(|set| set.units.as_ref().is_none_or(|units| units.contains(&cell))) {
            columns = columns.beside(&set.factors);
        }
        let solution = Cholesky::new(&columns.t_mul(&columns))
            .unwrap()
            .solve_vec(&columns.t_mul_vec(y.col(cell)));
        assert!((0..2).all(|k| (solution[k] - slope(&fit, cell, k).0).abs() < 1e-7));
    }
    for set in fit.factor_sets() {
        let cells = set.units.clone().unwrap_or((0..y.cols()).collect());
        let residuals =
            Matrix::from_columns(40, cells.iter().map(|&cell| fit.residuals().col(cell)));
        let gradient = residuals.mul_t(&set.loadings[0].1);
        assert!(gradient.as_slice().iter().all(|value| value.abs() < 1e-6), "{}", set.name);
    }
    let shares = fit.variance_shares();
    assert!((shares.global + shares.row + shares.column + shares.residual - 1.0).abs() < 1e-9);
}

/// One step of appendix B.1 and the variance of section 2.3, with whole T × T matrices.
#[test]
fn the_published_step_and_variance_are_the_papers() {
    let draw = draw("main", (9, 8, 30), 1);
    let [y, x1, x2] = variables(&draw);
    let estimator = fixed(1).method(ThreeDMethod::Published).tolerance(1e-12);
    let [before, after] = [3, 4]
        .map(|steps| estimator.clone().max_iterations(steps).fit(&draw.design().unwrap()).unwrap());
    let errors = |fit: &Fit| {
        Matrix::from_fn(30, 72, |t, cell| {
            y[(t, cell)]
                - slope(fit, cell, 0).0 * x1[(t, cell)]
                - slope(fit, cell, 1).0 * x2[(t, cell)]
        })
    };
    let leading = |series: &Matrix| symmetric_eigen(&series.mul_t(series)).1.block(0..30, 0..1);
    let inverse = |matrix: &Matrix| Cholesky::new(matrix).unwrap().inverse();
    let off = |basis: &Matrix| {
        Matrix::identity(30) - &(basis * &inverse(&basis.t_mul(basis))).mul_t(basis)
    };
    let global = leading(&errors(&before));
    let (local, periods) = (&off(&global) * &errors(&before), Vec::from_iter(0..30));
    let bartlett = Matrix::from_fn(30, 30, |t, s| (1.0 - t.abs_diff(s) as f64 / 5.0).max(0.0));
    for cell in 0..72 {
        let row =
            leading(&local.select(&periods, &Vec::from_iter((0..8).map(|j| cell / 8 * 8 + j))));
        let column =
            leading(&local.select(&periods, &Vec::from_iter((0..9).map(|i| i * 8 + cell % 8))));
        let x = &off(&global.beside(&row).beside(&column))
            * &Matrix::from_columns(30, [x1.col(cell), x2.col(cell)]);
        let weights = &x * &inverse(&x.t_mul(&x));
        let own = errors(&after).col(cell).to_vec();
        let scores = Matrix::from_fn(30, 2, |t, k| weights[(t, k)] * own[t]);
        let variances = scores.t_mul(&(&bartlett * &scores)).diagonal();
        for (k, expected) in weights.t_mul_vec(y.col(cell)).into_iter().enumerate() {
            let (slope, error) = slope(&after, cell, k);
            assert!(
                (slope - expected).abs() < 1e-7 && (error / variances[k].sqrt() - 1.0).abs() < 1e-7
            );
        }
    }
}

#[test]
fn the_objective_never_rises() {
    for (seed, effects) in (1..).zip(Effects::ALL) {
        let design = draw("main, scale-spread=0.5", (9, 8, 24), seed)
            .design()
            .unwrap()
            .with_effects(*effects);
        for estimator in
            [ThreeD::new(), fixed(2).shrinkage(0.0).max_iterations(200), fixed(2).shrinkage(0.5)]
        {
            let fit = estimator.fit(&design).unwrap();
            assert!(fit.objectives().len() > 3);
            assert!(fit.objectives().is_sorted_by(|a, b| *b <= a * (1.0 + 1e-9)), "{estimator:?}");
        }
    }
}

#[test]
fn units_change_no_count_and_no_statistic() {
    for (seed, method) in (1..7).zip(ThreeDMethod::ALL.iter().cycle()) {
        let draw = draw("main, scale-spread=0.3", (15, 12, 40), seed);
        let [y, x1, x2] = variables(&draw);
        let rescaled = design([y.scaled(1e-7), x1.scaled(1e9), x2.scaled(-0.01)], 15);
        let estimator = ThreeD::new().method(*method);
        let [a, b] =
            [design(variables(&draw), 15), rescaled].map(|design| estimator.fit(&design).unwrap());
        assert_eq!(a.factor_choices(), b.factor_choices());
        for (cell, k) in (0..180).flat_map(|cell| [(cell, 0), (cell, 1)]) {
            let [a, b] =
                [&a, &b].map(|fit| slope(fit, cell, k)).map(|(slope, error)| slope.abs() / error);
            assert!((a - b).abs() < 1e-5 * (1.0 + a), "{method}: {a} against {b}");
        }
    }
}

#[test]
fn the_published_scaling_depends_on_units() {
    let draw = draw("main", (20, 20, 40), 1);
    let [y, x1, x2] = variables(&draw);
    let estimator = ThreeD::new().method(ThreeDMethod::Published).scaling(Scaling::Published);
    let fit = estimator.fit(&design([y.scaled(0.01), x1, x2], 20)).unwrap();
    assert_eq!(fit.factor_count("global"), Some(&Counts::One(0)));
}

#[test]
fn swapping_the_indices_moves_no_slope() {
    for (seed, estimator) in (1..).zip([ThreeD::new(), ThreeD::new(), fixed(1), fixed(2)]) {
        let draw = draw("main", (16, 11, 40), seed);
        let origin = |cell: usize| cell % 16 * 11 + cell / 16;
        let swapped = variables(&draw)
            .map(|own| Matrix::from_columns(40, (0..176).map(|cell| own.col(origin(cell)))));
        let estimator = estimator.tolerance(1e-7);
        let [a, b] = [design(variables(&draw), 16), design(swapped, 11)]
            .map(|design| estimator.fit(&design).unwrap());
        assert_eq!(a.factor_count("row"), b.factor_count("column"));
        for (cell, k) in (0..176).flat_map(|cell| [(cell, 0), (cell, 1)]) {
            let ((first, error), (second, _)) = (slope(&a, origin(cell), k), slope(&b, cell, k));
            assert!((first - second).abs() < 1e-3 * error, "seed {seed}: {first} against {second}");
        }
    }
}

#[test]
fn additive_effects_and_multiples_of_a_regressor_are_taken_out_exactly() {
    let draw = draw("main", (12, 12, 40), 1);
    let [y, x1, x2] = variables(&draw);
    let shifted = Matrix::from_fn(40, 144, |t, cell| {
        y[(t, cell)] + 3.0 * x1[(t, cell)] + (t * t + cell) as f64
    });
    let fit = |y| {
        informed(&draw).fit(&design([y, x1.clone(), x2.clone()], 12).with_effects(Effects::Both))
    };
    let (a, b) = (fit(y.clone()).unwrap(), fit(shifted).unwrap());
    assert!((0..144).all(|cell| (slope(&a, cell, 0).0 + 3.0 - slope(&b, cell, 0).0).abs() < 1e-6));
    let errors =
        (0..144).map(|cell| (slope(&a, cell, 0).0 - draw.truth.unit_slopes[0][cell]).powi(2));
    assert!(mean(&Vec::from_iter(errors)).sqrt() < 0.15);
}

#[test]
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

/// Scores that take the factors and time effects as known cover 0.17, 0.27 and 0.06 in these cases.
#[test]
fn intervals_of_means_cover_when_the_regressors_move_together() {
    type Case = (Effects, fn(f64, f64, f64) -> (f64, f64));
    let cases: [Case; 3] = [
        (Effects::Both, |by_period, _, own| (3.0 * by_period + own, 0.0)),
        (Effects::Unit, |_, by_row, own| (by_row + 0.3 * own, 0.0)),
        (Effects::Unit, |_, by_row, _| (-by_row, 1.0)),
    ];
    for (effects, regressor) in cases {
        let mut covered = Vec::new();
        for seed in 0..60 {
            let mut stream = Stream::new(seed, &Size::new(144, 50), 0);
            let mut normals = |rows, cols| Matrix::from_fn(rows, cols, |_, _| stream.normal());
            let (common, factors, loadings) = (normals(50, 14), normals(50, 12), normals(1, 144));
            let [own, x2, errors] = [(); 3].map(|()| normals(50, 144));
            let x1 = Matrix::from_fn(50, 144, |t, cell| {
                let (x, of_second) =
                    regressor(common[(t, 12)], common[(t, cell / 12)], own[(t, cell)]);
                x + of_second * x2[(t, cell)]
            });
            let y = Matrix::from_fn(50, 144, |t, cell| {
                let by_row = factors[(t, cell / 12)] * (1.0 + 0.5 * loadings[(0, cell)]);
                let shock = if effects.has_time() { common[(t, 13)] } else { by_row };
                x1[(t, cell)] + x2[(t, cell)] + shock + errors[(t, cell)]
            });
            let estimator = fixed(0).row_factors(usize::from(!effects.has_time()));
            let fit = estimator.fit(&design([y, x1, x2], 12).with_effects(effects)).unwrap();
            let mut summary = fit.summary(95.0).unwrap();
            let rows = summary
                .blocks
                .drain(..if effects.has_time() { 0 } else { 12 })
                .map(|block| block.coefficients);
            let means = rows
                .chain([summary.coefficients])
                .map(|own| own[0].conf_low.zip(own[0].conf_high).unwrap());
            covered.extend(means.map(|(low, high)| f64::from(low < 1.0 && 1.0 < high)));
        }
        assert!((0.88..0.995).contains(&mean(&covered)), "{effects}: {}", mean(&covered));
    }
}

#[test]
fn time_effects_add_no_global_factor() {
    for seed in 1..=5 {
        let design = draw("main", (30, 30, 60), seed).design().unwrap().with_effects(Effects::Both);
        assert_eq!(
            ThreeD::new().fit(&design).unwrap().factor_count("global"),
            Some(&Counts::One(2))
        );
    }
}

#[test]
fn the_draws_tend_to_the_closed_form() {
    let design = draw("main", (8, 8, 40), 1).design().unwrap();
    let exact = ThreeD::new().fit(&design).unwrap();
    let drawn = |seed| ThreeD::new().bootstrap(20_000).seed(seed).fit(&design).unwrap();
    let (first, second) = (drawn(1), drawn(2));
    // The error of a deviation from so many draws is 0.5%.
    assert!(
        (0..64)
            .all(|cell| (slope(&first, cell, 0).1 / slope(&exact, cell, 0).1 - 1.0).abs() < 0.025)
    );
    assert!(first == drawn(1) && slope(&first, 0, 0).1 != slope(&second, 0, 0).1);
}

#[test]
fn the_jackknife_is_that_of_four_separate_fits() {
    let draw = draw("main", (20, 24, 60), 2);
    let counts = |layer: &str| draw.truth.factor_counts[layer].as_slice().to_vec();
    let fit_on = |rows: &[usize], columns: &[usize], jackknife: bool| {
        let keep = |_, cell: usize| rows.contains(&(cell / 24)) && columns.contains(&(cell % 24));
        let of = |layer, ids: &[usize]| Vec::from_iter(ids.iter().map(|&id| counts(layer)[id]));
        let estimator = ThreeD::new()
            .global_factors(2)
            .row_factors(of("row", rows))
            .column_factors(of("column", columns));
        let design = draw.design().unwrap().restrict("elsewhere", keep).unwrap();
        estimator.equal_weights(true).tolerance(1e-8).bias_correct(jackknife).fit(&design).unwrap()
    };
    let row_mean = |fit: &Fit| {
        let block = fit
            .blocks()
            .iter()
            .find(|block| block.kind == panel_core::BlockKind::Row && block.id.1 == "4");
        block.unwrap().mean.as_ref().unwrap().slopes[0]
    };
    let (all_rows, all_columns) = (Vec::from_iter(0..20), Vec::from_iter(0..24));
    let mut parts = Vec::new();
    for rows in [all_rows[..10].to_vec(), [&[3], &all_rows[10..]].concat()] {
        parts
            .extend(all_columns.chunks(12).map(|columns| row_mean(&fit_on(&rows, columns, false))));
    }
    let [plain, corrected] =
        [false, true].map(|jackknife| row_mean(&fit_on(&all_rows, &all_columns, jackknife)));
    assert!((corrected - plain).abs() > 1e-4);
    assert!(
        (corrected - (2.0 * plain - mean(&parts))).abs() < 1e-6,
        "{corrected} against {parts:?}"
    );
}

#[test]
fn spare_factors_in_a_small_panel_are_shrunk_and_reported() {
    let design = draw("main, scale-spread=0.5", (7, 12, 25), 1).design().unwrap();
    let fit = fixed(2).fit(&design).unwrap();
    assert!(fit.convergence().converged);
    assert!(
        ["shrunken-factors", "small-blocks", "small-panel"]
            .iter()
            .all(|code| codes(&fit).contains(code))
    );
    assert!((0..84).all(|cell| slope(&fit, cell, 0).0.abs() < 10.0));

    let plain = fixed(2).shrinkage(0.0).max_iterations(300).fit(&design).unwrap();
    assert!(
        ["not-converged", "high-leverage-cells", "extreme-slopes"]
            .iter()
            .all(|code| codes(&plain).contains(code)),
        "{plain}"
    );
}

#[test]
fn awkward_cells_are_named() {
    let [mut y, mut x1, mut x2] = variables(&draw("main", (10, 10, 40), 1));
    y[(0, 11)] = f64::NAN;
    x1.col_mut(22).fill(3.0);
    let near = Vec::from_iter(x1.col(33).iter().zip(x2.col(33)).map(|(a, b)| a + 1e-5 * b));
    x2.col_mut(33).copy_from_slice(&near);
    let fit = ThreeD::new().fit(&design([y, x1, x2], 10)).unwrap();
    for (code, name) in [
        ("cells-with-gaps", "2/2"),
        ("units-left-out", "3/3"),
        ("ill-conditioned-cells", "4/4"),
        ("extreme-slopes", "4/4"),
    ] {
        assert!(
            fit.warnings().iter().any(|own| own.code == code && own.message.contains(name)),
            "{code} in {fit}"
        );
    }
}

#[test]
fn what_cannot_be_fitted_says_why() {
    let draw = draw("main", (6, 6, 12), 1);
    let whole = draw.design().unwrap();
    let staggered =
        whole.clone().restrict("late", |period, cell| period != 11 * (cell % 2)).unwrap();
    let one_index =
        Design::from_matrices(variables(&draw)[0].clone(), [variables(&draw)[1].clone()]).unwrap();
    for (estimator, design, cause) in [
        (ThreeD::new(), &staggered, "--where 'time >= 2 & time <= 11'"),
        (ThreeD::new(), &one_index, "two id columns"),
        (ThreeD::new(), &whole.clone().filter("unit == 1").unwrap(), "values of unit"),
        (fixed(3), &whole, "too few periods"),
        (ThreeD::new().max_row_factors(usize::MAX), &whole, "too few periods"),
        (ThreeD::new().row_factors(vec![1, 0]), &whole, "has 2 counts, and the sample has 6 rows"),
        (ThreeD::new().row_factors(1).max_row_factors(2), &whole, "not both"),
        (fixed(0).row_factors(2).bias_correct(true), &whole, "half of a row"),
        (ThreeD::new().bandwidth(7), &whole, "at most 6"),
    ] {
        let message = estimator.fit(design).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
