//! The settings that every estimator takes in its call, and that `panel-infer` serves: any variance, and a second step.
//!
//! An estimator may have a setting of the same name, as `fe` has `cluster`. It then serves what it can itself.

use panel_core::{Choice, Error, Estimator};
use panel_infer::{VarianceOptions, Vcov, WithTimeInvariant};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use crate::Result;
use crate::registry::Entry;
use crate::setting::{self, Kind, NamedValues, Setting};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct SecondStep {
    /// Regressors that do not vary in time, such as distance. Their coefficients come from a second step.
    #[schemars(extend("value" = "TERMS"))]
    time_invariant: Option<String>,
}

/// An estimator as a call describes it.
pub(crate) struct Built {
    /// With any second step, and with its own variance.
    pub(crate) estimator: Box<dyn Estimator>,
    pub(crate) variance: VarianceOptions,
    /// Its name and all its settings, as a fit records them.
    pub(crate) values: NamedValues,
    /// The settings that the estimator serves itself.
    pub(crate) own_values: NamedValues,
}

pub(crate) fn settings() -> Vec<Setting> {
    [Setting::of::<VarianceOptions>("Inference"), Setting::of::<SecondStep>("Model")].concat()
}

/// An estimator's settings followed by those of the wrappers that it lacks. Its `vcov` gains their choices.
pub(crate) fn with_theirs(entry: &Entry) -> Vec<Setting> {
    let mut of_estimator = entry.settings();
    for shared in settings() {
        let Some(same) = of_estimator.iter_mut().find(|setting| setting.name == shared.name) else {
            of_estimator.push(shared);
            continue;
        };
        if let (Kind::Choice(choices), Kind::Choice(more)) = (&mut same.kind, shared.kind) {
            for choice in more {
                if choices.iter().all(|(name, _)| *name != choice.0) {
                    choices.push(choice);
                }
            }
        }
    }
    of_estimator
}

pub(crate) fn build(entry: &Entry, mut given: NamedValues, seed: u64) -> Result<Built> {
    let of_estimator = entry.settings();
    let has = |name: &str| of_estimator.iter().any(|setting| setting.name == name);
    let second_step = given.get("time_invariant").cloned();
    if !has("time_invariant") {
        given.shift_remove("time_invariant");
    }
    let variance = take_variance(&mut given, &of_estimator, second_step.is_some())?;
    let keep = ["vcov", "cluster", "bootstrap"].iter().any(|name| given.contains_key(*name));
    if entry.takes_seed() {
        given.insert("seed".into(), seed.into());
    }

    let (mut estimator, of_estimator) = (entry.build)(given)?;
    if let Some(Value::String(terms)) = &second_step {
        estimator = Box::new(WithTimeInvariant::new(estimator, terms));
    }
    let mut values = NamedValues::from_iter([("estimator".into(), entry.name.as_str().into())]);
    values.extend(of_estimator.clone());
    let mut shared = setting::to_values(&variance);
    shared.insert("vcov".into(), variance.kind().map(Vcov::name).into());
    shared.insert("time_invariant".into(), second_step.into());
    for (name, value) in shared {
        if !value.is_null() || !values.contains_key(&name) {
            values.insert(name, value);
        }
    }
    Ok(Built {
        estimator,
        variance: variance.seed(seed).keep(keep),
        values,
        own_values: of_estimator,
    })
}

/// Takes the settings of the variance from those `given`, unless the estimator can serve them all. Its clusters
/// would not reach a second step.
fn take_variance(
    given: &mut NamedValues,
    of_estimator: &[Setting],
    has_second_step: bool,
) -> Result<VarianceOptions> {
    let is_served = |name: &str| match (
        given.get(name),
        of_estimator.iter().find(|setting| setting.name == name),
    ) {
        (None, _) => true,
        (Some(value), Some(Setting { kind: Kind::Choice(choices), .. })) => {
            choices.iter().any(|(name, _)| value == name)
        }
        (Some(_), setting) => setting.is_some(),
    };
    let mut names = vec!["vcov", "cluster", "bootstrap"];
    let is_all_served = names.iter().all(|name| is_served(name))
        && !(has_second_step && given.contains_key("cluster"));
    if is_all_served {
        names.clear();
    }
    // An estimator's bandwidth may be for something else than its variance.
    let vcov = given.get("vcov").and_then(Value::as_str);
    if !is_served("bandwidth") || !is_all_served && vcov == Some(Vcov::DriscollKraay.name()) {
        names.push("bandwidth");
    }
    if !is_all_served && let Some(vcov) = vcov.filter(|vcov| vcov.parse::<Vcov>().is_err()) {
        return Err(
            Error::setting(format!("⟨vcov={vcov}⟩ takes no ⟨cluster⟩ or ⟨bootstrap⟩")).into()
        );
    }
    let variance: VarianceOptions = setting::from_values(
        names.into_iter().filter_map(|name| given.shift_remove_entry(name)).collect(),
    )?;
    variance.check()?;
    Ok(variance)
}
