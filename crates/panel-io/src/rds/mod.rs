//! R's .rds and .RData files that hold a data frame.

mod columns;
mod object;
mod stream;
mod unserialize;

use panel_core::Table;
use panel_core::text::list;

use crate::headings::distinct_names;
use crate::settings::ReadSettings;
use crate::{ReadError, Result};
use object::{Object, Value};

/// Whether the bytes start as a serialized object does: with its encoding, and then the version 2 or 3.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [b'X', b'\n', 0, 0, 0, 2 | 3, ..]
            | [b'B', b'\n', 2 | 3, 0, 0, 0, ..]
            | [b'R', b'D', b'X' | b'A' | b'B', b'2' | b'3', b'\n', ..]
    ) || [&b"A\n2\n"[..], b"A\n3\n", b"A\r\n2\r\n", b"A\r\n3\r\n"]
        .iter()
        .any(|start| bytes.starts_with(start))
}

pub(crate) fn read(bytes: &[u8], settings: &ReadSettings) -> Result<Table> {
    let serialized = bytes.strip_prefix(b"RD").map_or(bytes, |workspace| &workspace[3..]);
    let object = unserialize::object(serialized, settings.given_encoding()?)?;
    let mut table = Table::new();
    let frame = match &object.value {
        _ if object.is_frame() && settings.sheet.is_none() => {
            table.note("R data frame");
            &object
        }
        Value::Pairs(objects) => {
            let (name, frame) = chosen_frame(objects, settings.sheet.as_deref())?;
            table.note(format!("the data frame `{name}` of an R workspace"));
            frame
        }
        _ if object.is_frame() => return Err(settings.refusal_of_sheet()),
        _ => return Err(no_frame()),
    };

    // plm keeps the ids in an attribute, and may have dropped their columns.
    let (mut named, index) =
        (frame.named_items(), frame.attribute("index").filter(|index| index.is_frame()));
    if let Some([unit, time, ..]) = index.map(Object::named_items).as_deref() {
        for id in [unit, time] {
            if named.iter().all(|(name, _)| *name != id.0) {
                named.push(*id);
            }
        }
        table.suggest_index(vec![unit.0.into()], time.0.into());
    }
    let names = distinct_names(&Vec::from_iter(named.iter().map(|&(name, _)| name)));
    for (name, (_, object)) in names.into_iter().zip(named) {
        match columns::column(object)? {
            Some(column) => table = table.with(name, column)?,
            None => {
                table.note(format!("column `{name}` is not a plain vector, and was passed over"))
            }
        }
    }
    Ok(table)
}

fn no_frame() -> ReadError {
    ReadError::format("the R file holds no data frame", "In R, save as.data.frame() of it")
}

fn chosen_frame<'a>(
    objects: &'a [(String, Object)],
    wanted: Option<&str>,
) -> Result<&'a (String, Object)> {
    let frames = Vec::from_iter(objects.iter().filter(|(_, object)| object.is_frame()));
    let chosen = match (&frames[..], wanted) {
        ([], _) => return Err(no_frame()),
        ([only], None) => Some(only),
        _ => frames.iter().find(|(name, _)| Some(name.as_str()) == wanted),
    };
    chosen.copied().ok_or_else(|| {
        let names = Vec::from_iter(frames.iter().map(|(name, _)| format!("`{name}`")));
        ReadError::format(
            format!("the data frames of the R workspace are {}", list(&names)),
            "Name one with ⟨sheet⟩",
        )
    })
}
