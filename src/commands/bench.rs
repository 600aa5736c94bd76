//! `irisc bench`: one run on each engine, side by side.

use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use super::options::Invocation;
use crate::status::{Failure, Outcome};
use crate::{child, files, terminal};

#[derive(clap::Args)]
pub struct Bench {
    #[command(flatten)]
    invocation: Invocation,
}

struct Run {
    engine: &'static str,
    time: Duration,
    stdout: Vec<u8>,
}

impl Bench {
    pub fn run(self) -> Outcome {
        let runnable = self.invocation.source.runnable()?;
        let mut runs = vec![time("interpreter", self.irisc("interp")?)?, time("JIT", self.irisc("jit")?)?];
        let folder = files::scratch_folder()?;
        let executable = folder.path().join("program");
        // Without a linker, the other two are still worth showing.
        let built = super::build::executable(&runnable, irisc_runtime::native::Cpu::baseline(), &Default::default())
            .and_then(|bytes| files::write(&executable, &bytes, files::EXECUTABLE));
        if built.is_ok() {
            let mut command = Command::new(executable);
            command.args(&self.invocation.arguments);
            runs.push(time("executable", command)?);
        }
        terminal::print(table(&runs)).and(built)
    }

    fn irisc(&self, engine: &str) -> Outcome<Command> {
        let Invocation { source, arguments } = &self.invocation;
        let mut command = child::command()?;
        command.arg(engine).args(source.checking_to_run().words());
        command.args(source.expression.iter().flat_map(|expression| ["-e", expression]));
        command.arg("--").arg(&source.file).args(arguments);
        Ok(command)
    }
}

fn time(engine: &'static str, mut command: Command) -> Outcome<Run> {
    let start = Instant::now();
    let ended = command.stdin(Stdio::null()).output();
    let time = start.elapsed();
    let Output { status, stdout, stderr } =
        ended.map_err(|error| files::cannot("run", Path::new(command.get_program()), &error))?;
    if !status.success() {
        terminal::note(String::from_utf8_lossy(&stderr));
    }
    Failure::from_status(status.code().unwrap_or(Failure::RunTime as i32)).map(|()| Run { engine, time, stdout })
}

fn table(runs: &[Run]) -> String {
    let mut text = format!("{:<12}{:>14}{:>10}\n", "engine", "time", "speed");
    for Run { engine, time, .. } in runs {
        let speed = runs[0].time.div_duration_f64(*time);
        text += &format!("{engine:<12}{:>11.1} ms{speed:>9.1}x\n", time.as_secs_f64() * 1000.0);
    }
    let agree = runs.iter().all(|run| run.stdout == runs[0].stdout);
    text += "\nThe times of the interpreter and the JIT include checking and compiling.\n";
    text + if agree { "The outputs agree.\n" } else { "The outputs differ, as they may if the program has effects.\n" }
}
