//! The numbers of lags: given, or tested down on one common sample.
//!
//! The tests are of the mean coefficients. A criterion that adds up the units' fits would drop a lag that is small in each
//! unit, and yet moves their mean by several of its standard errors.

use panel_core::inference::f_tail;
use panel_core::numeric::{Cholesky, dot, quantiles};
use panel_core::{Count, Design, Error, Estimates, ModelData, Result, Term};
use panel_regress::{AverageLags, ByUnit, CommonSlopes, Correction, has_room};

use crate::mean_group::without_short_units;
use crate::model::{Model, Orders, averaging, regression};
use crate::options::{Ardl, ArdlMethod};

/// The level at which a last lag is kept.
const SIZE: f64 = 0.01;
/// No more lags are tried in a model with a lagged outcome, and in a distributed lag so many times the usual number.
const MOST_LAGS: usize = 4;
/// A distributed lag runs until no more than this share of a response is still to come, if the units are long enough.
const MISSED: f64 = 0.01;

pub(crate) struct Chosen {
    pub(crate) orders: Orders,
    /// The largest model that was tried, if there was a choice.
    pub(crate) largest: Option<Orders>,
    /// In a distributed lag, the share of a response that comes after its last lag, were the model autoregressive.
    pub(crate) missed_share: Option<f64>,
}

pub(crate) fn choose(settings: &Ardl, relation: &Design) -> Result<Chosen> {
    let given = given(settings, relation.regressors().len())?;
    let with_automatic = |lags: usize| {
        let mut all = given.iter().map(|count| count.fixed().unwrap_or(lags));
        Orders { outcome: all.next().unwrap_or(0), regressors: all.collect() }
    };
    if !given.contains(&Count::Auto) && (settings.has_lagged_outcome() || settings.as_published) {
        return Ok(Chosen { orders: with_automatic(0), largest: None, missed_share: None });
    }
    let sample = relation.sample().select()?;
    let lengths = (0..sample.units()).map(|unit| sample.mask().periods_of(unit) as f64);
    let typical = quantiles(lengths, [0.25])[0] as usize;
    let suits = |lags: &usize| {
        let size = size(settings, relation, &with_automatic(*lags), typical);
        size.is_ok_and(|(coefficients, rows)| has_room(coefficients, rows))
    };

    let usual = AverageLags::usual(sample.periods()).max(1);
    let longest = |most: usize| (1..=most).rev().find(suits).unwrap_or(1);
    let (least, most) = match (settings.has_lagged_outcome(), settings.as_published) {
        (true, true) => (1, 1),
        (true, false) => (1, longest(usual.min(MOST_LAGS))),
        (false, true) => (usual, usual),
        (false, false) => (longest(usual), longest(MOST_LAGS * usual)),
    };
    let (mut smallest, largest) = (with_automatic(least), with_automatic(most));
    let root = if settings.has_lagged_outcome() || settings.as_published {
        None
    } else {
        persistence(settings, relation)
    };
    let missed = |lags: usize| root.map(|root| root.powi(lags as i32 + 1));
    if root.is_some() {
        smallest =
            with_automatic((least..most).find(|&lags| missed(lags) < Some(MISSED)).unwrap_or(most));
    }
    let (orders, largest) = if smallest == largest {
        (smallest, None)
    } else {
        (test_down(settings, relation, &smallest, &largest)?, Some(largest))
    };
    Ok(Chosen { missed_share: missed(orders.longest()), orders, largest })
}

/// The mean coefficient of the lagged outcome, in the model with one lag of everything.
fn persistence(settings: &Ardl, relation: &Design) -> Option<f64> {
    let settings = Ardl { averages: settings.averages.clone(), ..Ardl::new() };
    let orders = Orders { outcome: 1, regressors: vec![1; relation.regressors().len()] };
    let model = Model::new(&settings, relation, &orders).ok()?;
    Some(
        (1.0 + mean_slopes(&settings, &model, model.terms()).ok()?.values()[model.effects])
            .clamp(0.0, 1.0),
    )
}

/// The outcome's count, and then each regressor's.
fn given(settings: &Ardl, regressors: usize) -> Result<Vec<Count>> {
    let mut counts = match settings.lags[..] {
        [] => vec![Count::Auto; 1 + regressors],
        [all] if settings.has_lagged_outcome() => vec![all; 1 + regressors],
        [others] => [vec![Count::Auto], vec![others; regressors]].concat(),
        [outcome, others] => [vec![outcome], vec![others; regressors]].concat(),
        _ if settings.lags.len() == 1 + regressors => settings.lags.clone(),
        _ => {
            return Err(Error::setting(
                "⟨lags⟩ takes one number, or P,Q, or P and a Q for each regressor",
            ));
        }
    };
    match (settings.has_lagged_outcome(), counts[0].fixed()) {
        (true, Some(0)) => {
            return Err(Error::setting("with no lag of the outcome, use ⟨method=distributed-lag⟩"));
        }
        (false, Some(1..)) => {
            return Err(Error::setting(
                "a distributed lag has no lag of the outcome. Give ⟨lags⟩ one number",
            ));
        }
        (false, _) => counts[0] = 0.into(),
        (true, _) => {}
    }
    Ok(counts)
}

