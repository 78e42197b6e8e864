//! Compressed files, and the limit on what they may expand to.

use std::io::{self, Cursor, Read};

use panel_core::Error;
use panel_core::text::list;
use zip::ZipArchive;

use crate::{ReadError, Result};

const MEGABYTE: u64 = 1_000_000;
/// Any file may expand to the first of these, and none beyond the second.
const LIMITS: (u64, u64) = (250 * MEGABYTE, 16_000 * MEGABYTE);
/// Real data seldom shrink by more than a factor of 20.
const MOST_EXPANSION: u64 = 100;
/// Beyond this the rest is measured before any memory is taken for it.
const TAKEN_ON_TRUST: u64 = 32 * MEGABYTE;

/// The bytes that a file of this size may expand to.
pub(crate) fn limit(compressed: usize) -> u64 {
    (compressed as u64).saturating_mul(MOST_EXPANSION).clamp(LIMITS.0, LIMITS.1)
}

pub(crate) fn check_size(expanded: u64, compressed: usize) -> Result<()> {
    if expanded <= limit(compressed) {
        return Ok(());
    }
    let problem = format!(
        "the file expands beyond the limit of {} MB for its size",
        limit(compressed) / MEGABYTE
    );
    Err(Error::unusable(problem, "If it really holds data, save them as plain CSV").into())
}

/// All that a decoder gives. `pass` runs its argument on a new decoder each time.
fn expand(
    compressed: usize,
    mut pass: impl FnMut(&mut dyn FnMut(&mut dyn Read) -> io::Result<u64>) -> io::Result<u64>,
) -> Result<Vec<u8>> {
    let damaged = |error| ReadError::damaged("compressed", error);
    let mut bytes = Vec::new();
    let size = pass(&mut |decoder| {
        let kept = decoder.take(TAKEN_ON_TRUST).read_to_end(&mut bytes)? as u64;
        Ok(kept + io::copy(&mut decoder.take(limit(compressed)), &mut io::sink())?)
    })
    .map_err(damaged)?;
    check_size(size, compressed)?;
    if size > bytes.len() as u64 {
        bytes = Vec::with_capacity(size as usize);
        pass(&mut |decoder| decoder.read_to_end(&mut bytes).map(|_| size)).map_err(damaged)?;
    }
    Ok(bytes)
}

pub(crate) fn gzip(bytes: &[u8]) -> Result<Vec<u8>> {
    expand(bytes.len(), |read| read(&mut flate2::bufread::MultiGzDecoder::new(bytes)))
}

#[cfg(feature = "rds")]
pub(crate) fn xz(bytes: &[u8]) -> Result<Vec<u8>> {
    expand(bytes.len(), |read| read(&mut liblzma::bufread::XzDecoder::new_multi_decoder(bytes)))
}

#[cfg(feature = "rds")]
pub(crate) fn bzip2(bytes: &[u8]) -> Result<Vec<u8>> {
    expand(bytes.len(), |read| read(&mut bzip2::bufread::MultiBzDecoder::new(bytes)))
}

#[cfg(feature = "rds")]
pub(crate) fn zstd(bytes: &[u8]) -> Result<Vec<u8>> {
    expand(bytes.len(), |read| read(&mut zstd::Decoder::with_buffer(bytes)?))
}

/// What a zip archive holds.
pub(crate) enum Zipped {
    /// The parts of an Excel or OpenDocument workbook.
    Workbook,
    /// One data file, with its name.
    File(String, Vec<u8>),
}

pub(crate) fn zip(bytes: &[u8]) -> Result<Zipped> {
    let damaged = |error: zip::result::ZipError| ReadError::damaged("zip or Excel", error);
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = Vec::new();
    for index in 0..archive.len() {
        names.push(
            String::from_utf8_lossy(archive.by_index_raw(index).map_err(damaged)?.name_raw())
                .into_owned(),
        );
    }
    if names.iter().any(|name| {
        name.starts_with("xl/") || ["[Content_Types].xml", "content.xml"].contains(&name.as_str())
    }) {
        let mut size = 0;
        for index in 0..archive.len() {
            let mut part = archive.by_index(index).map_err(damaged)?.take(limit(bytes.len()) + 1);
            size += io::copy(&mut part, &mut io::sink()).map_err(|error| damaged(error.into()))?;
            check_size(size, bytes.len())?;
        }
        return Ok(Zipped::Workbook);
    }
    let data: Vec<usize> = (0..names.len()).filter(|&index| is_data(&names[index])).collect();
    let &[index] = data.as_slice() else {
        let problem = format!("the zip archive has no single data file: it holds {}", list(&names));
        return Err(ReadError::format(problem, "Unpack it, and name the one to read"));
    };
    let content = expand(bytes.len(), |read| read(&mut archive.by_index(index)?))?;
    Ok(Zipped::File(names.swap_remove(index), content))
}

/// Not a folder, nor one of the notes that the World Bank and macOS put beside the data.
fn is_data(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    let is_note = name.starts_with('.') || name.contains("metadata") || name.starts_with("readme");
    !name.is_empty() && !is_note && !name.ends_with(".pdf")
}
