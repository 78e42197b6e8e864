//! The first release's defaults, under which a study goes on if that release began it.

use serde_json::Value;

use crate::EstimatorOptions;

/// The options that mean today what `options` meant in the first release.
pub(crate) fn with_its_defaults(options: EstimatorOptions) -> EstimatorOptions {
    let method = options.given("method").and_then(Value::as_str).unwrap_or_default();
    let mut values = vec![("as_published", Value::from(true))];
    match options.name() {
        "iv" | "fe" => {}
        "cce" if method == "pooled" => {}
        "cce" => values.push(("constant_regressors", "leave-out".into())),
        "ife" if method.starts_with("pc-") => values.push(("scaling", "unit-free".into())),
        "ife" => {}
        "ml" => values.extend([
            ("outcome_rule", "test".into()),
            ("vcov", "corrected".into()),
            ("scaling", "unit-free".into()),
        ]),
        "lasso" => {
            values.extend([("vcov", "leave-one-out".into()), ("scaling", "unit-free".into())]);
        }
        "3d" if method == "published" => values.push(("scaling", "unit-free".into())),
        "3d" => values.extend([("method", "joint".into()), ("scaling", "unit-free".into())]),
        _ => values.clear(),
    }
    options.or(values)
}