/// The coefficients of a unit with so many `periods`, and the rows that the lags leave it. Averages whose lags are not
/// given have the model's own.
fn size(
    settings: &Ardl,
    relation: &Design,
    orders: &Orders,
    periods: usize,
) -> Result<(usize, usize)> {
    let average_lags =
        if settings.averages == ["none"] { None } else { settings.average_lags.fixed() };
    let rows = periods.saturating_sub(orders.longest().max(average_lags.unwrap_or(0)));
    if rows == 0 {
        return Ok((1, 0));
    }
    let design = regression(settings, relation, orders)?;
    let averages = averaging(settings, orders).count(&design, orders.longest())?;
    let slopes = if settings.method == ArdlMethod::Pooled { 0 } else { design.regressors().len() };
    Ok((slopes + averages + design.unit_parameters(), rows))
}

/// Drops the last lags of the outcome and of the regressors until they matter.
fn test_down(
    settings: &Ardl,
    relation: &Design,
    smallest: &Orders,
    largest: &Orders,
) -> Result<Orders> {
    let Ok(model) = Model::new(settings, relation, largest) else { return Ok(smallest.clone()) };
    let mut orders = largest.clone();
    loop {
        let terms = regression(settings, relation, &orders)?.regressors().to_vec();
        let Ok(means) = mean_slopes(settings, &model, &terms) else { return Ok(smallest.clone()) };
        let last_lag = |variable: &Term, lags: usize| {
            let term = variable.differenced(1).lagged(lags as i32 - 1);
            terms.iter().position(|other| *other == term)
        };
        let before = orders.clone();
        if orders.outcome > smallest.outcome
            && !matter(
                &means,
                &Vec::from_iter(last_lag(relation.outcome(), orders.outcome)),
                &model,
            )
        {
            orders.outcome -= 1;
        }
        let free = Vec::from_iter(
            (0..model.effects).filter(|&k| before.regressors[k] > smallest.regressors[k]),
        );
        let last =
            free.iter().filter_map(|&k| last_lag(&relation.regressors()[k], before.regressors[k]));
        if !matter(&means, &Vec::from_iter(last), &model) {
            for k in free {
                orders.regressors[k] -= 1;
            }
        }
        if orders == before || orders == *smallest {
            return Ok(orders);
        }
    }
}

/// The mean or pooled slopes on some of the model's terms.
fn mean_slopes(settings: &Ardl, model: &Model, terms: &[Term]) -> Result<Estimates> {
    let positions = Vec::from_iter(
        terms.iter().filter_map(|term| model.terms().iter().position(|other| other == term)),
    );
    let regressors = positions.iter().map(|&k| model.data.regressors[k].clone()).collect();
    let data = ModelData::new(model.data.outcome.clone(), regressors);
    let (within, rules) =
        (model.averages.within(), panel_regress::UnitRules::new(false).without_variance());
    // A lag's coefficient is biased by as much as its mean's standard error.
    let correction = match &model.correction {
        Correction::Analytic(_) => model.correction.of_some(&positions),
        _ => Correction::analytic(None, false, model.sample().design()).of_some(&positions),
    };
    if settings.method == ArdlMethod::Pooled {
        let common = CommonSlopes::new(model.sample(), &data, within.by_unit(), &correction)?;
        let (covariance, names) = (
            panel_regress::clustered_covariance(&common.influence())?,
            terms.iter().map(Term::to_string),
        );
        return Ok(Estimates::new(
            names.collect(),
            common.slopes.into_vec(),
            covariance,
            panel_core::Distribution::Normal,
        ));
    }
    let by_unit = ByUnit::new(model.sample(), &data, within.by_unit(), rules).with_terms(terms);
    without_short_units(by_unit.corrected(&correction).least_squares(), settings, model)
        .mean_group(None)
}

/// Hotelling's test that the coefficients at these positions are all zero.
fn matter(means: &Estimates, positions: &[usize], model: &Model) -> bool {
    let (count, units) = (positions.len(), model.sample().units());
    let Ok(covariance) = Cholesky::new(&means.covariance().select(positions, positions)) else {
        return false;
    };
    if count == 0 || units <= count {
        return false;
    }
    let values = Vec::from_iter(positions.iter().map(|&k| means.values()[k]));
    let scale = (units - count) as f64 / (count * (units - 1)) as f64;
    f_tail(scale * dot(&values, &covariance.solve_vec(&values)), count, (units - count) as f64)
        < SIZE
}
