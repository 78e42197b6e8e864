//! Terms with their lags, as a user writes a set of averages or of instruments.

use panel_core::text::split_at_outer_commas;
use panel_core::{Design, Error, Result, Term};

/// What `TERMS[, lags=N][, by=COLUMN]` says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TermSet {
    /// The terms, without the lags.
    pub terms: Vec<Term>,
    /// The further lags of each.
    pub lags: Option<usize>,
    /// The column that gives each row's group.
    pub by: Option<String>,
}

impl TermSet {
    /// Reads the `text` that was given for a `setting`. The word `none` is a set with no terms.
    pub fn read(text: &str, setting: &str, design: &Design) -> Result<Self> {
        let parts = split_at_outer_commas(text);
        if text.trim() == "none" {
            return Ok(Self { terms: Vec::new(), lags: Some(0), by: None });
        }
        let mut set = Self { terms: design.terms(parts[0])?, lags: None, by: None };
        for part in &parts[1..] {
            let (key, value) = part.split_once('=').unwrap_or((part, ""));
            match (key.trim(), value.trim().parse::<usize>()) {
                ("lags", Ok(lags)) if set.lags.is_none() => set.lags = Some(lags),
                ("by", _) if set.by.is_none() => set.by = Some(value.trim().into()),
                _ => {
                    let problem = format!(
                        "in ⟨{setting}⟩, `{}` is not lags=N or by=COLUMN, given once. Join terms with +",
                        part.trim()
                    );
                    return Err(Error::setting(problem));
                }
            }
        }
        let (needed, remedy) =
            (set.lags.unwrap_or(0).saturating_add(1), format!("Use fewer lags in ⟨{setting}⟩"));
        Error::unless_enough("periods", needed, design.panel().calendar().periods(), &remedy)?;
        Ok(set)
    }

    /// Each term followed by its lags. `usual` gives their number where the set does not.
    pub fn lagged(&self, usual: impl Fn(&Term) -> usize) -> Vec<Term> {
        let with_lags = |term: &Term| {
            Vec::from_iter(
                (0..=self.lags.unwrap_or(usual(term))).map(|lag| term.lagged(lag as i32)),
            )
        };
        self.terms.iter().flat_map(with_lags).collect()
    }
}
