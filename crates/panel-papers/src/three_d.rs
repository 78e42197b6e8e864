//! The settings behind the three-dimensional paper's tables. `docs/methods/replication.md` gives the reasons.

use panel_3d::ThreeD;
use panel_core::Estimator;
use panel_dgp::Size;
use panel_mc::Cell;

use crate::printed::Figure;
use crate::recipe::{Procedure, Recipe};

pub(crate) struct FengGaoLiuPeng;

impl Recipe for FengGaoLiuPeng {
    fn figures(&self) -> &'static str {
        include_str!("../data/three-d.csv")
    }

    fn reps(&self) -> usize {
        1000
    }

    fn procedure(&self, name: &str, _: Size) -> Result<Procedure, String> {
        let published = ThreeD::new().as_published(true);
        let counts_known = name == "known-counts";
        Ok(Box::new(move |draw| {
            let mut estimator = published.clone();
            if counts_known {
                let counts = |layer: &str| draw.truth.factor_counts[layer].as_slice().to_vec();
                estimator = estimator.global_factors(counts("global")[0]);
                estimator = estimator.row_factors(counts("row")).column_factors(counts("column"));
            }
            estimator.estimate(&draw.design()?)
        }))
    }

    fn read(&self, figure: &Figure, cell: &Cell) -> Option<(f64, f64)> {
        let parameter = figure.parameter.replace("-count", " factors").replace('-', " ");
        let ours = cell.statistic(&parameter, figure.statistic.trim_end_matches("-95"))?;
        Some((ours.value, ours.mc_error))
    }
}
