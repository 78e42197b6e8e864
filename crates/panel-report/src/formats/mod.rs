//! A grid as the lines of each format. Users' text stays text in all of them.

mod html;
mod latex;
mod latex_text;
mod plain;
mod rtf;
mod widths;

pub(crate) use html::{escaped as html_text, html};
pub(crate) use latex::latex;
pub(crate) use plain::{csv, markdown, text};
pub(crate) use rtf::rtf;

/// If the text is a number, or some in brackets: that without its stars, and the stars.
fn as_number(text: &str) -> Option<(&str, &str)> {
    let (number, stars) = text.split_at(text.trim_end_matches('*').len());
    let is_number = |part: &str| part.trim().parse::<f64>().is_ok_and(f64::is_finite);
    number
        .trim_matches(['(', ')', '[', ']', '<'])
        .split(',')
        .all(is_number)
        .then_some((number, stars))
}
