//! The numbers of factors, and how they were chosen.

use panel_core::text::counted;
use panel_core::{Detail, FactorChoice};

use super::estimation::Estimation;
use crate::model::{COLUMN, GLOBAL, LAYER_NAMES, ROW};
use crate::options::ThreeDMethod;

/// A line of the table of counts names so many ids.
const LISTED_IDS: usize = 60;

/// One for each layer that has blocks.
pub(super) fn factor_choices(estimation: &Estimation<'_>) -> Vec<FactorChoice> {
    let (counts, hierarchy) = (estimation.solution.factors.counts(), &estimation.cube.hierarchy);
    let mut choices =
        vec![FactorChoice::one(LAYER_NAMES[GLOBAL], counts[GLOBAL], rule(estimation, GLOBAL))];
    for layer in [ROW, COLUMN].into_iter().filter(|&layer| !hierarchy.layer(layer).is_empty()) {
        let counts = counts[hierarchy.layer(layer)].to_vec();
        choices.push(FactorChoice::each(LAYER_NAMES[layer], counts, rule(estimation, layer)));
    }
    choices
}

fn rule(estimation: &Estimation<'_>, layer: usize) -> String {
    let criterion = match (estimation.settings.method_in_use(), layer) {
        (ThreeDMethod::Published, _) => "ratio rule",
        (_, GLOBAL) => "those that matter in the median cell",
        _ => "edge of the residual correlations",
    };
    let Some(asked) = estimation.limits.search[layer] else { return "given".into() };
    let caps = &estimation.limits.most[estimation.cube.hierarchy.layer(layer)];
    let [least, most] = [caps.iter().min(), caps.iter().max()].map(|cap| cap.copied().unwrap_or(0));
    let range = if least == most { most.to_string() } else { format!("at most {most}") };
    let reason = if least < asked { ", as the number of cells allows" } else { "" };
    format!("{criterion}, from 0 to {range}{reason}")
}

/// The paper's Table A.3: the rows, and then the columns, that have each number of factors.
pub(super) fn count_table(estimation: &Estimation<'_>) -> Detail {
    let (counts, hierarchy) = (estimation.solution.factors.counts(), &estimation.cube.hierarchy);
    let mut lines = Vec::new();
    for layer in [ROW, COLUMN] {
        let most = hierarchy.layer(layer).map(|block| counts[block]).max().unwrap_or(0);
        for count in 0..=most {
            let blocks = hierarchy.layer(layer).filter(|&block| counts[block] == count);
            let ids =
                Vec::from_iter(blocks.map(|block| hierarchy.id(block, &estimation.grid.sample)));
            let Some((id_column, _)) = ids.first() else { continue };
            let mut names = Vec::from_iter(ids.iter().take(LISTED_IDS).map(|(_, id)| id.clone()));
            if ids.len() > LISTED_IDS {
                names.push(format!("and {} more", ids.len() - LISTED_IDS));
            }
            lines.push(format!("{id_column}, {}: {}", counted(count, "factor"), names.join("; ")));
        }
    }
    lines.into()
}
