//! The test commands on panels of 40 units and 40 periods with two factors. `--nocapture` prints the table in `docs/methods/diagnostics.md`.

use panel_core::numeric::{Stream, parallel};
use panel_core::{Design, Detail, Matrix, Panel};
use panel_diagnostics::{
    Breaks, Cointegration, Findings, Granger, SlopeTest, UnitRoot, slope_homogeneity,
};

const SIZE: usize = 40;
const BURN_IN: usize = 20;
const UNDER_NULL: u64 = 400;
const UNDER_ALTERNATIVE: u64 = 40;
const DRAWS: usize = 99;

struct World {
    stream: Stream,
    factors: Matrix,
}

/// Each column through an autoregression.
fn filtered(mut values: Matrix, root: f64) -> Matrix {
    for series in values.columns_mut() {
        for t in 1..series.len() {
            series[t] += root * series[t - 1];
        }
    }
    values
}

impl World {
    fn new(seed: u64) -> Self {
        let mut stream = Stream::new(seed, 0);
        Self {
            factors: filtered(Matrix::from_fn(BURN_IN + SIZE, 2, |_, _| stream.normal()), 0.4),
            stream,
        }
    }

    /// Skewed shocks whose scales differ between units.
    fn noise(&mut self, root: f64) -> Matrix {
        let scales = Vec::from_iter((0..SIZE).map(|_| (0.3 * self.stream.normal()).exp()));
        let shock = |_, unit: usize| {
            scales[unit] * (0.5 * (self.stream.exponential() - 1.0) + self.stream.normal())
        };
        filtered(Matrix::from_fn(BURN_IN + SIZE, SIZE, shock), root)
    }

    /// The loadings on the second factor have mean zero.
    fn common(&mut self) -> Matrix {
        &self.factors
            * &Matrix::from_fn(2, SIZE, |factor, _| {
                f64::from(factor == 0) + 0.6 * self.stream.normal()
            })
    }

    /// `x` times slopes that are spread around one, and `change` higher in the second half.
    fn explained(&mut self, x: &Matrix, change: f64) -> Matrix {
        let slopes = Vec::from_iter((0..SIZE).map(|_| 1.0 + 0.2 * self.stream.normal()));
        Matrix::from_fn(x.rows(), SIZE, |t, unit| {
            (slopes[unit] + change * f64::from(t >= BURN_IN + SIZE / 2)) * x[(t, unit)]
        })
    }

    /// With `gaps`, units enter up to nine periods late, and 2% of the rows are missing.
    fn design(&mut self, y: &Matrix, x: &Matrix, gaps: bool) -> Design {
        let [mut y, x] = [y, x].map(|values| values.block(BURN_IN..BURN_IN + SIZE, 0..SIZE));
        for series in y.columns_mut() {
            let (level, start) = (10.0 * self.stream.normal(), self.stream.index(10));
            for (t, value) in series.iter_mut().enumerate() {
                *value += if gaps && (t < start || self.stream.index(50) == 0) {
                    f64::NAN
                } else {
                    level
                };
            }
        }
        Design::from_matrices(y, [x]).unwrap()
    }

    /// The alternative has a root of 0.7 in the units' own parts.
    fn unit_root(&mut self, is_null: bool, gaps: bool) -> Findings {
        let y = filtered(self.common(), 1.0)
            + &filtered(self.noise(0.3), if is_null { 1.0 } else { 0.7 });
        UnitRoot::new()
            .run(&Design::from_terms(self.design(&y, &y, gaps).panel(), "y").unwrap())
            .unwrap()
    }

    /// In the alternative the errors have a root of 0.5. The factors in them have a unit root only under the null.
    fn cointegration(&mut self, is_null: bool, gaps: bool) -> Findings {
        let x = filtered(self.common() + &self.noise(0.3), 1.0);
        let y = self.explained(&x, 0.0)
            + &filtered(self.common() + &self.noise(0.3), if is_null { 1.0 } else { 0.5 });
        Cointegration::new().bootstrap(DRAWS).run(&self.design(&y, &x, gaps)).unwrap()
    }

    fn breaking(&mut self, change: f64, gaps: bool) -> Design {
        let x = self.common() + &self.noise(0.5);
        let y = self.explained(&x, change) + &self.common() + &self.noise(0.5);
        self.design(&y, &x, gaps)
    }

    /// In the alternative the slopes rise by 0.3.
    fn breaks(&mut self, is_null: bool, gaps: bool) -> Findings {
        Breaks::new().run(&self.breaking(if is_null { 0.0 } else { 0.3 }, gaps)).unwrap()
    }

    /// In the alternative the regressor's lag has a slope of 0.15.
    fn granger(&mut self, is_null: bool, gaps: bool) -> Findings {
        let x = filtered(self.common() + &self.noise(0.0), 0.6);
        let cause = Matrix::from_fn(x.rows(), SIZE, |t, unit| {
            if is_null { 0.0 } else { 0.15 * x[(t.max(1) - 1, unit)] }
        });
        let y = filtered(cause + &self.common() + &self.noise(0.0), 0.5);
        Granger::new().bootstrap(DRAWS).run(&self.design(&y, &x, gaps)).unwrap()
    }
}

