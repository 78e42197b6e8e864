//! A message names a setting, and each front end spells it in its own way.

/// How a front end writes a setting.
///
/// Messages and doc comments mark a setting as `⟨max_factors⟩`, with a value as `⟨vcov=cluster⟩`, and
/// a switch that is on as `⟨balance=true⟩`.
///
/// ```
/// use panel_core::Spelling;
///
/// let message = "Raise ⟨max_factors⟩, or use ⟨vcov=cluster⟩";
/// let spelled = |spelling: Spelling| spelling.apply(message, |_| true);
/// assert_eq!(spelled(Spelling::Flags), "Raise --max-factors, or use --vcov cluster");
/// assert_eq!(spelled(Spelling::Python), "Raise `max_factors`, or use vcov=\"cluster\"");
/// assert_eq!(spelled(Spelling::Json), "Raise \"max_factors\", or use \"vcov\": \"cluster\"");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As fields of a JSON request.
    #[default]
    Json,
    /// As options of the command line.
    Flags,
    /// As Python's keyword arguments.
    Python,
    /// As R's named arguments.
    R,
}

impl Spelling {
    /// `text` with its marks spelled out. A mark whose name fails `is_setting` is a user's own text,
    /// and stays as it is.
    pub fn apply(self, text: &str, is_setting: impl Fn(&str) -> bool) -> String {
        let mut spelled = String::new();
        let mut rest = text;
        while let Some((before, after)) = rest.split_once('⟨') {
            spelled.push_str(before);
            match split_mark(after) {
                Some((name, value, tail)) if is_setting(name) => {
                    spelled.push_str(&self.setting(name, value));
                    rest = tail;
                }
                _ => {
                    spelled.push('⟨');
                    rest = after;
                }
            }
        }
        spelled + rest
    }

    /// One setting, alone or with a value.
    pub fn setting(self, name: &str, value: Option<&str>) -> String {
        let flag = || format!("--{}", name.replace('_', "-"));
        match (self, value) {
            (Self::Flags, None | Some("true")) => flag(),
            (Self::Flags, Some(value)) => format!("{} {}", flag(), shell_word(value)),
            (Self::Python | Self::R, None) => format!("`{name}`"),
            (Self::Python, Some("true")) => format!("{name}=True"),
            (Self::Python, Some("false")) => format!("{name}=False"),
            (Self::Python, Some(value)) => format!("{name}={}", literal(value)),
            (Self::R, Some("true")) => format!("{name} = TRUE"),
            (Self::R, Some("false")) => format!("{name} = FALSE"),
            (Self::R, Some(value)) => format!("{name} = {}", literal(value)),
            (Self::Json, None) => format!("\"{name}\""),
            (Self::Json, Some(switch @ ("true" | "false"))) => format!("\"{name}\": {switch}"),
            (Self::Json, Some(value)) => format!("\"{name}\": {}", literal(value)),
        }
    }
}

/// The name and the value of the mark whose opening bracket came just before `text`, and what follows it.
fn split_mark(text: &str) -> Option<(&str, Option<&str>, &str)> {
    let (mark, tail) = text.split_once('⟩')?;
    Some(match mark.split_once('=') {
        Some((name, value)) => (name, Some(value), tail),
        None => (mark, None, tail),
    })
}

/// A value as a shell reads it, in quotes only where it needs them.
fn shell_word(value: &str) -> String {
    if !value.is_empty() && value.chars().all(|c| c.is_alphanumeric() || "-_.,/".contains(c)) {
        value.into()
    } else {
        format!("'{}'", value.replace('\'', r"'\''"))
    }
}

/// A number or a string, as Python, R and JSON write it.
fn literal(value: &str) -> String {
    if value.parse::<f64>().is_ok_and(f64::is_finite) {
        value.into()
    } else {
        format!("\"{}\"", value.replace('\\', r"\\").replace('"', "\\\""))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_quoted_as_each_language_needs() {
        let message = "⟨where=id != \"a b\"⟩ ⟨balance=true⟩ ⟨factors=2⟩";
        let spelled = |spelling: Spelling| spelling.apply(message, |_| true);
        assert_eq!(spelled(Spelling::Flags), r#"--where 'id != "a b"' --balance --factors 2"#);
        assert_eq!(spelled(Spelling::Python), r#"where="id != \"a b\"" balance=True factors=2"#);
        assert_eq!(spelled(Spelling::R), r#"where = "id != \"a b\"" balance = TRUE factors = 2"#);
        assert_eq!(Spelling::Python.setting("trend", Some("false")), "trend=False");
        assert_eq!(Spelling::Json.setting("trend", Some("false")), "\"trend\": false");
        assert_eq!(Spelling::Flags.setting("sheet", Some("")), "--sheet ''");
    }

    #[test]
    fn a_users_own_brackets_stay() {
        let message = "column ⟨x⟩ or ⟨ is not ⟨unit⟩ ⟨";
        let spelled = Spelling::Flags.apply(message, |name| name == "unit");
        assert_eq!(spelled, "column ⟨x⟩ or ⟨ is not --unit ⟨");
    }
}
