//! Gives a source file a new text, and keeps all else about it. A failure loses nothing.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt, fchown};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::files::cannot;
use crate::status::Outcome;

/// Replaces the `old` bytes of the file with `text`, in their encoding and with their line ends.
pub fn source(path: &Path, old: &[u8], text: &str) -> Outcome {
    let new = encode_like(old, text);
    let attempt = || {
        let metadata = fs::metadata(path)?;
        if metadata.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        } else if !metadata.is_file() {
            return fs::write(path, &new);
        }
        let target = fs::canonicalize(path)?;
        let file = File::options().write(true).open(&target)?;
        match twin(&target, &metadata) {
            Some(twin) => filled(twin, &new)?.persist(&target).map(drop).map_err(|failed| failed.error),
            None => overwrite(&file, &target, old, &new),
        }
    };
    attempt().map_err(|error| cannot("write", path, &error))
}

pub fn encode_like(old: &[u8], text: &str) -> Vec<u8> {
    let line_end = match old.iter().position(|&byte| byte == b'\n') {
        Some(first) if old[..first].ends_with(b"\r") || old[..first].ends_with(b"\r\0") => "\r\n",
        None if old.contains(&b'\r') && str::from_utf8(old).is_ok() => "\r",
        _ => "\n",
    };
    let text = text.replace('\n', line_end);
    let marked = format!("\u{FEFF}{text}");
    match old {
        [0xFF, 0xFE, ..] => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [0xFE, 0xFF, ..] => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        [0xEF, 0xBB, 0xBF, ..] => marked.into_bytes(),
        _ => text.into_bytes(),
    }
}

/// An empty file that can take the place of `target` with nobody the wiser, if one can be made.
fn twin(target: &Path, metadata: &Metadata) -> Option<NamedTempFile> {
    // An access control list is such an attribute.
    let has_attributes = |path: &Path| rustix::fs::listxattr_query(path).is_ok_and(|size| size > 0);
    if metadata.nlink() > 1 || has_attributes(target) {
        return None;
    }
    let twin = tempfile::Builder::new().prefix(".irisc").tempfile_in(target.parent()?).ok()?;
    fchown(twin.as_file(), Some(metadata.uid()), Some(metadata.gid())).ok()?;
    twin.as_file().set_permissions(metadata.permissions()).ok()?;
    (!has_attributes(twin.path())).then_some(twin)
}

fn filled(mut file: NamedTempFile, contents: &[u8]) -> io::Result<NamedTempFile> {
    file.as_file_mut().write_all(contents)?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// Writes into the file itself. A copy of the old text is on the disk until the file is whole again.
fn overwrite(file: &File, target: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    let mut prefix = target.file_name().unwrap_or_default().to_owned();
    prefix.push(".");
    let mut copies = tempfile::Builder::new();
    copies.prefix(&prefix).suffix(".orig");
    let copy = filled(copies.tempfile_in(target.parent().unwrap_or(target)).or_else(|_| copies.tempfile())?, old)?;
    let put = |contents: &[u8]| {
        file.write_all_at(contents, 0)?;
        file.set_len(contents.len() as u64)?;
        file.sync_all()
    };
    let Err(error) = put(new) else { return Ok(()) };
    if put(old).is_ok() {
        return Err(error);
    }
    let (_, kept) = copy.keep()?;
    Err(io::Error::other(format!("{error}; its old text is in {}", kept.display())))
}
