//! The folders of a saved fit and of plots. We replace or remove only the files that still have the hash with
//! which we wrote them. A hidden file lists them, but an SVG ends with its own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use panelfx::panel_core::{Choice, Error};
use panelfx::{FitReport, Result};
use serde_json::Value;
use twox_hash::XxHash3_128;

use crate::batch::Batch;
use crate::paths::{cannot, resolved};

panelfx::panel_core::choice! {
    /// The kind of a saved fit's tables.
    pub enum SaveFormat {
        /// Comma-separated values.
        Csv = "csv",
        /// Stata files, under the ids and the dates of the data's file.
        Dta = "dta",
    }
}

impl SaveFormat {
    /// The tidy tables that go beside a fit's JSON, each with its file's name.
    pub(crate) fn files(self) -> Vec<(&'static str, String)> {
        let mut tables = vec!["units", "factors", "loadings", "observations", "blocks"];
        // As CSV, the coefficients are what `out` gives.
        if self == Self::Dta {
            tables.push("coefficients");
        }
        tables.into_iter().map(|table| (table, format!("{table}.{self}"))).collect()
    }
}

const SIGNATURE: &str = "<!-- panelfx ";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Holds {
    Fit,
    Plots,
}

#[derive(Debug)]
pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    pub(crate) holds: Holds,
    pub(crate) is_for_stata: bool,
}

fn hash(bytes: &[u8]) -> String {
    format!("{:032x}", XxHash3_128::oneshot(bytes))
}

