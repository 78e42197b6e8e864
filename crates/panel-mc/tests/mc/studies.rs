//! A design and an estimator from outside, whose figures are known in closed form.

use std::sync::atomic::{AtomicUsize, Ordering};

use panel_core::numeric::mean;
use panel_core::{
    Design, Distribution, Error, Estimates, Estimator, Fit, Matrix, Method, Panel, Result, Support,
};
use panel_dgp::{Dgp, Draw, Size, Stream, Truth};
use panel_mc::Study;

/// 100 standard normals, whose mean has a standard deviation of 0.1.
struct Noise;

impl Dgp for Noise {
    fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
        let y = Matrix::from_fn(size.periods, size.plain_units()?, |_, _| stream.normal());
        let mut truth = Truth::default();
        truth.slopes.insert("x".into(), 0.0);
        Ok(Draw::new(Panel::from_matrices([("x", y.clone()), ("y", y)])?, "y ~ x", truth))
    }
}

fn sample_mean(draw: &Draw, std_error: f64) -> Result<Fit> {
    let (sample, y) = (draw.design()?.sample().select()?, draw.panel.values("y")?);
    let variance = Matrix::filled(1, 1, std_error * std_error);
    let estimates =
        Estimates::new(vec!["x".into()], vec![mean(y.as_slice())], variance, Distribution::Normal);
    Fit::builder(Method::new("mean", "pooled", "Mean"), &sample, estimates, &y, y.clone()).finish()
}

fn study(reps: usize) -> Study {
    Study::new("noise", Box::new(Noise)).sizes([Size::new(10, 10)]).reps(reps)
}

#[test]
fn figures_and_their_errors_match_the_closed_forms() {
    let study =
        |seed| study(1000).seed(seed).procedure("overconfident", |draw| sample_mean(draw, 0.05));
    let cells: Vec<_> = (0..60).map(|seed| study(seed).run().unwrap().cells.remove(0)).collect();
    // With Z standard normal: P(|Z| > 0.98), P(|Z + 1| > 0.98) and P(|Z + 1| > 1.96).
    let expected = [
        ("bias", 0.0),
        ("sd", 0.1),
        ("rmse", 0.1),
        ("size", 0.3271),
        ("coverage", 0.6729),
        ("power", 0.5318),
        ("power-adjusted", 0.1701),
    ];
    for (statistic, truth) in expected {
        let figures = || cells.iter().map(|cell| cell.statistic("x", statistic).unwrap());
        let scores: Vec<f64> =
            figures().map(|figure| (figure.value - truth) / figure.mc_error).collect();
        let spread = mean(&Vec::from_iter(scores.iter().map(|score| score * score))).sqrt();
        assert!(
            mean(&scores).abs() < 0.5 && (0.7..1.3).contains(&spread),
            "{statistic}: {} and {spread}",
            mean(&scores)
        );
    }
}

#[test]
fn failed_fits_are_counted_and_shown() {
    let fickle = |draw: &Draw| match draw.panel.values("y")?[(0, 0)] {
        first if first > 1.0 => Err(Error::unusable("too large", "Try again")),
        first if first < -2.5 => panic!("a fault in an outside estimator"),
        _ => sample_mean(draw, 0.1),
    };
    let report = study(1000).procedure("fickle", fickle).run().unwrap();
    let cell = &report.cells[0];
    assert!(cell.fitted + cell.failed == 1000 && (125..205).contains(&cell.failed), "{cell:?}");
    assert!(report.to_string().contains(&format!("failed in {} replications", cell.failed)));
}

#[test]
fn a_checkpoint_survives_a_torn_line_and_can_be_extended() {
    static FITS: AtomicUsize = AtomicUsize::new(0);
    let study = |reps| {
        study(reps).procedure("mean", |draw| {
            FITS.fetch_add(1, Ordering::Relaxed);
            sample_mean(draw, 0.1)
        })
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study.jsonl");
    study(10).runner().checkpoint(&path).run().unwrap();
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, &text[..text.len() - 9]).unwrap();

    let resumed = study(25).runner().checkpoint(&path).run().unwrap().report().unwrap();
    assert_eq!(FITS.load(Ordering::Relaxed), 10 + 1 + 15);
    assert_eq!(resumed, study(25).run().unwrap());
    let stored = std::fs::read_to_string(&path).unwrap();
    assert_eq!(stored.parse::<panel_mc::Records>().unwrap().report().unwrap(), resumed);

    assert!(
        study(25)
            .seed(2)
            .runner()
            .checkpoint(&path)
            .run()
            .unwrap_err()
            .to_string()
            .contains("another seed")
    );
    assert_eq!(std::fs::read_to_string(&path).unwrap(), stored);
    std::fs::write(&path, "my thesis").unwrap();
    assert!(study(25).runner().checkpoint(&path).run().is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "my thesis");
}

#[test]
fn a_study_stops_at_the_first_fit_of_which_nothing_is_measured() {
    struct NoTruth;

    impl Dgp for NoTruth {
        fn draw(&self, size: &Size, stream: &mut Stream) -> Result<Draw> {
            let mut draw = Noise.draw(size, stream)?;
            draw.truth = Truth::default();
            Ok(draw)
        }
    }

    static FITS: AtomicUsize = AtomicUsize::new(0);
    let study = Study::new("no truth", Box::new(NoTruth)).sizes([Size::new(10, 10)]).reps(100_000);
    let study = study.procedure("mean", |draw| {
        FITS.fetch_add(1, Ordering::Relaxed);
        sample_mean(draw, 0.1)
    });
    let message = study.run().unwrap_err().to_string();
    assert!(message.contains("'mean' was fitted") && message.contains("nothing"), "{message}");
    // Each thread may have begun one fit.
    assert!(FITS.load(Ordering::Relaxed) <= rayon::current_num_threads());
}

#[test]
fn a_table_shows_two_digits_of_a_small_error() {
    let study = Study::new("mixed-units", panel_dgp::preset("mixed-units").unwrap());
    let study = study.sizes([Size::new(50, 30)]).reps(20).estimator("cce", panel_ls::Cce::new());
    let report = study.run().unwrap();
    // The slope of `x2` is a thousandth of that of `x1`, and so is its error.
    for (term, decimals) in [("x1", 4), ("x2", 6)] {
        let rmse = report.cells[0].statistic(term, "rmse").unwrap();
        let expected = format!("{:.decimals$} ({:.decimals$})", rmse.value, rmse.mc_error);
        assert!(report.to_string().contains(&expected), "{expected} is not in {report}");
        assert_eq!(rmse.to_string(), expected);
    }
}

/// The within estimator, which declares only this.
struct Declaring(Support);

impl Estimator for Declaring {
    fn support(&self) -> Support {
        self.0
    }

    fn estimate(&self, design: &Design) -> Result<Fit> {
        panel_ls::Fe::new().estimate(design)
    }
}

#[test]
fn an_estimator_is_held_to_what_it_declares() {
    let report = Study::new("dynamic", panel_dgp::preset("dynamic").unwrap())
        .sizes([Size::new(20, 10)])
        .reps(3)
        .estimator("static", Declaring(Support::new().gaps(true)))
        .estimator("dynamic", Declaring(Support::new().dynamics(true)))
        .estimator("undeclared", Declaring(Support::new()))
        .run()
        .unwrap();
    assert_eq!(Vec::from_iter(report.cells.iter().map(|cell| cell.failed)), [3, 0, 0]);
    assert!(report.cells[0].first_failure.as_ref().unwrap().contains("lagged outcome"));
}
