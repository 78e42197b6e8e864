//! Worlds that are fitted to a draw of a known design must have that design's parameters, and no others.

use panel_calibrate::{Candidate, Design, Instruments, Trial, WorldSummary, Worlds};
use panel_core::numeric::{mean, parallel};
use panel_core::{Estimator, Matrix, Panel};
use panel_dgp::{Dgp, Size, Stream};
use panel_ls::{Cce, Fe};
use panel_mc::Study;

const PANELS: usize = 12;

fn panel(design: &str, replication: usize) -> Panel {
    let size = Size::new(60, 30);
    let design = panel_dgp::preset(design).unwrap();
    design.draw(&size, &mut Stream::new(24, &size, replication)).unwrap().panel
}

fn worlds(design: &Design) -> Worlds {
    Worlds::fit(design, &Instruments::default()).unwrap()
}

fn fitted(design: &str, formula: &str) -> Vec<WorldSummary> {
    parallel::map_tasks(Vec::from_iter(0..PANELS), |replication| {
        worlds(&panel(design, replication).design(formula).unwrap()).summaries().remove(0)
    })
}

/// Allows three standard errors of the mean over the panels.
fn assert_centred(worlds: &[WorldSummary], of: impl Fn(&WorldSummary) -> f64, truth: f64) {
    let values = Vec::from_iter(worlds.iter().map(of));
    let centre = mean(&values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    let margin = 3.0 * (squares / (values.len() * (values.len() - 1)) as f64).sqrt();
    assert!((centre - truth).abs() < margin, "{centre} ± {margin}, not {truth}");
}

fn count(worlds: &[WorldSummary], is: impl Fn(&WorldSummary) -> bool) -> usize {
    worlds.iter().filter(|world| is(world)).count()
}

#[test]
fn a_world_has_the_persistence_and_the_spread_of_its_design() {
    let worlds = fitted("ordinary, error-rho=0.7, slope-sd=0.3", "y ~ x1 + x2");
    assert_centred(&worlds, |world| world.error_persistence, 0.7);
    assert_centred(&worlds, |world| world.slope_spreads[0], 0.3);
    assert_centred(&worlds, |world| world.slopes[1], 0.5);
    assert!(count(&worlds, |world| world.factors == 2 && world.correlated_loadings) > PANELS / 2);
}

#[test]
fn the_slope_of_a_lagged_outcome_has_no_bias() {
    assert_centred(&fitted("ordinary, lag=0.6", "y ~ L.y + x1 + x2"), |world| world.slopes[0], 0.6);
}

/// Each is tested at 5% or less, so three of twelve would have a chance of 2%.
#[test]
fn noise_is_not_taken_for_a_spread_a_correlation_or_feedback() {
    let worlds = fitted("indep-hom", "y ~ L.y + x1 + x2");
    assert!(count(&worlds, |world| world.slope_spreads[1] > 0.0) < 3);
    assert!(count(&worlds, |world| !world.feedback.is_empty()) < 3);
    assert!(count(&fitted("m1-l1-e1", "y ~ x1"), |world| world.correlated_loadings) < 3);
}

fn draw(worlds: &Worlds, replication: usize) -> (Design, Vec<f64>) {
    let size = worlds.size();
    let draw = worlds.draw(&size, &mut Stream::new(1, &size, replication)).unwrap();
    (draw.design().unwrap(), draw.truth.slopes.values().copied().collect())
}

#[test]
fn a_draw_has_the_datas_rows_and_policy_but_new_values() {
    let data =
        panel("policy, late-entry=0.5, missing=0.05", 0).design("y ~ L.y + x1 + x2").unwrap();
    let worlds = worlds(&data);
    assert_eq!(worlds.held_regressors(), ["x2"]);
    let [ours, theirs] =
        [&data, &draw(&worlds, 0).0].map(|design| design.sample().select().unwrap());
    assert_eq!(ours.mask(), theirs.mask());
    let is_kept = |term| ours.values(term).unwrap() == theirs.values(term).unwrap();
    assert_eq!(Vec::from_iter(data.variables().iter().map(is_kept)), [false, false, false, true]);
}

/// With almost no error, least squares on a draw must give the world's slopes, however the model is written.
#[test]
fn a_draw_obeys_the_model() {
    let mut stream = Stream::new(3, &Size::new(30, 25), 0);
    let [x, z, noise] = [(); 3].map(|()| Matrix::from_fn(25, 30, |_, _| stream.normal()));
    let mut y = Matrix::zeros(25, 30);
    for (t, i) in (1..25).flat_map(|t| (0..30).map(move |i| (t, i))) {
        let moved = x[(t, i)] - 0.4 * x[(t - 1, i)] + 0.2 * x[(t, i)] * z[(t, i)];
        y[(t, i)] = 0.5 * y[(t - 1, i)] + moved + i as f64 + 1e-4 * noise[(t, i)];
    }
    let panel = Panel::from_matrices([("y", y), ("x", x), ("z", z)]).unwrap();
    for (formula, truth) in [
        ("y ~ L.y + x + L.x + x:z", [0.5, 1.0, -0.4, 0.2]),
        ("D.y ~ L.y + D.x + L.x + x:z", [-0.5, 1.0, 0.6, 0.2]),
    ] {
        let (design, slopes) = draw(&worlds(&panel.design(formula).unwrap()), 0);
        let fit = Fe::new().as_published(true).estimate(&design).unwrap();
        for (k, truth) in truth.into_iter().enumerate() {
            assert!((slopes[k] - truth).abs() < 1e-3, "{formula}: {slopes:?}");
            assert!((fit.estimates().values()[k] - slopes[k]).abs() < 1e-3, "{formula}");
        }
    }
}

#[test]
fn a_variables_units_change_no_coverage() {
    let coverages = |formula: &str| {
        let design = panel("firms", 0).design(formula).unwrap();
        let trial = Trial::new(&design, [Candidate::new("cce", Cce::new())]).unwrap().reps(60);
        let report = trial.report(&trial.study().runner().run().unwrap()).unwrap();
        let slopes = report.estimators[0].coefficients.iter();
        Vec::from_iter(slopes.map(|slope| (slope.typical.coverage, slope.worst.coverage)))
    };
    assert_eq!(coverages("y ~ x1 + x2"), coverages("I(8*y) ~ I(x1/1024) + x2"));
}

#[test]
fn what_no_world_can_have_is_refused() {
    let refusal =
        |design: Design| Worlds::fit(&design, &Instruments::default()).err().unwrap().to_string();
    let panel = panel("dynamic", 0);
    assert!(refusal(panel.design("y ~ x1 + I(L.y^2)").unwrap()).contains("not a plain lag"));
    assert!(
        refusal(panel.design("y ~ x1").unwrap().filter("unit < 5").unwrap()).contains("at least 8")
    );
}

/// One draw shows a bias only to within a standard error, so a biased estimator's coverage can be off.
#[test]
#[ignore = "simulation"]
fn one_draw_foretells_the_designs_coverage_four_times_in_five() {
    let mut is_close = Vec::new();
    for design in ["ordinary", "no-factors", "firms", "regions"] {
        let study =
            Study::new(design, panel_dgp::preset(design).unwrap()).sizes([Size::new(60, 30)]);
        let truth = study.estimator("fe", Fe::new()).estimator("cce", Cce::new()).run().unwrap();
        let candidates = [Candidate::new("fe", Fe::new()), Candidate::new("cce", Cce::new())];
        let trial =
            Trial::new(&panel(design, 0).design("y ~ x1 + x2").unwrap(), candidates).unwrap();
        let told = trial.report(&trial.study().runner().run().unwrap()).unwrap();
        for (cell, estimator) in truth.cells.iter().zip(&told.estimators) {
            let (truth, told) = (
                cell.statistic("x2", "coverage").unwrap().value,
                estimator.coefficients[1].typical.coverage,
            );
            assert!(
                truth >= 0.7 || told < 0.9,
                "{design}, {}: {told}, not {truth}",
                cell.estimator
            );
            is_close.push(f64::from((truth - told).abs() < 0.1));
        }
    }
    assert!(mean(&is_close) >= 0.8, "{is_close:?}");
}

/// `p` is a share, which comes close to both of its bounds.
fn with_a_share() -> Panel {
    let mut stream = Stream::new(5, &Size::new(24, 16), 0);
    let [x, z, noise] = [(); 3].map(|()| Matrix::from_fn(16, 24, |_, _| stream.normal()));
    let p = Matrix::from_fn(16, 24, |_, _| stream.uniform(0.01, 0.99));
    let y = Matrix::from_fn(16, 24, |t, i| x[(t, i)] + p[(t, i)] + noise[(t, i)]);
    Panel::from_matrices([("y", y), ("x", x), ("z", z), ("p", p)]).unwrap()
}

#[test]
fn a_series_that_cannot_take_every_value_stays_as_in_the_data() {
    let model = |terms: &str| with_a_share().design(&format!("y ~ x + {terms}")).unwrap();
    let functions = ["log(p)", "sqrt(p)", "D.log(p)", "I(1/p)", "log(1 - p)", "I(x/(1 - p))"];
    let mut designs = Vec::from(functions.map(|function| model(&format!("p + {function}"))));
    designs.extend(["p", "I(p^2)"].map(|weights| model("p").weighted_by(weights).unwrap()));
    // A draw of `L.p` would give no `p` in the last period.
    designs.push(model("L.p + I(p^2)"));
    for data in designs {
        let (worlds, [x, p]) = (worlds(&data), [0, 1].map(|k| &data.regressors()[k]));
        assert_eq!(worlds.held_regressors(), [p.name()], "{}", data.formula());
        let [ours, theirs] =
            [&data, &draw(&worlds, 0).0].map(|design| design.sample().select().unwrap());
        assert_eq!(ours.mask(), theirs.mask());
        assert_eq!(ours.values(p).unwrap(), theirs.values(p).unwrap());
        assert_ne!(ours.values(x).unwrap(), theirs.values(x).unwrap());
    }
    for terms in ["p + I(p^2)", "p + exp(p) + x:p", "log(p)"] {
        assert!(worlds(&model(terms)).held_regressors().is_empty(), "{terms}");
    }
}

#[test]
fn a_bounded_series_that_cannot_be_kept_is_refused() {
    let design = with_a_share().design("y ~ p + log(p)").unwrap();
    let mut instruments = Instruments::default();
    instruments.terms = design.terms("x + z").unwrap();
    let refusal = Worlds::fit(&design, &instruments).err().unwrap().to_string();
    assert!(refusal.contains("p cannot be drawn again"), "{refusal}");
    let design = design.weighted_by("I(y^2)").unwrap();
    let refusal = Worlds::fit(&design, &Instruments::default()).err().unwrap().to_string();
    assert!(refusal.contains("weights are made of the outcome"), "{refusal}");
}
