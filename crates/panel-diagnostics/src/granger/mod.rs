//! Whether the regressors' past helps to predict the outcome.

use derive_setters::Setters;
use panel_core::numeric::{Cholesky, dot, mean, parallel, series_moments, sum_of_squares};
use panel_core::{
    Count, DEFAULT_SEED, Design, Detail, Distribution, Error, Matrix, ModelData, Result, Term,
    Test, Warning,
};
use panel_regress::{
    AverageLags, Averages, Averaging, CommonSlopes, Correction, UnitRegression, has_room,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::findings::{Findings, SIGNIFICANCE};
use crate::panic::{Settings, panic};
use crate::series::{check_draws, check_size, random_signs, share_beyond};

const NULL: &str = "no Granger causality";
const ON: &str = "lags";
const USUAL_DRAWS: usize = 399;
/// A unit's Wald statistic has a variance only beyond four degrees of freedom.
const FEWEST_DEGREES: usize = 5;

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
    /// The draws for Dumitrescu and Hurlin's test. With 0 its p-value is for independent units. The default is 399. As published: 0.
    #[schemars(extend("value" = "DRAWS"))]
    bootstrap: Option<usize>,
    /// Follow plm and xtgcause in every rule that is not set.
    as_published: bool,
    /// The seed of the bootstrap.
    #[schemars(extend("default" = DEFAULT_SEED))]
    seed: Option<u64>,
}

