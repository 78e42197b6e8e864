//! Mathematics between dollar signs. LaTeX and Markdown take it as it is, and the other formats show its symbols,
//! subscripts and superscripts.

use std::iter::Peekable;
use std::str::Chars;

use panel_core::text::printable;

/// Characters, and their commands in LaTeX.
const SYMBOLS: [(&str, &str); 4] = [
    (
        "αβγδεϵζηθικλμνξπρστυφϕχψω",
        "alpha beta gamma delta varepsilon epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon \
         varphi phi chi psi omega",
    ),
    ("ΓΔΘΛΞΠΣΥΦΨΩς", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varsigma"),
    (
        "×·±≤≥≠≈∼∈∞∂∑√→←ℓ",
        "times cdot pm leq geq neq approx sim in infty partial sum surd rightarrow leftarrow ell",
    ),
    ("∆≤≥→", "Delta le ge to"),
];
/// Commands that only set the type of what follows.
const STYLES: [&str; 10] = [
    "text",
    "textrm",
    "textit",
    "mathrm",
    "mathit",
    "mathbf",
    "mathcal",
    "operatorname",
    "left",
    "right",
];
const ACCENTS: [(&str, char); 4] =
    [("hat", '\u{302}'), ("tilde", '\u{303}'), ("bar", '\u{304}'), ("dot", '\u{307}')];

pub(crate) enum Piece {
    Text(String),
    Math(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Script {
    Line,
    Below,
    Above,
}

fn symbols() -> impl Iterator<Item = (char, &'static str)> {
    SYMBOLS
        .into_iter()
        .flat_map(|(characters, commands)| characters.chars().zip(commands.split_whitespace()))
}

pub(crate) fn command_of(character: char) -> Option<&'static str> {
    symbols().find(|(other, _)| *other == character).map(|(_, command)| command)
}

/// A dollar sign with no partner, or after a backslash, is text.
pub(crate) fn pieces(text: &str, has_math: bool) -> Vec<Piece> {
    if !has_math {
        return vec![Piece::Text(text.into())];
    }
    let signs = text.match_indices('$').map(|(at, _)| at).filter(|&at| !text[..at].ends_with('\\'));
    let as_text = |text: &str| Piece::Text(text.replace(r"\$", "$"));
    let (mut pieces, mut start) = (Vec::new(), 0);
    for pair in Vec::from_iter(signs).chunks_exact(2).filter(|pair| pair[1] > pair[0] + 1) {
        pieces.extend([
            as_text(&text[start..pair[0]]),
            Piece::Math(text[pair[0] + 1..pair[1]].into()),
        ]);
        start = pair[1] + 1;
    }
    pieces.push(as_text(&text[start..]));
    pieces
}

/// The text with no commands, in runs that each stand at one height.
pub(crate) fn runs(text: &str, has_math: bool) -> Vec<(String, Script)> {
    let mut runs = Vec::new();
    for piece in pieces(&printable(text), has_math) {
        let math = match piece {
            Piece::Text(text) => {
                runs.push((text, Script::Line));
                continue;
            }
            Piece::Math(math) => math,
        };
        let mut rest = math.chars().peekable();
        while rest.peek().is_some() {
            let script = match rest.next_if(|c| "_^".contains(*c)) {
                Some('_') => Script::Below,
                Some(_) => Script::Above,
                None => Script::Line,
            };
            runs.push((symbol_or_group(&mut rest, 0), script));
        }
    }
    runs
}

/// The text on one line, for a terminal or a plot.
pub(crate) fn plain(text: &str, has_math: bool) -> String {
    let on_line = |(text, script): (String, Script)| match script {
        Script::Line => text,
        Script::Below => format!("_{text}"),
        Script::Above => format!("^{text}"),
    };
    runs(text, has_math).into_iter().map(on_line).collect()
}

fn symbol_or_group(rest: &mut Peekable<Chars<'_>>, depth: usize) -> String {
    const DEEPEST: usize = 20;
    match rest.next() {
        Some('{') if depth < DEEPEST => {
            let mut group = String::new();
            while rest.next_if_eq(&'}').is_none() && rest.peek().is_some() {
                group += &symbol_or_group(rest, depth + 1);
            }
            group
        }
        Some('\\') if depth < DEEPEST => {
            let name =
                String::from_iter(std::iter::from_fn(|| rest.next_if(char::is_ascii_alphabetic)));
            let mut argument = || symbol_or_group(rest, depth + 1);
            if let Some((symbol, _)) = symbols().find(|(_, command)| *command == name) {
                return symbol.into();
            }
            if let Some((_, mark)) = ACCENTS.iter().find(|(command, _)| *command == name) {
                return format!("{}{mark}", argument());
            }
            match name.as_str() {
                "frac" => format!("{}/{}", argument(), argument()),
                "" => rest
                    .next()
                    .map_or(String::new(), |c| if ",;:!".contains(c) { ' ' } else { c }.into()),
                _ if STYLES.contains(&name.as_str()) => String::new(),
                _ => name,
            }
        }
        Some('-') => "−".into(),
        other => other.into_iter().collect(),
    }
}
