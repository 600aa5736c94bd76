//! What the tests share.

mod folder;
pub mod library;
mod outcome;
mod process;
pub mod text;

use std::fs;
use std::path::{Path, PathBuf};

pub use folder::Folder;
pub use outcome::Outcome;
pub use process::{Running, finish, signal, wait};

pub const IRISC: &str = env!("CARGO_BIN_EXE_irisc");
pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    Interp,
    Jit,
    Build,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Interp => "interp",
            Engine::Jit => "jit",
            Engine::Build => "build",
        }
    }

    /// The engines that `IRISC_TEST_ENGINES` lists, or else all that this binary has.
    pub fn chosen() -> Vec<Engine> {
        let all = [Engine::Interp, Engine::Jit, Engine::Build].into_iter();
        let Ok(listed) = std::env::var("IRISC_TEST_ENGINES") else {
            return all.filter(|engine| *engine != Engine::Build || cfg!(has_runtime_archive)).collect();
        };
        let named = |name| all.clone().find(|engine| engine.name() == name).expect("engines are interp, jit and build");
        listed.split_terminator(',').map(named).collect()
    }
}

/// The files with this extension in a folder of the project and below it, in order.
pub fn project_files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let (mut pending, mut found) = (vec![Path::new(PROJECT).join(folder)], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|found| found == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// The text of a file, by its path from the top of the project.
pub fn project_text(file: &str) -> String {
    fs::read_to_string(Path::new(PROJECT).join(file)).unwrap()
}

/// The items for 0 to `count - 1`, one after another.
pub fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// How many programs a property test generates. `IRISC_TEST_ROUNDS` multiplies it.
pub fn rounds(usual: u64) -> u64 {
    usual * std::env::var("IRISC_TEST_ROUNDS").map_or(1, |factor| factor.parse().expect("a whole number"))
}
