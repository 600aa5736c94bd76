//! Finds source files, and writes output files whole or not at all.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::status::{Failure, Outcome};

/// Permissions of new files, before the umask.
pub const PLAIN: u32 = 0o666;
pub const EXECUTABLE: u32 = 0o777;

/// The files that `paths` name: a folder stands for the `.iris` files in it and below it, hidden ones aside.
pub fn sources(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() {
            search(path, &mut found).map_err(|error| cannot("search", path, &error))?;
        } else {
            found.push(path.clone());
        }
    }
    Ok(found)
}

/// Does `work` on each of those files, also after one has failed.
pub fn for_each_source(paths: &[PathBuf], work: impl Fn(&Path) -> Outcome) -> Outcome {
    let mut verdict = Ok(());
    for path in sources(paths)? {
        verdict = work(&path).and(verdict);
    }
    verdict
}

fn search(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        let path = entry.path();
        // A link to a folder is not followed, as it may lead in a circle.
        if entry.file_type()?.is_dir() {
            search(&path, found)?;
        } else if is_source(&path) && path.is_file() {
            found.push(path.strip_prefix(".").unwrap_or(&path).to_owned());
        }
    }
    Ok(())
}

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "iris")
}

pub fn read(path: &Path) -> Outcome<Vec<u8>> {
    fs::read(path).map_err(|error| cannot("read", path, &error))
}

/// Refuses an `output` that is one of `inputs` under any name, or another IRIS source.
pub fn refuse_source<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Outcome {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let Ok(existing) = fs::canonicalize(output) else { return Ok(()) };
    if is_source(&existing) || inputs.into_iter().any(|input| identity(input) == identity(&existing)) {
        let cause = format!("{} is a source file, and will not be overwritten; choose another name", output.display());
        return Err(Failure::Usage.because(cause));
    }
    Ok(())
}

pub fn write(path: &Path, contents: &[u8], mode: u32) -> Outcome {
    let attempt = || {
        // A rename would put a plain file in the place of a device, a pipe or a symbolic link.
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            return fs::write(path, contents);
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(&target);
        // Fails without naming the temporary file, which means nothing to the user.
        fs::metadata(folder)?;
        let mut file =
            tempfile::Builder::new().prefix(".irisc").permissions(Permissions::from_mode(mode)).tempfile_in(folder)?;
        file.as_file_mut().write_all(contents)?;
        file.persist(&target).map(drop).map_err(|failed| failed.error)
    };
    attempt().map_err(|error| cannot("write", path, &error))
}

pub fn scratch_folder() -> Outcome<tempfile::TempDir> {
    tempfile::tempdir().map_err(|error| cannot("make a folder in", &std::env::temp_dir(), &error))
}

pub fn cannot(verb: &str, path: &Path, error: &io::Error) -> Failure {
    Failure::Rejected.because(format!("cannot {verb} {}: {error}", path.display()))
}
