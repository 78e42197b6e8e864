//! Ids that are typed in more than one way.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use unicode_normalization::{UnicodeNormalization, is_nfkc};

use super::column::Column;

/// An id without the differences that keyboards and word processors bring in: letter case, how accents are
/// composed, the width of letters, spacing, and curly punctuation.
pub(crate) fn plain_form(id: &str) -> String {
    if id.is_ascii() && !id.contains("  ") {
        return id.to_ascii_lowercase();
    }
    let composed = id.nfkc().collect::<String>().to_lowercase();
    let words = Vec::from_iter(composed.split_whitespace()).join(" ");
    words.replace(['’', '‘'], "'").replace(['“', '”'], "\"").replace(['–', '—'], "-")
}

/// The one of `labels` that is another spelling of `text`.
pub(crate) fn only_spelling<'a>(
    text: &str,
    labels: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let plain = plain_form(text);
    let mut alike = labels.filter(|label| plain_form(label) == plain);
    alike.next().filter(|_| alike.next().is_none())
}

/// Finds ids in a list, by their exact spelling or else by the only one that is alike.
pub(crate) struct Spellings {
    exact: HashMap<String, usize>,
    plain: HashMap<String, Option<usize>>,
}

impl Spellings {
    pub(crate) fn new(ids: impl Iterator<Item = String>) -> Self {
        let mut spellings = Self { exact: HashMap::new(), plain: HashMap::new() };
        for (position, id) in ids.enumerate() {
            spellings
                .plain
                .entry(plain_form(&id))
                .and_modify(|only| *only = None)
                .or_insert(Some(position));
            spellings.exact.insert(id, position);
        }
        spellings
    }

    pub(crate) fn position(&self, id: &str) -> Option<usize> {
        self.exact.get(id).copied().or_else(|| *self.plain.get(&plain_form(id))?)
    }
}

impl Column {
    /// Gives one spelling to ids that are alike, unless two of them have rows with the same `context`: their period and
    /// other ids. Returns the spellings that were kept.
    pub(crate) fn merge_spellings(&mut self, context: impl Fn(usize) -> Vec<u64>) -> Vec<String> {
        let Some(levels) = &self.levels else { return Vec::new() };
        let mut groups = IndexMap::<String, Vec<usize>>::new();
        for (code, level) in levels.iter().enumerate() {
            groups.entry(plain_form(&level.label)).or_default().push(code);
        }
        groups.retain(|_, codes| codes.len() > 1);
        if groups.is_empty() {
            return Vec::new();
        }
        let mut rows_of = vec![Vec::new(); levels.len()];
        for (row, code) in self.values.iter().enumerate().filter(|(_, code)| !code.is_nan()) {
            rows_of[*code as usize].push(row);
        }

        let mut kept = Vec::new();
        for codes in groups.values() {
            let contexts = |&code: &usize| {
                HashSet::<Vec<u64>>::from_iter(rows_of[code].iter().map(|&row| context(row)))
            };
            let contexts = Vec::from_iter(codes.iter().flat_map(contexts));
            if HashSet::<&Vec<u64>>::from_iter(&contexts).len() < contexts.len() {
                continue;
            }
            // The choice must not depend on the order of the rows.
            let merit = |&&code: &&usize| {
                let label = &levels[code].label;
                (is_nfkc(label), rows_of[code].len(), std::cmp::Reverse(label))
            };
            let Some(&best) = codes.iter().max_by_key(merit) else { continue };
            for &row in codes.iter().flat_map(|&code| &rows_of[code]) {
                self.values[row] = best as f64;
            }
            kept.push(levels[best].label.clone());
        }
        self.drop_unused_levels();
        kept.sort();
        kept
    }
}
