//! Changes what folders hold. Each name that comes or goes needs the consent of the globs on `FileWrite`.

use std::fs;
use std::path::Path;

use irisc_graph::Capability;

use super::limits::{is_unlimited, permit_on};
use super::rules::Subject;
use super::{failure, paths};
use crate::{Outcome, Value};

/// A link is changed itself, so its own place counts and not its target's.
fn permit_entry(path: &Path) -> Outcome<()> {
    permit_on(Capability::FileWrite, &[], || Some(Subject::entry(path)))
}

fn remove(path: &Value, what: &str, remove: fn(&Path) -> std::io::Result<()>) -> Outcome<()> {
    let path = paths::from_value(path)?;
    permit_entry(path)?;
    remove(path).map_err(|error| failure(format_args!("remove the {what} `{}`", path.display()), error))
}

pub(super) fn file_remove(path: &Value) -> Outcome<()> {
    remove(path, "file", |path| fs::remove_file(path))
}

pub(super) fn dir_remove(path: &Value) -> Outcome<()> {
    remove(path, "folder", |path| fs::remove_dir(path))
}

pub(super) fn dir_create(path: &Value) -> Outcome<()> {
    let path = paths::from_value(path)?;
    permit_on(Capability::FileWrite, &[], || Some(Subject::path(path)))?;
    if !is_unlimited(Capability::FileWrite) {
        // Behind a `..`, a folder that is made on the way need not lie above the last.
        path.ancestors().filter(|above| !paths::resolve(above).exists()).try_for_each(permit_entry)?;
    }
    fs::create_dir_all(path).map_err(|error| failure(format_args!("make the folder `{}`", path.display()), error))
}

pub(super) fn file_rename(from: &Value, to: &Value) -> Outcome<()> {
    let (from, to) = (paths::from_value(from)?, paths::from_value(to)?);
    let failed = |error| failure(format_args!("rename `{}` to `{}`", from.display(), to.display()), error);
    let mut moved = vec![(from.to_path_buf(), to.to_path_buf())];
    while let Some((from, to)) = moved.pop() {
        permit_entry(&from).and_then(|()| permit_entry(&to))?;
        // All that is in a folder moves with it.
        if !is_unlimited(Capability::FileWrite) && from.symlink_metadata().is_ok_and(|facts| facts.is_dir()) {
            for entry in fs::read_dir(&from).map_err(failed)? {
                let name = entry.map_err(failed)?.file_name();
                moved.push((from.join(&name), to.join(name)));
            }
        }
    }
    fs::rename(from, to).map_err(failed)
}
