//! Prepares what the binary embeds: the runtime as a static library, and the pages that `irisc explain` prints.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() {
    let out = PathBuf::from(given("OUT_DIR"));
    let project = PathBuf::from(given("CARGO_MANIFEST_DIR"));
    fs::write(out.join("explanations.rs"), explanations(&project)).unwrap();

    let archive = match setting("IRISC_RUNTIME_ARCHIVE") {
        Some(ready) => {
            if ready.is_file() {
                println!("cargo::rerun-if-changed={}", ready.display());
            }
            fs::read(&ready).unwrap_or_else(|error| panic!("cannot read {}: {error}", ready.display()))
        }
        None if setting("CLIPPY_ARGS").is_some() => Vec::new(),
        None => build_runtime(&project, &out),
    };
    println!("cargo::rustc-check-cfg=cfg(has_runtime_archive)");
    if !archive.is_empty() {
        println!("cargo::rustc-cfg=has_runtime_archive");
    }
    fs::write(out.join("runtime.a"), archive).unwrap();
}

/// A Rust expression that pairs each diagnostic's number with its page.
fn explanations(project: &Path) -> String {
    let folder = project.join("docs/errors");
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut pages: Vec<PathBuf> =
        fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    pages.sort();
    let mut table = String::new();
    for page in pages {
        if let Ok(number) = page.file_stem().unwrap().to_string_lossy().parse::<u16>() {
            writeln!(table, "({number}, include_str!({page:?})),").unwrap();
        }
    }
    format!("&[{table}]")
}

/// The source of the static library. Rust's standard library has a reader of DWARF for the backtrace of a panic, which
/// would be a third of a small executable. With a stub for the walk over the stack, link-time optimisation drops it.
const WRAPPER: &str = r#"
extern crate irisc_interpreter;

#[unsafe(no_mangle)]
extern "C" fn _Unwind_Backtrace(_visit: *const u8, _state: *mut u8) -> i32 {
    const END_OF_STACK: i32 = 5;
    END_OF_STACK
}
"#;

/// Cargo cannot make one package depend on another's static library, so this builds a wrapper crate on its own.
fn build_runtime(project: &Path, out: &Path) -> Vec<u8> {
    let (wrapper, target) = (out.join("wrapper"), given("TARGET"));
    let builds = setting("IRISC_RUNTIME_TARGET_DIR").unwrap_or_else(|| out.join("target"));
    fs::create_dir_all(&wrapper).unwrap();
    fs::write(wrapper.join("Cargo.toml"), wrapper_manifest()).unwrap();
    fs::write(wrapper.join("lib.rs"), WRAPPER).unwrap();
    println!("cargo::rerun-if-changed={}", project.join("Cargo.lock").display());
    fs::copy(project.join("Cargo.lock"), wrapper.join("Cargo.lock")).unwrap();

    let status = Command::new(given("CARGO"))
        .args(["build", "--release", "--offline", "--target", &target])
        .current_dir(&wrapper)
        .env("CARGO_TARGET_DIR", &builds)
        .env("CARGO_BUILD_BUILD_DIR", &builds)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()
        .unwrap();
    assert!(status.success(), "cannot build the runtime's static library");

    let archive = builds.join(target).join("release/libiris.a");
    let rule = fs::read_to_string(archive.with_extension("d")).unwrap();
    for source in prerequisites(&rule).filter(|source| !source.starts_with(out) && !source.starts_with(&builds)) {
        println!("cargo::rerun-if-changed={}", source.display());
    }
    fs::read(archive).unwrap()
}

fn wrapper_manifest() -> String {
    let interpreter = given("DEP_IRISC_INTERPRETER_FOLDER");
    let level = given("OPT_LEVEL");
    let level = if level.parse::<u8>().is_ok() { level } else { format!("{level:?}") };
    // Link-time optimisation leaves one object without dead code, which is small to embed and quick to link.
    format!(
        r#"
[package]
name = "iris"
edition = "2024"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[dependencies]
irisc-interpreter = {{ path = {interpreter:?} }}

[profile.release]
opt-level = {level}
panic = "abort"
lto = true

[workspace]
"#
    )
}

/// The files after the colon of a Makefile rule.
fn prerequisites(rule: &str) -> impl Iterator<Item = PathBuf> {
    let files = rule.split_once(": ").map_or("", |(_, files)| files).replace("\\ ", "\0");
    files.split_whitespace().map(|file| PathBuf::from(file.replace('\0', " "))).collect::<Vec<_>>().into_iter()
}

fn given(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo did not set {name}"))
}

fn setting(name: &str) -> Option<PathBuf> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var_os(name).map(PathBuf::from)
}
