//! Links an object file with the embedded runtime.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use irisc_codegen::Options;

use crate::files;
use crate::status::{Failure, Outcome};

/// The runtime and the interpreter as a static library, made by the build script.
static RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.a"));

/// The runtime has its own `_Unwind_Backtrace`, which `muldefs` lets stand before that of libgcc.
const OPTIONS: &[&str] = &["-Wl,--gc-sections,--as-needed,-z,muldefs", "-static-libgcc", "-lpthread", "-ldl", "-lm"];

/// A library shows and uses no symbol of its runtime outside, so that several can be loaded together. It stays loaded,
/// since threads may have state in it.
const LIBRARY_OPTIONS: &[&str] = &["-shared", "-Wl,--exclude-libs,ALL,-Bsymbolic,-z,nodelete,-z,defs"];

pub enum Product<'a> {
    Executable,
    /// With the name of its file.
    Library(&'a OsStr),
}

/// Gives the bytes of the product.
pub fn link(object: &[u8], product: &Product, options: &Options) -> Outcome<Vec<u8>> {
    if RUNTIME.is_empty() {
        let cause = "this irisc was built with an empty IRISC_RUNTIME_ARCHIVE, so it cannot write executables";
        return Err(Failure::Rejected.because(cause));
    }
    let folder = files::scratch_folder()?;
    let save = |name: &str, contents: &[u8]| {
        let path = folder.path().join(name);
        fs::write(&path, contents).map_err(|error| files::cannot("write", &path, &error)).map(|()| path)
    };
    let mut inputs: Vec<OsString> = vec![save("program.o", object)?.into(), save("runtime.a", RUNTIME)?.into()];
    // Symbols stay in any case, so that profilers and debuggers show IRIS function names.
    inputs.extend((!options.has_lines).then(|| "-Wl,--strip-debug".into()));
    if let Product::Library(name) = product {
        inputs.extend(LIBRARY_OPTIONS.iter().chain(&["-Xlinker", "-soname", "-Xlinker"]).map(OsString::from));
        inputs.push(name.into());
    }
    let executable = folder.path().join("program");
    run_linker(&inputs, &executable)?;
    files::read(&executable)
}

fn run_linker(inputs: &[OsString], executable: &Path) -> Outcome {
    let driver = env::var("CC").ok().filter(|driver| !driver.trim().is_empty()).unwrap_or_else(|| "cc".to_owned());
    let mut words = driver.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or_default());
    let cause = match command.args(words).args(inputs).args(OPTIONS).arg("-o").arg(executable).output() {
        Ok(output) if output.status.success() => return Ok(()),
        Ok(output) => format!("`{driver}` could not link the program:\n{}", String::from_utf8_lossy(&output.stderr)),
        Err(error) if error.kind() == ErrorKind::NotFound => format!(
            "`irisc build` links with a C compiler, and `{driver}` was not found\n  \
             hint: Install one, with `apt install gcc libc6-dev` or `dnf install gcc`, or name one in the variable CC; \
             `irisc jit` needs none."
        ),
        Err(error) => format!("cannot run `{driver}`: {error}"),
    };
    Err(Failure::Rejected.because(cause.trim_end()))
}
