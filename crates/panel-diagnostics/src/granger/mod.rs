//! Whether the regressors' past helps to predict the outcome.

mod bootstrap;
mod model;

use derive_setters::Setters;
use panel_core::numeric::{Cholesky, add_scaled, sum_of_squares};
use panel_core::{
    Count, DEFAULT_SEED, Design, Detail, Distribution, Error, Result, Sample, Term, Test, Warning,
};
use panel_regress::{AverageLags, Averaging, has_room};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::findings::{Findings, SIGNIFICANCE};
use crate::panic::{Settings, panic};
use crate::series::{check_draws, check_size, on_calendar, share_beyond};
use bootstrap::Draw;
use model::{FEWEST_DEGREES, Model, weigh};

const NULL: &str = "no Granger causality";
const ON: &str = "lags";
const USUAL_DRAWS: usize = 399;

/// The settings of the tests of Granger causality.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[must_use]
pub struct Granger {
    /// The lags of the outcome and of each regressor. With auto they follow the Bayesian criterion. As published: 1.
    #[setters(into)]
    lags: Count,
    /// Allow for common factors, by the cross-section averages and their lags. The default is yes. As published: no.
    common_factors: Option<bool>,
    /// Put each unit's variables on one scale in the averages and the pooled test, so that no large unit decides them. The default is yes. As published: no.
    equal_scales: Option<bool>,
    /// The draws for the p-values. With 0 they are for a long panel of independent units. The default is 399. As published: 0.
    #[schemars(extend("value" = "DRAWS"))]
    bootstrap: Option<usize>,
    /// Follow plm and xtgcause in every rule that is not set.
    as_published: bool,
    /// The seed of the bootstrap.
    #[schemars(extend("default" = DEFAULT_SEED))]
    seed: Option<u64>,
}

