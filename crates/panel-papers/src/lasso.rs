//! The settings behind the C-Lasso paper's tables. `docs/methods/replication.md` gives the reason for each.

use panel_core::{Effects, Estimator, Fit, Matrix, Panel, Result};
use panel_dgp::{Draw, Size};
use panel_lasso::{Lasso, LassoMethod};
use panel_mc::Cell;

use crate::printed::Figure;
use crate::recipe::{Procedure, Recipe};

const GROUPS: usize = 3;
const BANDWIDTH: usize = 3;

pub(crate) struct HuangJinPhillipsSu;

impl Recipe for HuangJinPhillipsSu {
    fn figures(&self) -> &'static str {
        include_str!("../data/lasso.csv")
    }

    fn reps(&self) -> usize {
        500
    }

    /// Both factor counts come from one fit.
    fn shares_fit_with<'a>(&self, name: &'a str) -> &'a str {
        if name == "ic2" { "ic1" } else { name }
    }

    fn procedure(&self, name: &str, _: Size) -> Result<Procedure, String> {
        let (stem, penalty) = name
            .rsplit_once("-c0")
            .map_or((name, 0.1), |(stem, digits)| (stem, digits.parse().unwrap_or(0.1)));
        let published = Lasso::new().as_published(true).bandwidth(BANDWIDTH);
        let classified = published.clone().groups(GROUPS).penalty([penalty]);
        let stationary = |lasso: Lasso| {
            lasso.method(LassoMethod::Stationary).bias_correct(stem.ends_with("-bc"))
        };
        let (estimator, counts_known) = match stem {
            "ic1" => (published.groups(1).penalty([penalty]).method(LassoMethod::CLasso), false),
            "ic3" => (published.penalty([penalty]), true),
            "oracle" => (published.known_groups("group"), true),
            "fd-oracle" => (stationary(published.known_groups("group")), true),
            "fd-post" | "fd-post-bc" => (stationary(classified), true),
            "fd-c-lasso" | "fd-c-lasso-bc" => {
                return Err("the stationary method reports post-Lasso slopes only".into());
            }
            method => {
                (classified.method(method.parse().map_err(|_| format!("we have no {name}"))?), true)
            }
        };
        let differenced = stem.starts_with("fd-");
        Ok(Box::new(move |draw| fit(estimator.clone(), draw, counts_known, differenced)))
    }

    /// The tables average each group's figure with the groups' true shares.
    fn read(&self, figure: &Figure, cell: &Cell) -> Option<(f64, f64)> {
        let of = |parameter: &str| {
            cell.statistic(parameter, &figure.statistic).map(|ours| (ours.value, ours.mc_error))
        };
        let shares = if matches!(figure.design.as_str(), "dgp7" | "dgp8") {
            [7.0, 7.0, 10.0].map(|n| n / 24.0)
        } else {
            [0.3, 0.4, 0.3]
        };
        match figure.parameter.as_str() {
            "r1" => of("i1 factors"),
            "r2" => of("i0 factors"),
            "groups" => of("groups"),
            _ => {
                shares.iter().zip(1..).try_fold((0.0, 0.0f64), |(total, error), (share, group)| {
                    of(&format!("x1 in group {group}")).map(|(value, mc_error)| {
                        (total + share * value, error.hypot(share * mc_error))
                    })
                })
            }
        }
    }
}

fn fit(estimator: Lasso, draw: &Draw, counts_known: bool, differenced: bool) -> Result<Fit> {
    let Draw { panel, truth, .. } = draw;
    let groups = Matrix::from_fn(panel.calendar().periods(), truth.groups.len(), |_, unit| {
        truth.groups[unit] as f64
    });
    let variables: Vec<(&str, Matrix)> =
        panel.columns().map(|name| Ok((name, panel.values(name)?))).collect::<Result<_>>()?;
    let panel = Panel::from_matrices(variables.into_iter().chain([("group", groups)]))?;
    let design = panel
        .design(if differenced { "D.y ~ D.x1 + D.x2 - 1" } else { &draw.formula })?
        .with_effects(draw.effects);

    let [strong, weak] = ["i1", "i0"].map(|kind| truth.factors[kind].cols());
    let estimator = match (counts_known, differenced) {
        (false, _) => estimator,
        (true, false) => estimator.i1_factors(strong).i0_factors(weak),
        (true, true) => estimator.i0_factors(strong + weak),
    };
    let mut estimator = estimator;
    let design = if draw.effects == Effects::Unit { design.with_trend()? } else { design };
    if let Some(term) = truth.unit_slopes.keys().next() {
        estimator = estimator.unit_slopes(term);
    }
    estimator.estimate(&design)
}
