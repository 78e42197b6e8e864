//! Any text in a form that every LaTeX engine compiles.

use panel_core::text::printable;
use unicode_normalization::UnicodeNormalization;

use super::as_number;
use crate::math::{self, Piece};

/// XeLaTeX and LuaLaTeX take any character. pdfLaTeX takes one that the document has set up, in the font encoding
/// that has it, and shows the code of any other.
pub(super) const CHARACTER_COMMAND: &str = concat!(
    r"\providecommand{\panelfxchar}{}\DeclareRobustCommand{\panelfxchar}[3]{\ifdefined\Umathchar#1\else",
    r"\ifcsname u8:\detokenize{#1}\endcsname{\fontencoding{#2}\selectfont#1}\else[U+#3]\fi\fi}"
);
/// The accented letters and the marks that pdfLaTeX has in its default fonts.
const IN_DEFAULT_FONTS: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝŒćčěłńňřśšşţůźżžğıĆČŁŘŚŠŞŹŻŽİ–—‘’“”…§£€°";

pub(super) fn escaped(text: &str, has_math: bool) -> String {
    if let Some((number, stars)) = as_number(text) {
        let number = number.replace('-', "$-$").replace('<', "$<$").replacen('[', "{[}", 1);
        return if stars.is_empty() { number } else { format!(r"{number}\rlap{{$^{{{stars}}}$}}") };
    }
    written(text, has_math, false)
}

/// The same, where a line may also break inside a name such as `L.D.log(gdp_pc)`.
pub(super) fn breakable(text: &str, has_math: bool) -> String {
    written(text, has_math, true)
}

fn written(text: &str, has_math: bool, is_breakable: bool) -> String {
    let mut latex = String::new();
    for piece in math::pieces(&String::from_iter(printable(text).nfc()), has_math) {
        let text = match piece {
            Piece::Math(math) => {
                latex += &format!("${}$", String::from_iter(math.chars().map(in_math)));
                continue;
            }
            Piece::Text(text) => text,
        };
        let mut characters = text.chars().peekable();
        while let Some(c) = characters.next() {
            let next = characters.peek().copied().unwrap_or(' ');
            latex += &match c {
                // At the start of a row these would be read as arguments of the line break before it.
                '[' | '*' if latex.is_empty() => format!("{{{c}}}"),
                '-' if next == '-' => "-{}".into(),
                _ => character(c),
            };
            if is_breakable
                && ("._/:+=".contains(c) && next.is_alphabetic() || c != ' ' && next == '(')
            {
                latex += r"\hspace{0pt}";
            }
        }
    }
    latex
}

fn character(c: char) -> String {
    match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' | '>' | '|' => format!("${c}$"),
        '`' => r"\textasciigrave{}".into(),
        '"' => r"\texttt{\char34}".into(),
        '−' => "$-$".into(),
        _ if c.is_ascii() || IN_DEFAULT_FONTS.contains(c) => c.into(),
        _ => {
            if let Some(digit) = "₀₁₂₃₄₅₆₇₈₉".chars().position(|other| other == c)
            {
                return format!("$_{digit}$");
            }
            if let Some(digit) = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|other| other == c)
            {
                return format!("$^{digit}$");
            }
            math::command_of(c).map_or_else(|| guarded(c), |command| format!(r"$\{command}$"))
        }
    }
}

fn in_math(c: char) -> String {
    match math::command_of(c) {
        Some(command) => format!(r"\{command} "),
        None if c.is_ascii() => c.into(),
        None if c == '−' => "-".into(),
        None => format!(r"\mbox{{{}}}", character(c)),
    }
}

fn guarded(c: char) -> String {
    let encoding = match c {
        '\u{370}'..='\u{3ff}' => "LGR",
        '\u{400}'..='\u{4ff}' => "T2A",
        _ => "T1",
    };
    format!(r"\panelfxchar{{{c}}}{{{encoding}}}{{{:04X}}}", u32::from(c))
}
