//! The folder of a saved fit.

use std::path::{Path, PathBuf};

use panelfx::panel_core::{Error, interrupt};
use panelfx::panel_report::Format;
use panelfx::{FitReport, Fitted, Output, Result};

use crate::write::{check_destination, check_folder, write_folder};

/// The tidy tables that go beside the fit's JSON, each as CSV.
const TABLES: [&str; 5] = ["units", "factors", "loadings", "observations", "blocks"];

fn file_name(table: &str) -> String {
    format!("{table}.csv")
}

/// Refuses a folder that has a file of one of those names for another purpose.
pub(crate) fn check(folder: &Path, inputs: &[PathBuf]) -> Result<()> {
    check_folder(folder)?;
    if !folder.exists() {
        return Ok(());
    }
    let json = folder.join(FitReport::FILE_NAME);
    check_destination(&json, inputs)?;
    for table in TABLES {
        let file = folder.join(file_name(table));
        check_destination(&file, inputs)?;
        if file.exists() && !json.exists() {
            let problem = format!(
                "⟨save⟩ would overwrite {}, which is not part of a saved fit",
                file.display()
            );
            return Err(Error::setting(problem).into());
        }
    }
    Ok(())
}

pub(crate) fn write(folder: &Path, fitted: &Fitted) -> Result<()> {
    let (mut files, mut stale) = (vec![(FitReport::FILE_NAME.into(), fitted.json())], Vec::new());
    for name in TABLES {
        let table = fitted.tidy(name)?;
        if table.rows() > 0 && table.columns().len() > 1 {
            files.push((file_name(name), table.grid(1).render(Format::Csv)));
        } else {
            stale.push(folder.join(file_name(name)));
        }
    }
    interrupt::check()?;
    write_folder(folder, &files)?;
    // An earlier fit's factors would pass for this one's.
    for file in stale.iter().filter(|file| file.exists()) {
        std::fs::remove_file(file)?;
    }
    Ok(())
}
