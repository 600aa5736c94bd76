//! Runs the `irisc` binary, and what it builds, in temporary folders.

use std::ffi::OsString;
use std::fs;
use std::io::{Read, Seek, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, mpsc};
use std::time::Duration;

use regex_lite::Regex;

pub const IRISC: &str = env!("CARGO_BIN_EXE_irisc");
pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// Only there to end a hang: no test measures time.
const PATIENCE: Duration = Duration::from_secs(300);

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

/// How a process ended. A signal is given as its negated number.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// The part of stderr on which all engines must agree. An executable does not count warnings, and
    /// the calls listed under an error, like the call at which the stack ends, depend on inlining.
    pub fn comparable_errors(&self) -> String {
        static EXHAUSTED: LazyLock<Regex> = LazyLock::new(|| Regex::new("(?mi)^error.*(stack|out of memory)").unwrap());
        static VARIES: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"^\d+ warnings?\b|^\s+(called from|in) |^\s+…").unwrap());
        if EXHAUSTED.is_match(&self.stderr) {
            return "out of stack or memory\n".to_owned();
        }
        self.stderr.lines().filter(|line| !VARIES.is_match(line)).flat_map(|line| [line, "\n"]).collect()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Outcome {
        assert_eq!(self.status, status, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts success, and all of stdout.
    #[track_caller]
    pub fn prints(self, stdout: &str) -> Outcome {
        let outcome = self.exits(0);
        assert_eq!(outcome.stdout, stdout);
        outcome
    }

    /// Asserts that stdout has `text` in it.
    #[track_caller]
    pub fn shows(self, text: &str) -> Outcome {
        assert!(self.stdout.contains(text), "stdout lacks {text:?}:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that stderr has `text` in it.
    #[track_caller]
    pub fn complains(self, text: &str) -> Outcome {
        assert!(self.stderr.contains(text), "stderr lacks {text:?}:\n{}", self.stderr);
        self
    }
}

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
        command.arg(engine.name()).args(options).arg(file);
        if engine != Engine::Build {
            return Ok(command);
        }
        command.envs(quick_linker().map(|driver| ("CC", driver)));
        let built = finish(command.args(["-o", "built"]), "");
        if built.status == 0 { Ok(self.command(self.path("built"))) } else { Err(built) }
    }

    pub fn run(&self, engine: Engine, file: &str, arguments: &[&str]) -> Outcome {
        self.program(engine, &[], file).map_or_else(|failed| failed, |mut program| finish(program.args(arguments), ""))
    }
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

/// An emulator or a memory checker, to put in front of irisc and of what it builds.
fn runner() -> Option<String> {
    std::env::var("IRISC_TEST_RUNNER").ok()
}

/// Runs `command` to its end on `input`.
pub fn finish(command: &mut Command, input: &str) -> Outcome {
    let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    stdin.write_all(input.as_bytes()).unwrap();
    stdin.rewind().unwrap();
    command.stdin(stdin).stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    let status = wait(command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}")));
    let [stdout, stderr] = [stdout, stderr].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().unwrap();
        file.read_to_end(&mut bytes).unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    });
    Outcome { status, stdout, stderr }
}

/// Waits for `child`, and kills it if it hangs.
pub fn wait(mut child: Child) -> i32 {
    let (ended, watch) = mpsc::channel::<()>();
    let id = child.id();
    std::thread::spawn(move || {
        if watch.recv_timeout(PATIENCE * if runner().is_some() { 20 } else { 1 })
            == Err(mpsc::RecvTimeoutError::Timeout)
        {
            signal(id, "KILL");
        }
    });
    let status = child.wait().unwrap();
    drop(ended);
    status.code().unwrap_or_else(|| -status.signal().unwrap())
}

pub fn signal(process: u32, name: &str) {
    Command::new("sh").arg("-c").arg(format!("kill -{name} {process}")).stderr(Stdio::null()).status().unwrap();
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

/// The items for 0 to `count - 1`, one after another.
pub fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}