type Command = fn(&mut World, bool, bool) -> Findings;

#[test]
#[ignore = "simulation"]
fn sizes_are_between_two_and_eight_per_cent() {
    let commands: [(Command, &[&str]); 4] = [
        (World::unit_root, &["PANIC, own parts", "CIPS, drift"]),
        (
            World::cointegration,
            &[
                "Cointegration, PANIC",
                "Banerjee and Carrion-i-Silvestre",
                "Westerlund, Gt",
                "Westerlund, Ga",
                "Westerlund, Pt",
                "Westerlund, Pa",
            ],
        ),
        (World::breaks, &["Breaks, UDmax"]),
        (World::granger, &["Dumitrescu and Hurlin, Z-tilde", "Juodis, Karavias and Sarafidis"]),
    ];
    let mut misses = Vec::new();
    for (command, titles) in commands {
        let cases =
            [(true, false), (true, true), (false, false), (false, true)].map(|(is_null, gaps)| {
                let seeds = Vec::from_iter(0..if is_null { UNDER_NULL } else { UNDER_ALTERNATIVE });
                parallel::map_tasks(seeds, |seed| command(&mut World::new(seed), is_null, gaps))
            });
        for title in titles {
            let rejects = |findings: &&Findings| {
                findings.tests.iter().find(|test| test.full_title() == *title).unwrap().p_value
                    < 0.05
            };
            let [size, ragged, power, with_gaps] = cases
                .each_ref()
                .map(|all| all.iter().filter(rejects).count() as f64 / all.len() as f64);
            println!("| {title} | {size:.3} | {ragged:.3} | {power:.2} | {with_gaps:.2} |");
            // The powers are reported, and need only be far above any size that is allowed.
            if ![size, ragged].iter().all(|size| (0.02..=0.08).contains(size)) || power < 4.0 * 0.08
            {
                misses.push(title);
            }
        }
    }
    assert!(misses.is_empty(), "{misses:?}");
}

#[test]
fn a_break_is_dated_and_each_regime_has_its_slope() {
    let findings = Breaks::new().run(&World::new(1).breaking(1.0, true)).unwrap();
    assert_eq!(
        Vec::from_iter(findings.breaks.iter().map(|date| date.position)),
        [SIZE / 2],
        "{findings}"
    );
    for (regime, slope) in findings.regimes.iter().zip([1.0, 2.0]) {
        assert!((regime.coefficients[0].estimate - slope).abs() < 0.15, "{findings}");
    }
}

#[test]
fn the_bias_of_a_lagged_outcome_is_not_taken_for_a_break() {
    let finds_one = |&seed: &u64| {
        let mut stream = Stream::new(seed, 0);
        let [x, errors] = [(); 2].map(|()| Matrix::from_fn(40, 200, |_, _| stream.normal()));
        let y = filtered(errors + &x, 0.7);
        let panel = Panel::from_matrices(
            [("y", y), ("x", x)].map(|(name, values)| (name, values.block(20..40, 0..200))),
        )
        .unwrap();
        Breaks::new().leading_test(&panel.design("y ~ L.y + x").unwrap()).unwrap().p_value < 0.05
    };
    assert!((0..20).filter(finds_one).count() <= 4);
}

#[test]
fn in_a_long_panel_the_date_is_found_between_the_points_of_the_grid() {
    let mut stream = Stream::new(1, 0);
    let x = Matrix::from_fn(1000, 10, |_, _| stream.normal());
    let y = Matrix::from_fn(1000, 10, |t, unit| {
        f64::from(t >= 437) * 5.0 * x[(t, unit)] + stream.normal()
    });
    let dates =
        Breaks::new().averages("none").best_dates(&Design::from_matrices(y, [x]).unwrap()).unwrap();
    assert_eq!(dates[1].1, [437]);
}

#[test]
fn a_units_level_moves_cips_on_ragged_data_only_under_plain_means() {
    let walks = filtered(World::new(2).noise(0.0), 1.0);
    let cips = |step: f64, as_published: bool| {
        let y = Matrix::from_fn(walks.rows(), SIZE, |t, unit| {
            if t < unit / 2 { f64::NAN } else { walks[(t, unit)] + step * unit as f64 }
        });
        let design = Design::from_terms(&Panel::from_matrices([("y", y)]).unwrap(), "y").unwrap();
        let findings = UnitRoot::new().as_published(as_published).run(&design).unwrap();
        findings.tests.iter().find(|test| test.name == "cips").unwrap().statistic
    };
    assert!(
        (cips(0.0, false) - cips(10.0, false)).abs() < 1e-8
            && (cips(0.0, true) - cips(10.0, true)).abs() > 0.01
    );
}

