//! Text as it must be written to stay text.

use panel_core::text::printable;

pub(crate) fn html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub(crate) fn markdown(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' => html(&c.to_string()),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => format!("\\{c}"),
        _ => c.to_string(),
    };
    printable(text).chars().map(escape).collect()
}

pub(crate) fn latex(text: &str) -> String {
    let is_number = text.trim_end_matches('*').parse::<f64>().is_ok();
    let escape = |(at, c): (usize, char)| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' | '>' | '|' => format!("${c}$"),
        '`' => r"\textasciigrave{}".into(),
        // At the start of a row these would be read as arguments of the line break before it.
        '[' | '*' if at == 0 => format!("{{{c}}}"),
        '-' if is_number => "$-$".into(),
        '-' if text[at + 1..].starts_with('-') => "-{}".into(),
        _ => c.to_string(),
    };
    let escaped: String = printable_indices(text).map(escape).collect();
    let stars = text.len() - text.trim_end_matches('*').len();
    match escaped.strip_suffix(&"*".repeat(stars)) {
        Some(number) if is_number && stars > 0 => {
            format!(r"{number}\rlap{{$^{{{}}}$}}", "*".repeat(stars))
        }
        _ => escaped,
    }
}

/// Control characters become spaces.
fn printable_indices(text: &str) -> impl Iterator<Item = (usize, char)> {
    text.char_indices().map(|(at, c)| (at, if c.is_control() { ' ' } else { c }))
}