fn name_of(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

fn signed(svg: &str) -> String {
    format!("{svg}{SIGNATURE}{} -->\n", hash(svg.as_bytes()))
}

/// The first release signed no plot, so those are known by how they start.
fn is_our_plot(content: &str) -> bool {
    match content.rsplit_once(SIGNATURE) {
        Some((svg, _)) => content == signed(svg),
        None => {
            content.starts_with("<svg width=\"720\" height=")
                && content.contains("opacity=\"1\" fill=\"#FFFFFF\" stroke=\"none\"/>")
        }
    }
}

impl Folder {
    fn manifest(&self) -> PathBuf {
        self.path.join(if self.holds == Holds::Fit { ".panelfx" } else { ".panelfx-plots" })
    }

    /// Whether the name is of the kind that this folder's files have.
    fn has_such(&self, name: &str) -> bool {
        match self.holds {
            Holds::Fit => {
                let mut files = SaveFormat::ALL.iter().flat_map(|format| format.files());
                name == FitReport::FILE_NAME || files.any(|(_, file)| file == name)
            }
            Holds::Plots => {
                [".svg", ".pdf", ".png"].iter().any(|ending| name.ends_with(ending))
                    && name.split_once('-').is_some_and(|(number, _)| number.parse::<u32>().is_ok())
            }
        }
    }

    /// Whether a file, which need not exist, could be one of this folder's.
    pub(crate) fn would_write(&self, file: &Path) -> bool {
        let (Ok(file), Ok(folder)) = (resolved(file), resolved(&self.path)) else { return false };
        file.parent() == Some(&folder)
            && (self.has_such(name_of(&file)) || name_of(&file) == name_of(&self.manifest()))
    }

    /// The files here that have such names, whoever wrote them.
    pub(crate) fn present(&self) -> Vec<PathBuf> {
        let entries = self.path.read_dir().into_iter().flatten().flatten();
        let mut files = Vec::from_iter(
            entries.map(|entry| entry.path()).filter(|file| self.has_such(name_of(file))),
        );
        files.sort();
        files
    }

    /// Those that we wrote and that are unchanged, and the others.
    fn ours_and_others(&self) -> (Vec<PathBuf>, Vec<PathBuf>) {
        let listed = std::fs::read(self.manifest())
            .ok()
            .and_then(|json| serde_json::from_slice::<BTreeMap<String, String>>(&json).ok());
        self.present().into_iter().partition(|file| {
            let content =
                (file.is_file() && !file.is_symlink()).then(|| std::fs::read(file).ok()).flatten();
            content.is_some_and(|content| match (self.holds, &listed) {
                _ if name_of(file).ends_with(".svg") => {
                    is_our_plot(&String::from_utf8_lossy(&content))
                }
                (Holds::Plots, None) => false,
                (_, Some(hashes)) => hashes.get(name_of(file)) == Some(&hash(&content)),
                (Holds::Fit, None) => {
                    self.is_of_format_1(name_of(file), &String::from_utf8_lossy(&content))
                }
            })
        })
    }

    /// The first release listed nothing, so its files are known by their form, and a table by its fit.
    fn is_of_format_1(&self, name: &str, content: &str) -> bool {
        let json = std::fs::read(self.path.join(FitReport::FILE_NAME)).unwrap_or_default();
        let Ok(fit) = serde_json::from_slice::<Value>(&json) else { return false };
        let (header, rows) =
            (content.lines().next().unwrap_or_default(), content.lines().count().saturating_sub(1));
        let sets = Vec::from_iter(
            fit["factors"].as_object().into_iter().flatten().map(|(set, _)| set.as_str()),
        );
        let is_factor = |heading: &str| {
            heading.rsplit_once('_').is_some_and(|(_, number)| number.parse::<u32>().is_ok())
        };
        serde_json::from_slice::<FitReport>(&json).is_ok()
            && match name {
                "units.csv" | "blocks.csv" => header
                    .ends_with(",term,estimate,std_error,statistic,p_value,conf_low,conf_high"),
                "observations.csv" => {
                    header.ends_with(",fitted,residual") && fit["sample"]["observations"] == rows
                }
                "factors.csv" => {
                    !sets.is_empty()
                        && header.split(',').skip(1).all(is_factor)
                        && fit["sample"]["periods"] == rows
                }
                "loadings.csv" => !sets.is_empty() && header.ends_with(",factor,term,loading"),
                _ => name == FitReport::FILE_NAME,
            }
    }

    /// Another's file among a fit's would pass for part of it.
    pub(crate) fn check(&self) -> Result<()> {
        // The user's own Stata files were never in the way of a fit that is saved as CSV.
        let is_in_the_way = |file: &PathBuf| self.is_for_stata || !name_of(file).ends_with(".dta");
        match self.ours_and_others().1.into_iter().find(is_in_the_way) {
            Some(file) if self.holds == Holds::Fit => Err(Error::setting(format!(
                "⟨save⟩ would overwrite {}, which is not part of a saved fit or has been changed. Move it, or use another folder",
                file.display()
            ))
            .into()),
            _ => Ok(()),
        }
    }

    /// Adds to `batch` these names and contents, in place of all that we wrote here before. A plot whose name
    /// another's file has gets a new one.
    pub(crate) fn replace(&self, files: Vec<(String, Vec<u8>)>, batch: &mut Batch) -> Result<()> {
        self.check()?;
        batch.make_folder(&self.path).map_err(|cause| cannot("make", &self.path, cause))?;
        let (mut ours, others) = self.ours_and_others();
        let mut hashes = BTreeMap::new();
        for (mut name, mut content) in files {
            while others.iter().any(|other| name_of(other) == name) {
                name = name.replace('.', "-new.");
            }
            if name.ends_with(".svg") {
                content = signed(&String::from_utf8_lossy(&content)).into();
            } else {
                hashes.insert(name.clone(), hash(&content));
            }
            batch.write(&self.path.join(&name), &content)?;
        }
        if !hashes.is_empty() {
            batch.write(&self.manifest(), format!("{}\n", serde_json::json!(hashes)).as_bytes())?;
        } else if self.manifest().is_file() {
            ours.push(self.manifest());
        }
        batch.remove(ours);
        Ok(())
    }
}
