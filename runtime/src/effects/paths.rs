//! Finds the file that a path really names.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use crate::{Outcome, Value};

/// Linux gives up after this many links too, so a longer chain names no file.
const MAX_LINKS: u32 = 40;

pub(super) fn from_value(value: &Value) -> Outcome<&Path> {
    Ok(Path::new(OsStr::from_bytes(value.to_bytes()?)))
}

/// The absolute path without `.`, `..` or symbolic links.
///
/// Unlike `fs::canonicalize` it also works for a file that is yet to be made, even behind a link that dangles.
pub(super) fn resolve(path: &Path) -> PathBuf {
    let mut resolved = std::env::current_dir().unwrap_or_default();
    follow(&mut resolved, path, &mut 0);
    resolved
}

fn follow(resolved: &mut PathBuf, path: &Path, links: &mut u32) {
    for component in path.components() {
        match component {
            Component::CurDir | Component::Prefix(_) => {}
            Component::RootDir => *resolved = PathBuf::from("/"),
            Component::ParentDir => drop(resolved.pop()),
            Component::Normal(name) => {
                resolved.push(name);
                if let Ok(target) = resolved.read_link()
                    && *links < MAX_LINKS
                {
                    *links += 1;
                    resolved.pop();
                    follow(resolved, &target, links);
                }
            }
        }
    }
}