impl Granger {
    /// With lags chosen from the data, and p-values that hold under common factors.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tests that no regressor of `design` Granger-causes its outcome. The formula has no lags.
    pub fn run(&self, design: &Design) -> Result<Findings> {
        if design.is_dynamic() {
            return Err(Error::unusable(
                "the formula has a lag of the outcome",
                "Leave it out, and choose ⟨lags⟩",
            ));
        }
        if self.lags == Count::Fixed(0) {
            return Err(Error::setting("⟨lags⟩ must be at least 1"));
        }
        let whole = design.sample().select()?;
        check_size(&whole, self.lags)?;
        let lags = match self.lags.fixed() {
            None if !self.as_published => self.choose_lags(design, &whole)?,
            given => given.unwrap_or(1),
        };
        let model = self.model(design, &whole, lags)?;
        let walds = model.walds(&model.data);
        let remedy = "Use fewer ⟨lags⟩, or ⟨common_factors=no⟩";
        Error::unless_enough(
            "units with enough periods",
            3,
            walds.iter().flatten().count(),
            remedy,
        )?;
        let [w_bar, z_bar, z_tilde] = model.standardised(&walds);
        let draws = self.bootstrap.unwrap_or(if self.as_published { 0 } else { USUAL_DRAWS });
        check_draws(draws)?;
        let (mut null, mut p_value) = (Vec::new(), Distribution::Normal.p_value(z_tilde));
        if draws > 0 {
            let seed = self.seed.unwrap_or(DEFAULT_SEED);
            null = bootstrap::draws(&model, design.regressors(), draws, seed)?;
            p_value = share_beyond(null.iter().map(|draw| draw.z_tilde >= z_tilde));
        }

        let mut findings =
            Findings::new("Granger causality", design.formula(), &model.averages.sample);
        let test = Test::new("dumitrescu-hurlin", ON, NULL, z_tilde, p_value)
            .titled("Dumitrescu and Hurlin");
        findings.add([test.variant("Z-tilde")], "Dumitrescu and Hurlin's test");
        findings.add(pooled_test(&model, &null), "the test of Juodis, Karavias and Sarafidis");
        let settings = Settings {
            lags: Count::Auto,
            factors: Count::Auto,
            seed: self.seed.unwrap_or(DEFAULT_SEED),
            as_published: false,
        };
        let of_outcome = if self.as_published {
            None
        } else {
            panic(&whole, &design.variables()[..1], settings)?
        };
        if of_outcome.is_some_and(|found| found.p_value >= SIGNIFICANCE)
            && findings.tests.len() == 2
        {
            findings.tests =
                vec![findings.tests[1].clone(), findings.tests[0].clone().without_p_value()];
            let message = format!(
                "{} may have a unit root, under which Dumitrescu and Hurlin's test rejects too often. So the pooled test leads. Compare with the model in differences.",
                design.outcome()
            );
            // Warning `unit-root`: The outcome may have a unit root, under which Dumitrescu and Hurlin's test of
            // Granger causality rejects too often, so it has no p-value. Go by the pooled test, and compare with the
            // model in differences.
            findings.warnings.push(Warning::new("unit-root", message));
        }
        let p_value = findings.tests.first().map_or(1.0, |test| test.p_value);
        let facts: [Detail; 6] = [
            lags.into(),
            model.averages.count().into(),
            draws.into(),
            walds.iter().flatten().count().into(),
            w_bar.into(),
            z_bar.into(),
        ];
        for (name, value) in
            ["lags", "averages", "bootstrap_draws", "units_tested", "w_bar", "z_bar"]
                .into_iter()
                .zip(facts)
        {
            // Detail `w_bar`: Dumitrescu and Hurlin's W-bar, the mean of the units' Wald statistics.
            // Detail `z_bar`: Dumitrescu and Hurlin's Z-bar, which standardises W-bar for a panel with many periods.
            findings.detail(name, value);
        }
        for (unit, wald) in walds.iter().enumerate() {
            findings
                .unit_statistics
                .extend(wald.map(|(wald, _)| (model.averages.sample.unit_name(unit), wald)));
        }
        let (causes, outcome) = (design.regressor_names().join(" and "), design.outcome());
        findings.verdict.push(if p_value < SIGNIFICANCE {
            format!("The past of {causes} helps to predict {outcome} in at least some units.")
        } else if findings.tests.get(1).is_some_and(|pooled| pooled.p_value < SIGNIFICANCE) {
            format!("The past of {causes} is not found to help in predicting {outcome} unit by unit, but the pooled test finds that it does on average.")
        } else {
            format!("The past of {causes} is not found to help in predicting {outcome}.")
        });
        Ok(findings)
    }

    fn allows_factors(&self) -> bool {
        self.common_factors.unwrap_or(!self.as_published)
    }

    fn model(&self, design: &Design, whole: &Sample, lags: usize) -> Result<Model> {
        let variables = design.variables();
        let terms = Vec::from_iter(
            variables.iter().flat_map(|term| (1..=lags as i32).map(|lag| term.lagged(lag))),
        );
        let averaged = Vec::from_iter(variables.iter().map(Term::to_string)).join(" + ");
        let set =
            if self.allows_factors() { format!("{averaged}, lags={lags}") } else { "none".into() };
        let averaging = Averaging { sets: vec![set], ..Averaging::default() };
        let with_lags = design.with_terms(design.outcome(), &terms);
        let mut averages = averaging.of(&with_lags, &[])?;
        let mut weights = vec![vec![1.0; averages.sample.units()]; variables.len()];
        if self.equal_scales.unwrap_or(!self.as_published) {
            let mut scaled = Vec::new();
            for (term, weights) in variables.iter().zip(&mut weights) {
                let (of_panel, mut values) = (scale_weights(whole, term)?, design.evaluate(term)?);
                weigh(&mut values, &of_panel);
                scaled.push((term.clone(), values));
                *weights =
                    averages.sample.unit_positions().iter().map(|&unit| of_panel[unit]).collect();
            }
            averages.series = averaging.of(&with_lags.with_series(scaled)?, &[])?.series;
        }
        let needed = averages.within().unit_rank() + terms.len() + FEWEST_DEGREES;
        Error::unless_enough(
            "periods beyond the lags",
            needed,
            averages.sample.periods(),
            "Use fewer ⟨lags⟩, or ⟨common_factors=no⟩",
        )?;
        Ok(Model { data: averages.within().model_data()?, averages, lags, weights })
    }

