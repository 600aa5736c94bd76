//! `--watch`: runs a command again whenever one of its sources changes.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use irisc_frontend::{Disk, LoadOptions};

use crate::status::Outcome;
use crate::{files, pipeline, terminal};

const PAUSE: Duration = Duration::from_millis(150);

/// When each file was last changed, and its size. A missing file has neither.
type Stamps = BTreeMap<PathBuf, Option<(SystemTime, u64)>>;

/// Each run is a process of its own, so that a change can end a program that is still running.
pub fn watch(paths: &[PathBuf]) -> Outcome {
    let irisc = files::own_binary()?;
    let mut line: Vec<OsString> = std::env::args_os().skip(1).collect();
    if let Some(option) = line.iter().position(|word| word == "--watch") {
        line.remove(option);
    }
    loop {
        let imports = imports(&files::sources(paths)?);
        let before = stamps(paths, &imports)?;
        let mut run = Command::new(&irisc).args(&line).spawn().map_err(|error| files::cannot("run", &irisc, &error))?;
        let mut ended = false;
        while stamps(paths, &imports).is_ok_and(|now| now == before) {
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

fn imports(roots: &[PathBuf]) -> Vec<PathBuf> {
    let programs = roots.iter().map(|root| irisc_frontend::load(root, &Disk, LoadOptions::default()).0);
    programs.flat_map(|program| pipeline::paths(&program).map(PathBuf::from).collect::<Vec<_>>()).collect()
}

fn stamps(paths: &[PathBuf], imports: &[PathBuf]) -> Outcome<Stamps> {
    let stamp = |path: &PathBuf| fs::metadata(path).and_then(|file| Ok((file.modified()?, file.len()))).ok();
    Ok(files::sources(paths)?.iter().chain(imports).map(|path| (path.clone(), stamp(path))).collect())
}
