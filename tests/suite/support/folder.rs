//! Runs the `irisc` binary, and what it builds, in a temporary folder.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use super::outcome::Outcome;
use super::process::runner;
use super::{Engine, IRISC, finish};

/// A temporary folder, which is the working directory of all that runs in it.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `source` as `main.iris`.
    pub fn with_main(source: impl AsRef<[u8]>) -> Folder {
        let folder = Folder::new();
        folder.write("main.iris", source);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command for `program` in this folder, with the leak check on.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let (program, is_irisc) = (program.as_ref(), program.as_ref() == Path::new(IRISC));
        let runner = runner().filter(|_| is_irisc || program.starts_with(self.0.path()));
        let mut line: Vec<OsString> = runner.iter().flat_map(|it| it.split_whitespace()).map(Into::into).collect();
        line.push(std::env::var_os("IRISC_TEST_BINARY").filter(|_| is_irisc).unwrap_or_else(|| program.into()));
        let mut command = Command::new(&line[0]);
        command.args(&line[1..]);
        command.current_dir(self.0.path()).env("IRISC_CHECK_LEAKS", "1");
        command
    }

    pub fn irisc(&self, arguments: &[&str]) -> Outcome {
        finish(self.command(IRISC).args(arguments), "")
    }

    /// The command that runs `file` on `engine`, to which its ARGs may be added. Fails if it cannot be built.
    pub fn program(&self, engine: Engine, options: &[&str], file: &str) -> Result<Command, Outcome> {
        let mut command = self.command(IRISC);
        // Every index and divisor is marked as proved, rightly or not, since no engine may believe the mark.
        command.env("IRISC_MARK_PROVED", "1").arg(engine.name()).args(options).arg(file);
        if engine != Engine::Build {
            return Ok(command);
        }
        let built = finish(linking(&mut command).args(["-o", "built"]), "");
        if built.status == 0 { Ok(self.command(self.path("built"))) } else { Err(built) }
    }

    /// `program`, started by a shell that first runs `setup`.
    pub fn after(&self, setup: &str, program: &Command) -> Command {
        let mut shell = self.command("sh");
        shell.args(["-c", &format!("{setup} && exec \"$@\""), "sh"]);
        shell.arg(program.get_program()).args(program.get_args());
        shell
    }

    /// Runs `irisc` from a shell that first runs `setup`.
    pub fn irisc_after(&self, setup: &str, arguments: &[&str]) -> Outcome {
        finish(self.after(setup, &self.command(IRISC)).args(arguments), "")
    }

    /// What `irisc emit` prints for `main.iris`.
    #[track_caller]
    pub fn emit(&self, stage: &str, options: &[&str]) -> String {
        self.irisc(&[&["emit", stage, "main.iris"], options].concat()).exits(0).stdout
    }

    /// Compiles C to the shared library `name`.
    pub fn write_c_library(&self, name: &str, source: impl AsRef<[u8]>) {
        self.write("library.c", source);
        finish(self.command("cc").args(["-shared", "-fPIC", "-o", name, "library.c", "-ldl"]), "").exits(0);
    }

    /// Runs `irisc build`.
    #[cfg(has_runtime_archive)]
    pub fn build(&self, arguments: &[&str]) -> Outcome {
        finish(linking(&mut self.command(IRISC)).arg("build").args(arguments), "")
    }

    pub fn run(&self, engine: Engine, file: &str, arguments: &[&str]) -> Outcome {
        self.program(engine, &[], file).map_or_else(|failed| failed, |mut program| finish(program.args(arguments), ""))
    }
}

fn linking(command: &mut Command) -> &mut Command {
    command.envs(quick_linker().map(|driver| ("CC", driver)))
}

/// The toolchain's own linker, if `CC` names none: on an unoptimised runtime it is several times quicker than `ld`.
fn quick_linker() -> Option<&'static str> {
    static DRIVER: LazyLock<Option<String>> = LazyLock::new(|| {
        let libraries = Command::new("rustc").args(["--print", "target-libdir"]).output().ok()?.stdout;
        let folder = Path::new(str::from_utf8(&libraries).ok()?.trim()).with_file_name("bin/gcc-ld");
        let folder = folder.to_str().filter(|name| folder.is_dir() && !name.contains(' '))?;
        Some(format!("cc -B{folder} -fuse-ld=lld"))
    });
    DRIVER.as_deref().filter(|_| std::env::var_os("CC").is_none())
}
