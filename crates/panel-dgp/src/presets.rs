//! The designs by name, as the papers' tables call them.

use panel_core::text::{list, nearest};
use panel_core::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::parameters::Preset;
use crate::{
    Dgp, GridDesign, GroupedDesign, IvDesign, LassoDesign, MlDesign, OrdinaryDesign, ThreeDDesign,
    WithGaps,
};

// The papers' designs take any parameter, since stored studies name them.
impl Preset for IvDesign {}
impl Preset for LassoDesign {}
impl Preset for MlDesign {}
impl Preset for ThreeDDesign {}
impl Preset for GridDesign {}

/// The names that [`preset`] knows.
pub fn preset_names() -> Vec<String> {
    fn names<D>(presets: Vec<(String, D)>) -> Vec<String> {
        presets.into_iter().map(|(name, _)| name).collect()
    }
    [
        names(IvDesign::presets()),
        names(MlDesign::presets()),
        names(LassoDesign::presets()),
        names(ThreeDDesign::presets()),
        names(OrdinaryDesign::presets()),
        names(GroupedDesign::presets()),
        names(GridDesign::presets()),
    ]
    .concat()
}

/// The design that `NAME[, parameter=value]...` describes, such as `corr-hom, rho=0.8`.
///
/// The parameters are the fields of the design's struct, and `missing`, the share of the rows to
/// delete at random. A list is written in brackets, as in `shares=[0.5, 0.25, 0.25]`. In a design of ordinary
/// data, it is an error to change a parameter that has no effect under the others.
pub fn preset(description: &str) -> Result<Box<dyn Dgp>> {
    let mut parts = split_outside_brackets(description).into_iter().map(str::trim);
    let name = parts.next().unwrap_or_default();
    let mut changes = Vec::new();
    let mut missing = None;
    for part in parts {
        let fault = || Error::setting(format!("in the design, write `{part}` as parameter=value"));
        let (key, value) = part.split_once('=').ok_or_else(fault)?;
        match key.trim() {
            "missing" => missing = Some(value.trim().parse().map_err(|_| fault())?),
            key => changes.push((key, value.trim())),
        }
    }
    let design = find(IvDesign::presets(), name, &changes)
        .or_else(|| find(MlDesign::presets(), name, &changes))
        .or_else(|| find(LassoDesign::presets(), name, &changes))
        .or_else(|| find(ThreeDDesign::presets(), name, &changes))
        .or_else(|| find(OrdinaryDesign::presets(), name, &changes))
        .or_else(|| find(GroupedDesign::presets(), name, &changes))
        .or_else(|| find(GridDesign::presets(), name, &changes))
        .ok_or_else(|| unknown(name))??;
    Ok(match missing {
        Some(share) => Box::new(WithGaps::new(design, share)?),
        None => design,
    })
}

/// The parts between the commas that are not in a list.
fn split_outside_brackets(description: &str) -> Vec<&str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0usize);
    for (position, letter) in description.char_indices() {
        match letter {
            '[' => depth += 1,
            ']' => depth = depth.saturating_sub(1),
            ',' if depth == 0 => {
                parts.push(&description[start..position]);
                start = position + 1;
            }
            _ => {}
        }
    }
    parts.push(&description[start..]);
    parts
}

fn unknown(name: &str) -> Error {
    let names = preset_names();
    let alike = nearest(name, names.iter().map(String::as_str));
    let hint = if alike.is_empty() {
        format!("They are {}", names.join(", "))
    } else {
        format!("The nearest are {}", list(&alike))
    };
    Error::setting(format!("`{name}` is not one of the designs. {hint}"))
}

/// The design with this name and these changes, or `None` if it is not among `presets`.
fn find<D: Preset>(
    presets: Vec<(String, D)>,
    name: &str,
    changes: &[(&str, &str)],
) -> Option<Result<Box<dyn Dgp>>> {
    let (_, design) = presets.into_iter().find(|(known, _)| known == name)?;
    Some(with_changes(design, changes))
}

fn with_changes<D: Preset>(design: D, changes: &[(&str, &str)]) -> Result<Box<dyn Dgp>> {
    let fields = |design: &D| serde_json::to_value(design).unwrap_or_default();
    let before = fields(&design);
    let design = changes.iter().try_fold(design, with_parameter)?;
    let after = fields(&design);
    for &(key, value) in changes {
        if before[key] != after[key]
            && let Some(needed) = design.lacks_for(key)
        {
            return Err(Error::setting(format!(
                "in the design, {key}={value} has no effect without {needed}"
            )));
        }
    }
    Ok(Box::new(design))
}

fn with_parameter<D: Serialize + DeserializeOwned>(
    design: D,
    &(key, value): &(&str, &str),
) -> Result<D> {
    let fault = |error: serde_json::Error| {
        Error::setting(format!("in the design, {key}={value} has an {error}"))
    };
    let Value::Object(mut fields) = serde_json::to_value(design).map_err(fault)? else {
        return Err(Error::setting("this design has no parameters"));
    };
    if !fields.contains_key(key) {
        let known = Vec::from_iter(fields.keys().map(String::as_str));
        return Err(Error::setting(format!(
            "the design has no parameter `{key}`. It has {} and missing",
            known.join(", ")
        )));
    }
    // A value that is not JSON is the name of a choice.
    fields.insert(key.into(), serde_json::from_str(value).unwrap_or_else(|_| value.into()));
    serde_json::from_value(fields.into()).map_err(fault)
}