    /// By the Bayesian criterion of the pooled regression on one sample, from the largest model that suits the units.
    fn choose_lags(&self, design: &Design, whole: &Sample) -> Result<usize> {
        let (count, periods) = (design.variables().len(), whole.mask().median_periods());
        let coefficients = |lags: usize| {
            1 + count * lags + if self.allows_factors() { count * (lags + 1) } else { 0 }
        };
        let suits = |&lags: &usize| {
            has_room(coefficients(lags) + FEWEST_DEGREES, periods.saturating_sub(lags))
        };
        let Some(most) = (2..=AverageLags::usual(periods).min(4)).rev().find(suits) else {
            return Ok(1);
        };
        let mut model = self.model(design, whole, most)?;
        weigh(&mut model.data.outcome, &model.weights[0]);
        for (k, values) in model.data.regressors.iter_mut().enumerate() {
            weigh(values, &model.weights[k / most]);
        }
        let (moments, rows) = (
            panel_core::numeric::own_moments(&model.data.variables()),
            model.averages.sample.observations() as f64,
        );
        let criterion = |lags: usize| {
            let kept =
                Vec::from_iter((1..moments.rows()).filter(|k| (k - 1) % most < lags).chain([0]));
            let root = Cholesky::new(&moments.select(&kept, &kept));
            root.map_or(f64::INFINITY, |root| {
                2.0 * rows * root.lower()[(count * lags, count * lags)].ln()
                    + (count * lags) as f64 * rows.ln()
            })
        };
        Ok((1..=most).min_by(|&a, &b| criterion(a).total_cmp(&criterion(b))).unwrap_or(1))
    }
}

/// For each unit of the panel, one over the root mean square of a term's changes in the sample. It is zero if there are none.
fn scale_weights(sample: &Sample, term: &Term) -> Result<Vec<f64>> {
    let mut weights = vec![0.0; sample.design().panel().units().len()];
    for (series, &unit) in on_calendar(sample, term)?.columns().zip(sample.unit_positions()) {
        let changes = series.windows(2).map(|pair| pair[1] - pair[0]);
        let changes = Vec::from_iter(changes.filter(|change| !change.is_nan()));
        let squares = sum_of_squares(&changes);
        // A constant that was computed may differ by rounding.
        let level = series.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        if squares.sqrt() > 1e-12 * level {
            weights[unit] = (changes.len() as f64 / squares).sqrt();
        }
    }
    Ok(weights)
}

/// The test of Juodis, Karavias and Sarafidis. With draws under the `null`, the slopes are measured from the draws' mean,
/// which is the bias that the jackknife leaves.
fn pooled_test(model: &Model, null: &[Draw]) -> Option<Test> {
    let (name, pooled) = ("juodis-karavias-sarafidis", model.pooled(model.data.clone())?);
    let (count, units) = (pooled.slopes.len(), model.averages.sample.units());
    let df = units.checked_sub(count).filter(|&df| df > 0)? as f64;
    let null = Vec::from_iter(null.iter().filter_map(|draw| draw.pooled.as_ref()));
    let mut bias = vec![0.0; count];
    for draw in &null {
        add_scaled(&mut bias, 1.0 / null.len() as f64, &draw.slopes);
    }
    let statistic = pooled.wald(&bias);
    let test = if null.is_empty() {
        Test::wald_f(name, ON, NULL, statistic, (count, df), df / (count * units) as f64)
    } else {
        let p_value = share_beyond(null.iter().map(|draw| draw.wald(&bias) >= statistic));
        Test::new(name, ON, NULL, statistic, p_value)
    };
    Some(test.titled("Juodis, Karavias and Sarafidis"))
}
