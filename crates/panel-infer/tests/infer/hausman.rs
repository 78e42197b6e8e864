use std::sync::atomic::{AtomicUsize, Ordering};

use panel_core::numeric::mean;
use panel_core::{
    Convergence, Design, Distribution, Effects, Estimates, Estimator, Fit, Matrix, Method, Result,
    Twins,
};
use panel_infer::{hausman, hausman_of_twins, quick_hausman};
use panel_ls::{Fe, FeMethod};

use crate::{assert_close, scattered};

#[test]
fn the_statistic_is_the_squared_difference_over_its_jackknife_variance() {
    let design = Design::from_matrices(scattered(15, 12, 1), [scattered(15, 12, 2)]).unwrap();
    let estimators = [Fe::new(), Fe::new().method(FeMethod::MeanGroup)];
    let difference = |left_out: Option<usize>| {
        let kept = design.clone().restrict("left out", |_, unit| Some(unit) != left_out).unwrap();
        let slope = |estimator: &Fe| estimator.estimate(&kept).unwrap().estimates().values()[0];
        slope(&estimators[1]) - slope(&estimators[0])
    };
    let refits = Vec::from_iter((0..12).map(|unit| difference(Some(unit))));
    let squares: f64 = refits.iter().map(|refit| (refit - mean(&refits)).powi(2)).sum();

    let test = hausman(&design, &estimators[0], &estimators[1]).unwrap();
    assert_close(test.statistic, difference(None).powi(2) / (squares * 11.0 / 12.0), 1e-9);
    assert_eq!((test.title.as_str(), test.denominator_df), ("Hausman", Some(11.0)));
}

/// Has the slope of the within estimator and no influences, and counts its fits.
struct Bare {
    converges: bool,
    fits: AtomicUsize,
}

impl Bare {
    fn new(converges: bool) -> Self {
        Self { converges, fits: AtomicUsize::new(0) }
    }
}

impl Estimator for Bare {
    fn estimate(&self, design: &Design) -> Result<Fit> {
        self.fits.fetch_add(1, Ordering::Relaxed);
        let (within, sample) = (Fe::new().estimate(design)?, self.sample(design)?);
        let slope = within.estimates().values()[..1].to_vec();
        let estimates = Estimates::new(
            design.regressor_names(),
            slope,
            Matrix::identity(1),
            Distribution::Normal,
        );
        let (method, outcome) =
            (Method::new("bare", "pooled", "Bare"), sample.values(design.outcome())?);
        Fit::builder(method, &sample, estimates, &outcome, within.residuals().clone())
            .iteration("It", Convergence::new(self.converges, 1), "Try again")
            .finish()
    }
}

/// Just over the rows at which the quick test takes the influences.
fn large() -> Design {
    Design::from_matrices(scattered(10_001, 10, 1), [scattered(10_001, 10, 2)]).unwrap()
}

#[test]
fn every_form_refuses_fits_that_cannot_be_compared() {
    let mean_group = Fe::new().method(FeMethod::MeanGroup);
    for (design, converges, cause) in [
        (large().with_effects(Effects::None), true, "has an intercept"),
        (large(), false, "did not converge"),
    ] {
        let twins =
            Twins::new(Bare::new(converges), mean_group.clone()).with_efficient_pooled(true);
        for test in [
            hausman(&design, &*twins.pooled, &mean_group),
            quick_hausman(&design, &*twins.pooled, &mean_group),
            hausman_of_twins(&design, &twins),
        ] {
            assert!(test.unwrap_err().to_string().contains(cause), "{cause}");
        }
    }
}

#[test]
fn the_quick_test_falls_back_on_the_jackknife_with_the_fits_that_it_has() {
    let (design, pooled, mean_group) =
        (large(), Bare::new(true), Fe::new().method(FeMethod::MeanGroup));
    let test = quick_hausman(&design, &pooled, &mean_group).unwrap();
    assert_eq!(pooled.fits.load(Ordering::Relaxed), 1 + 10);
    assert_eq!(test, hausman(&design, &pooled, &mean_group).unwrap());
}
