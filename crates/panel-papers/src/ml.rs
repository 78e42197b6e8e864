//! The settings behind Li and Lu's tables. `docs/methods/replication.md` gives the reason for each.

use panel_core::{Estimator, Fit, Matrix, Panel, Result};
use panel_dgp::{Draw, Size};
use panel_iv::{Iv, IvMethod};
use panel_ls::{Cce, Ife, IfeMethod};
use panel_mc::Cell;
use panel_ml::{Ml, MlMethod};

use crate::printed::Figure;
use crate::recipe::{Procedure, Recipe, true_count};

/// The printed ILV is not converged. It is about this many passes, of which LV is the first.
const ILV_PASSES: usize = 5;

pub(crate) struct LiLu;

impl Recipe for LiLu {
    fn figures(&self) -> &'static str {
        include_str!("../data/ml.csv")
    }

    fn reps(&self) -> usize {
        1_000
    }

    fn procedure(&self, name: &str, _: Size) -> Result<Procedure, String> {
        let ml = |method| Ml::new().as_published(true).method(method);
        let known_counts = |estimator: Ml| -> Procedure {
            Box::new(move |draw| {
                estimator
                    .clone()
                    .factors(2)
                    .outcome_factors(true_count(draw))
                    .estimate(&draw.design()?)
            })
        };
        let iterated = |method| -> Procedure {
            Box::new(move |draw| {
                Ife::new()
                    .as_published(true)
                    .method(method)
                    .factors(true_count(draw))
                    .single_start(true)
                    .estimate(&draw.design()?)
            })
        };
        Ok(match name {
            "cv" => known_counts(ml(MlMethod::Cv)),
            "lv" => known_counts(ml(MlMethod::Lv)),
            "ilv" => known_counts(ml(MlMethod::Ilv).passes(ILV_PASSES)),
            "cv-pooled" => known_counts(ml(MlMethod::PooledCv)),
            "lv-pooled" => known_counts(ml(MlMethod::PooledLv).passes(1)),
            "ml" => known_counts(ml(MlMethod::PooledMl)),
            "ic" => Box::new(move |draw| ml(MlMethod::Lv).max_factors(3).estimate(&draw.design()?)),
            "cce" => Box::new(|draw| Cce::new().as_published(true).estimate(&draw.design()?)),
            "pc" => iterated(IfeMethod::MeanGroup),
            "pc-pooled" => iterated(IfeMethod::Pooled),
            "inf" => Box::new(infeasible),
            _ => return Err(format!("we have no {name}")),
        })
    }

    fn read(&self, figure: &Figure, cell: &Cell) -> Option<(f64, f64)> {
        let ours = match figure.parameter.as_str() {
            "factors" if figure.design.starts_with("m1") => {
                cell.statistic("total factors", "rate-correct")
            }
            "factors" => cell.statistic("outcome factors", "rate-correct"),
            "beta-i" => cell.statistic("x1 by unit", &figure.statistic),
            _ => cell.statistic("x1", &figure.statistic),
        };
        ours.map(|ours| (ours.value, ours.mc_error))
    }
}

/// Least squares in each unit given the outcome's true factors, which is the IV mean group with
/// those as observed factors and no others.
fn infeasible(draw: &Draw) -> Result<Fit> {
    let (y, factors) = (draw.panel.values("y")?, &draw.truth.factors["errors"]);
    let names: Vec<String> = (0..factors.cols()).map(|k| format!("f{k}")).collect();
    let observed =
        factors.columns().map(|factor| Matrix::from_columns(y.rows(), vec![factor; y.cols()]));
    let variables = [("y".to_string(), y.clone()), ("x1".into(), draw.panel.values("x1")?)];
    let panel =
        Panel::from_matrices(variables.into_iter().chain(names.iter().cloned().zip(observed)))?;
    Iv::new()
        .as_published(true)
        .method(IvMethod::MeanGroup)
        .max_factors(0)
        .estimate(&panel.design(&draw.formula)?.with_observed_factors(&names.join(" + "))?)
}
