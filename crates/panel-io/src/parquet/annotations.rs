//! What Arrow and pandas record of a column, and Parquet itself has no place for.

use std::collections::HashMap;

use ::parquet::file::metadata::KeyValue;
use base64::prelude::{BASE64_STANDARD, Engine};
use panel_core::{Column, Frequency};
use polars_arrow_format::ipc::planus::ReadAsRoot;
use polars_arrow_format::ipc::{MessageHeaderRef, MessageRef, TypeRef};
use serde_json::Value;

use crate::typed::unix_days;

/// By the columns' names.
#[derive(Default)]
pub(super) struct Annotations {
    pub(super) zones: HashMap<String, String>,
    /// pandas' name of the frequency, such as `Q-DEC`.
    pub(super) periods: HashMap<String, String>,
}

impl Annotations {
    pub(super) fn new(entries: &[KeyValue]) -> Self {
        let entry = |key: &str| entries.iter().find(|entry| entry.key == key)?.value.as_deref();
        let mut annotations = Self {
            zones: entry("ARROW:schema").and_then(arrow_zones).unwrap_or_default(),
            ..Self::default()
        };
        let pandas: Value =
            entry("pandas").and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
        for column in pandas["columns"].as_array().into_iter().flatten() {
            let Some(name) = column["field_name"].as_str() else { continue };
            if let Some(zone) = column["metadata"]["timezone"].as_str() {
                annotations.zones.entry(name.into()).or_insert(zone.into());
            }
            if let Some(frequency) = column["numpy_type"]
                .as_str()
                .and_then(|kind| kind.strip_prefix("period[")?.strip_suffix(']'))
            {
                annotations.periods.insert(name.into(), frequency.into());
            }
        }
        annotations
    }
}

/// The schema is an Arrow message, after a marker and a length of four bytes each.
fn arrow_zones(encoded: &str) -> Option<HashMap<String, String>> {
    let bytes = BASE64_STANDARD.decode(encoded).ok()?;
    let MessageHeaderRef::Schema(schema) =
        MessageRef::read_as_root(bytes.get(8..)?).ok()?.header().ok()??
    else {
        return None;
    };
    let mut zones = HashMap::new();
    for field in schema.fields().ok()??.iter().flatten() {
        if let (Ok(Some(name)), Ok(Some(TypeRef::Timestamp(time)))) = (field.name(), field.type_())
            && let Ok(Some(zone)) = time.timezone()
        {
            zones.insert(name.into(), zone.into());
        }
    }
    Some(zones)
}

/// pandas counts periods from the one that has the start of 1970. A fiscal year is named by its end, and a week by its
/// first day. `None` for parts of a day.
pub(super) fn pandas_periods(counts: &[f64], frequency: &str) -> Option<Column> {
    const WEEK_ENDS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];
    let from = |origin: f64, frequency| {
        Some(Column::periods(Vec::from_iter(counts.iter().map(|count| count + origin)), frequency))
    };
    let frequency = frequency.trim_start_matches(|c: char| c.is_ascii_digit());
    let (kind, end) = frequency.split_once('-').unwrap_or((frequency, "SUN"));
    match kind {
        "Y" | "A" => from(1970.0, Frequency::Yearly),
        "Q" => from(40.0, Frequency::Quarterly),
        "M" => from(120.0, Frequency::Monthly),
        "B" => from(2_609.0, Frequency::BusinessDaily),
        "D" => Some(unix_days(counts.iter().copied())),
        "W" => {
            let later = WEEK_ENDS.iter().position(|day| *day == end)? as f64;
            Some(unix_days(counts.iter().map(|week| 7.0 * week - 10.0 + later)))
        }
        _ => None,
    }
}