/// The regression on the outcome's lags and then on the regressors'.
struct Model {
    averages: Averages,
    data: ModelData,
    lags: usize,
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
            None if !self.as_published => {
                self.choose_lags(design, whole.mask().median_periods())?
            }
            given => given.unwrap_or(1),
        };
        let model = self.model(design, lags)?;
        let walds = model.walds(&model.data.outcome, &model.data.regressors[..lags]);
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
        let p_value = match draws {
            0 => Distribution::Normal.p_value(z_tilde),
            _ => model.bootstrap(z_tilde, draws, self.seed.unwrap_or(DEFAULT_SEED))?,
        };

        let mut findings =
            Findings::new("Granger causality", design.formula(), &model.averages.sample);
        let test = Test::new("dumitrescu-hurlin", ON, NULL, z_tilde, p_value)
            .titled("Dumitrescu and Hurlin");
        findings.add([test.variant("Z-tilde")], "Dumitrescu and Hurlin's test");
        findings.add(model.half_panel_jackknife(), "the test of Juodis, Karavias and Sarafidis");
        let settings = Settings {
            lags: Count::Auto,
            factors: Count::Auto,
            seed: self.seed.unwrap_or(DEFAULT_SEED),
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

    fn model(&self, design: &Design, lags: usize) -> Result<Model> {
        let variables = design.variables();
        let terms = Vec::from_iter(
            variables.iter().flat_map(|term| (1..=lags as i32).map(|lag| term.lagged(lag))),
        );
        let averaged = Vec::from_iter(variables.iter().map(Term::to_string)).join(" + ");
        let set =
            if self.allows_factors() { format!("{averaged}, lags={lags}") } else { "none".into() };
        let averages = Averaging { sets: vec![set], ..Averaging::default() }
            .of(&design.with_terms(design.outcome(), &terms), &[])?;
        let needed = averages.within().unit_rank() + terms.len() + FEWEST_DEGREES;
        Error::unless_enough(
            "periods beyond the lags",
            needed,
            averages.sample.periods(),
            "Use fewer ⟨lags⟩, or ⟨common_factors=no⟩",
        )?;
        Ok(Model { data: averages.within().model_data()?, averages, lags })
    }

    /// By the Bayesian criterion of the pooled regression on one sample, from the largest model that suits the units.
    fn choose_lags(&self, design: &Design, periods: usize) -> Result<usize> {
        let count = design.variables().len();
        let coefficients = |lags: usize| {
            1 + count * lags + if self.allows_factors() { count * (lags + 1) } else { 0 }
        };
        let suits = |&lags: &usize| {
            has_room(coefficients(lags) + FEWEST_DEGREES, periods.saturating_sub(lags))
        };
        let Some(most) = (2..=AverageLags::usual(periods).min(4)).rev().find(suits) else {
            return Ok(1);
        };
        let model = self.model(design, most)?;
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

impl Model {
    fn tested(&self) -> &[Matrix] {
        &self.data.regressors[self.lags..]
    }

    /// Each unit's Wald statistic with its degrees of freedom, for this outcome and these lags of it.
    fn walds(&self, outcome: &Matrix, lags: &[Matrix]) -> Vec<Option<(f64, f64)>> {
        let (mask, count) = (self.averages.sample.mask(), self.data.regressors.len());
        let spent = self.averages.within().unit_rank() + count;
        let of_unit = |unit: usize| {
            let df =
                mask.periods_of(unit).checked_sub(spent).filter(|&df| df >= FEWEST_DEGREES)? as f64;
            let series = Vec::from_iter(
                lags.iter().chain(self.tested()).chain([outcome]).map(|values| values.col(unit)),
            );
            let last = Cholesky::new(&series_moments(&series)).ok()?.lower().row(count);
            Some((df * sum_of_squares(&last[self.lags..count]) / last[count].powi(2), df))
        };
        (0..mask.units()).map(of_unit).collect()
    }

    /// Dumitrescu and Hurlin's (2012) `W̄`, `Z̄` and `Z̃`. The last uses the exact moments of each unit's statistic.
    fn standardised(&self, walds: &[Option<(f64, f64)>]) -> [f64; 3] {
        let over_units = |of: &dyn Fn(f64, f64) -> f64| {
            mean(&Vec::from_iter(walds.iter().flatten().map(|&(wald, df)| of(wald, df))))
        };
        let (k, units, w_bar) = (
            self.tested().len() as f64,
            walds.iter().flatten().count() as f64,
            over_units(&|wald, _| wald),
        );
        let expected = over_units(&|_, df| k * df / (df - 2.0));
        let variance = over_units(&|_, df| {
            2.0 * k * df * df * (df + k - 2.0) / ((df - 2.0).powi(2) * (df - 4.0))
        });
        [
            w_bar,
            (units / (2.0 * k)).sqrt() * (w_bar - k),
            (units / variance).sqrt() * (w_bar - expected),
        ]
    }

    /// Each draw gives all the units' errors of a period one random sign, and runs each unit's autoregression again.
    fn bootstrap(&self, statistic: f64, draws: usize, seed: u64) -> Result<f64> {
        let (sample, within) = (&self.averages.sample, self.averages.within());
        let (positions, own_lags) = (sample.period_positions(), &self.data.regressors[..self.lags]);
        let under_null = |unit: usize| {
            UnitRegression::least_squares(
                self.data.outcome.col(unit),
                &Vec::from_iter(own_lags.iter().map(|lag| lag.col(unit))),
            )
            .ok()
        };
        let fits = Vec::from_iter((0..sample.units()).map(under_null));
        let spent = (within.unit_rank() + self.lags) as f64;
        let earlier = |t: usize, lag: usize| {
            t.checked_sub(lag).filter(|&s| positions[t] - positions[s] == lag)
        };
        let draw = |draw: usize| {
            // These hold how far the outcome and its lags move from the data's.
            let (signs, mut moves) = (
                random_signs(sample.periods(), seed, draw),
                vec![Matrix::zeros(sample.periods(), sample.units()); 1 + self.lags],
            );
            for (unit, fit) in fits.iter().enumerate() {
                let (Some(fit), periods) = (fit, sample.mask().periods_of(unit) as f64) else {
                    continue;
                };
                let leverage = (periods / (periods - spent).max(1.0)).sqrt();
                for t in (0..sample.periods()).filter(|&t| sample.mask().is_observed(t, unit)) {
                    moves[0][(t, unit)] = (signs[t] * leverage - 1.0) * fit.residuals[t];
                    for (slope, lag) in fit.slopes.iter().zip(1..) {
                        moves[lag][(t, unit)] =
                            earlier(t, lag).map_or(0.0, |s| moves[0][(s, unit)]);
                        moves[0][(t, unit)] += slope * moves[lag][(t, unit)];
                    }
                }
            }
            within.by_unit().remove_from_each(&mut moves);
            let drawn = Vec::from_iter(
                moves.into_iter().zip(self.data.variables()).map(|(moved, values)| moved + values),
            );
            self.standardised(&self.walds(&drawn[0], &drawn[1..]))[2]
        };
        let null = parallel::map(draws, 100 * sample.observations(), |k| {
            if panel_core::interrupt::is_requested() { 0.0 } else { draw(k) }
        });
        panel_core::interrupt::check()?;
        Ok(share_beyond(null.into_iter().map(|draw| draw >= statistic)))
    }

    /// Juodis, Karavias and Sarafidis (2021): the regressors' slopes are pooled, since under the null they are all zero.
    fn half_panel_jackknife(&self) -> Option<Test> {
        let (sample, within) = (&self.averages.sample, self.averages.within());
        let projection =
            within.by_unit().with_unit_series(self.data.regressors[..self.lags].iter().cloned());
        let data =
            ModelData::new(self.data.outcome.clone(), self.tested().to_vec()).without(&projection);
        let fit = CommonSlopes::new(sample, &data, &projection, &Correction::Jackknife).ok()?;
        let (influence, slopes) = (fit.influence(), fit.slopes.as_slice());
        let statistic =
            dot(slopes, &Cholesky::new(&influence.mul_t(&influence)).ok()?.solve_vec(slopes));
        let (count, units) = (slopes.len(), sample.units());
        let df = units.checked_sub(count).filter(|&df| df > 0)? as f64;
        let test = Test::wald_f(
            "juodis-karavias-sarafidis",
            ON,
            NULL,
            statistic,
            (count, df),
            df / (count * units) as f64,
        );
        Some(test.titled("Juodis, Karavias and Sarafidis"))
    }
}
