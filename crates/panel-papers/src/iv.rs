//! The settings behind the two IV papers' tables. `docs/methods/replication.md` gives the reason for each.

use panel_core::{Estimator, Result};
use panel_dgp::{Dgp, Draw, Size};
use panel_iv::{InstrumentSet, Iv, IvMethod, Weighting};
use panel_ls::BiasCorrection::{Analytic, Jackknife};
use panel_ls::{BiasCorrection, Cce, CceMethod, CceVariance, Ife, IfeMethod, IfeVariance};
use panel_mc::Cell;

use crate::printed::Figure;
use crate::recipe::{Procedure, Recipe, true_count};

const REPLICATIONS: usize = 2_000;
/// The dynamic tables' T leaves out the periods that only supply lags.
const PRESAMPLE: usize = 2;

pub(crate) struct Static;

impl Recipe for Static {
    fn figures(&self) -> &'static str {
        include_str!("../data/iv-static.csv")
    }

    fn reps(&self) -> usize {
        REPLICATIONS
    }

    fn procedure(&self, name: &str, _: Size) -> Result<Procedure, String> {
        let joint = Ife::new().as_published(true).max_factors(4);
        Ok(match name {
            "2siv" => from_period(
                0,
                Iv::new()
                    .as_published(true)
                    .weighting(Weighting::TwoStageLeastSquares)
                    .error_factors(2),
            ),
            "mgiv" => from_period(0, Iv::new().as_published(true).method(IvMethod::MeanGroup)),
            "ca" => from_period(
                0,
                Cce::new().as_published(true).method(CceMethod::Pooled).vcov(CceVariance::Cluster),
            ),
            "mgca" => from_period(0, Cce::new().as_published(true)),
            "pc" | "bc-pc" => from_period(
                0,
                joint.method(IfeMethod::PcPooled).bias_correct(correction(name, Analytic)),
            ),
            "mgpc" => from_period(0, joint.method(IfeMethod::PcMeanGroup)),
            "ipc" | "bc-ipc" => with_true_count(
                0,
                Ife::new().as_published(true).bias_correct(correction(name, Analytic)),
            ),
            _ => return Err(format!("we have no {name}")),
        })
    }

    fn read(&self, figure: &Figure, cell: &Cell) -> Option<(f64, f64)> {
        read(figure, cell)
    }
}

pub(crate) struct Dynamic;

impl Recipe for Dynamic {
    fn figures(&self) -> &'static str {
        include_str!("../data/iv-dynamic.csv")
    }

    fn reps(&self) -> usize {
        REPLICATIONS
    }

    fn design(&self, name: &str) -> Result<Box<dyn Dgp>> {
        panel_dgp::preset(&format!("{name}, presample={PRESAMPLE}"))
    }

    fn procedure(&self, name: &str, size: Size) -> Result<Procedure, String> {
        let set = InstrumentSet::new("x1 + x2").lags(if name.ends_with("-a") { 1 } else { 2 });
        let iv =
            Iv::new().as_published(true).instruments(set).max_factors(3).count_from_unlagged(true);
        Ok(match name {
            "iv2-a" | "iv2-b" => from_period(
                PRESAMPLE,
                iv.max_error_factors(4).weighting(Weighting::TwoStageLeastSquares),
            ),
            "ivmg-a" | "ivmg-b" => from_period(PRESAMPLE, iv.method(IvMethod::MeanGroup)),
            "bc-qmle" => with_true_count(
                PRESAMPLE,
                Ife::new()
                    .as_published(true)
                    .bias_correct(Analytic)
                    .ignore_effects_bias(true)
                    .vcov(IfeVariance::Robust),
            ),
            "ccemg" | "ccemg-xlags" | "bc-ccemg" | "bc-ccemg-xlags" => {
                let lags = Cce::usual_lags(size.periods);
                let cce = Cce::new()
                    .as_published(true)
                    .average_lags(lags)
                    .bias_correct(correction(name, Jackknife));
                // The data start in period 0, so the lags cost all but one of their number.
                from_period(
                    PRESAMPLE + lags - 1,
                    if name.ends_with("-xlags") { cce } else { cce.regressor_average_lags(0) },
                )
            }
            _ => return Err(format!("we have no {name}")),
        })
    }

    fn read(&self, figure: &Figure, cell: &Cell) -> Option<(f64, f64)> {
        read(figure, cell)
    }
}

/// The tables put `bc-` before the name of an estimator that is corrected.
fn correction(name: &str, usual: BiasCorrection) -> BiasCorrection {
    if name.starts_with("bc-") { usual } else { BiasCorrection::None }
}

fn fit_from(first: usize, estimator: &dyn Estimator, draw: &Draw) -> Result<panel_core::Fit> {
    let design = draw.design()?;
    estimator.estimate(&if first == 0 {
        design
    } else {
        design.restrict("presample", |period, _| period >= first)?
    })
}

fn from_period(first: usize, estimator: impl Estimator + 'static) -> Procedure {
    Box::new(move |draw| fit_from(first, &estimator, draw))
}

fn with_true_count(first: usize, estimator: Ife) -> Procedure {
    Box::new(move |draw| {
        fit_from(first, &estimator.clone().factors(true_count(draw)).single_start(true), draw)
    })
}

fn read(figure: &Figure, cell: &Cell) -> Option<(f64, f64)> {
    let ours = match figure.parameter.as_str() {
        "rho" => cell.statistic("L.y", &figure.statistic),
        "j-test" => cell.statistic("hansen-j", "rejection-rate"),
        slope => cell.statistic(&slope.replace("beta", "x"), &figure.statistic),
    };
    ours.map(|ours| (ours.value, ours.mc_error))
}
