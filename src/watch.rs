//! `--watch`: runs a command again whenever one of its sources changes.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io, thread};

use irisc_frontend::{Disk, Files, LoadOptions};

use crate::status::Outcome;
use crate::{child, files, terminal};

const PAUSE: Duration = Duration::from_millis(150);

/// What tells one state of a file from the next: its inode, its size and when it was changed. A missing file has none.
type Stamp = Option<(u64, u64, i64, i64)>;

/// The disk, with a stamp for each path that was asked for, found or not, from just before it was read.
#[derive(Default)]
struct Watched(RefCell<BTreeMap<PathBuf, Stamp>>);

impl Files for Watched {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.borrow_mut().entry(path.to_owned()).or_insert_with(|| stamp(path));
        Disk.read(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

impl Watched {
    fn is_unchanged(&self) -> bool {
        self.0.borrow().iter().all(|(path, before)| stamp(path) == *before)
    }
}

fn stamp(path: &Path) -> Stamp {
    let file = fs::metadata(path).ok().filter(|file| !file.is_dir())?;
    Some((file.ino(), file.len(), file.mtime(), file.mtime_nsec()))
}

/// Each run is a process of its own, so that a change can end a program that is still running.
pub fn watch(paths: &[PathBuf]) -> Outcome {
    let mut line: Vec<OsString> = std::env::args_os().skip(1).collect();
    if let Some(option) = line.iter().position(|word| word == "--watch") {
        line.remove(option);
    }
    loop {
        let (roots, watched) = (files::sources(paths)?, Watched::default());
        roots.iter().for_each(|root| _ = irisc_frontend::load(root, &watched, LoadOptions::default()));
        let mut run =
            child::command()?.args(&line).spawn().map_err(|error| files::cannot("run", Path::new("irisc"), &error))?;
        let mut ended = false;
        while watched.is_unchanged() && files::sources(paths).is_ok_and(|now| now == roots) {
            if !ended && let Ok(Some(status)) = run.try_wait() {
                ended = true;
                terminal::note(format!("[{status}; waiting for a change]\n"));
            }
            thread::sleep(PAUSE);
        }
        // Both fail only if it has ended already.
        let _ = (run.kill(), run.wait());
        // An editor may save in several steps.
        thread::sleep(PAUSE);
        terminal::note("[a file changed]\n");
    }
}