#[test]
fn no_result_depends_on_the_order_of_the_units_or_on_a_variables_scale() {
    let design = World::new(3).breaking(0.1, true);
    let [y, x] = ["y", "x1"].map(|name| design.panel().values(name).unwrap());
    let reversed = |values: &Matrix, scale: f64| {
        Matrix::from_columns(SIZE, values.columns().rev()).scaled(scale)
    };
    let all = |design: &Design| {
        let findings = [
            UnitRoot::new().run(design),
            Cointegration::new().run(design),
            Breaks::new().run(design),
            Granger::new().run(design),
        ];
        Vec::from_iter(findings.into_iter().flat_map(|findings| findings.unwrap().tests))
    };
    for (a, b) in all(&design).iter().zip(all(&Design::from_matrices(
        reversed(&y, 1e4),
        [reversed(&x, 1e-3)],
    )
    .unwrap()))
    {
        assert!(
            (a.statistic - b.statistic).abs() < 1e-5 && (a.p_value - b.p_value).abs() < 1e-5,
            "{a:?} against {b:?}"
        );
    }
}

#[test]
fn a_second_lag_of_the_cause_is_found() {
    let mut world = World::new(4);
    let x = world.noise(0.0);
    let y = Matrix::from_fn(x.rows(), SIZE, |t, unit| 0.3 * x[(t.max(2) - 2, unit)])
        + &world.noise(0.0);
    let findings = Granger::new().run(&world.design(&y, &x, false)).unwrap();
    assert!(
        findings.details["lags"] == Detail::Count(2) && findings.tests[0].p_value < 0.01,
        "{findings}"
    );
}

#[test]
fn unequal_slopes_are_found_near_a_unit_root() {
    let mut world = World::new(5);
    let x = world.noise(0.98);
    let y = world.explained(&x, 0.0) + &world.noise(0.98).scaled(0.5);
    let sample = world.design(&y, &x, false).sample().select().unwrap();
    assert!(slope_homogeneity(&sample, SlopeTest::Hac).unwrap().unwrap().p_value < 0.001);
}

/// How often each of a command's tests rejects in 20 panels. At a size of 5%, more than 4 has a chance of 0.3%.
fn rejections(command: impl Fn(&mut World) -> Findings + Sync, titles: &[&str]) -> Vec<usize> {
    let all =
        parallel::map_tasks(Vec::from_iter(1000..1020), |seed| command(&mut World::new(seed)));
    let rejects = |findings: &Findings, title: &str| {
        findings.tests.iter().find(|test| test.full_title() == title).unwrap().p_value < 0.05
    };
    titles
        .iter()
        .map(|title| all.iter().filter(|findings| rejects(findings, title)).count())
        .collect()
}

#[test]
fn random_walks_with_much_noise_keep_their_unit_roots() {
    let command = |world: &mut World| {
        let x = filtered(world.noise(0.0), 1.0);
        let mut y = world.noise(0.0);
        for series in y.columns_mut() {
            for t in (1..series.len()).rev() {
                series[t] -= 0.7 * series[t - 1];
            }
        }
        let y = filtered(y, 1.0) + &x;
        Cointegration::new().bootstrap(DRAWS).run(&world.design(&y, &x, false)).unwrap()
    };
    let titles = [
        "Cointegration, PANIC",
        "Banerjee and Carrion-i-Silvestre",
        "Westerlund, Gt",
        "Westerlund, Pa",
    ];
    let counts = rejections(command, &titles);
    assert!(counts.iter().all(|&count| count <= 4), "{counts:?}");
}

#[test]
fn a_regressor_that_responds_to_the_outcome_is_not_taken_for_its_cause() {
    let command = |world: &mut World| {
        let y = filtered(world.common() + &world.noise(0.0), 0.5);
        let response = Matrix::from_fn(y.rows(), SIZE, |t, unit| y[(t.max(1) - 1, unit)]);
        let x = filtered(response + &world.noise(0.0), 0.7);
        Granger::new().bootstrap(DRAWS).run(&world.design(&y, &x, false)).unwrap()
    };
    let counts =
        rejections(command, &["Dumitrescu and Hurlin, Z-tilde", "Juodis, Karavias and Sarafidis"]);
    assert!(counts.iter().all(|&count| count <= 4), "{counts:?}");
}

#[test]
fn no_test_of_causality_depends_on_a_units_scale() {
    let design = World::new(6).breaking(0.0, true);
    let in_other_units = |name: &str, step: usize| {
        let values = design.panel().values(name).unwrap();
        Matrix::from_fn(SIZE, SIZE, |t, unit| values[(t, unit)] * 10f64.powi((unit % step) as i32))
    };
    let rescaled =
        Design::from_matrices(in_other_units("y", 4), [in_other_units("x1", 3)]).unwrap();
    let [plain, rescaled] =
        [&design, &rescaled].map(|design| Granger::new().bootstrap(39).run(design).unwrap().tests);
    for (a, b) in plain.iter().zip(&rescaled) {
        assert!(
            (a.statistic - b.statistic).abs() < 1e-6 && a.p_value == b.p_value,
            "{a:?} against {b:?}"
        );
    }
}
