//! The worker's side: compiles each entry as a program of its own, and runs them all as one.

use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::os::fd::RawFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use irisc_codegen::{Jit, Options, Root};
use irisc_graph::Builtin::{NextLine, ReadLine, ReadStdin};
use irisc_graph::hash::Hashes;
use irisc_graph::{DefId, EffectOp, NodeKind, Program};
use irisc_runtime::session::{self, Console, Ending};
use irisc_runtime::{Image, Value, output};

use super::numbering::Numbering;
use super::source::{check, load};
use super::values::{Values, kept_values};
use super::worker::{Request, Task};
use crate::pipeline::{Checking, NO_ENTRY};
use crate::status::{Failure, Outcome};
use crate::terminal;

struct Server {
    checking: Checking,
    console: Console,
    numbering: Numbering,
    values: Values,
    /// The code of the last entry. That of all entries stays, since a closure or a thread may still use it.
    code: Option<&'static Jit>,
    interrupt: Arc<AtomicBool>,
}

pub fn serve(requests: RawFd, answers: RawFd, checking: Checking) -> Outcome {
    let broken = |error: io::Error| Failure::Usage.because(format!("cannot serve the REPL: {error}"));
    let [requests, answers] = [requests, answers].map(session::adopt_descriptor);
    let (requests, mut answers, interrupt) = (requests.map_err(broken)?, answers.map_err(broken)?, Arc::default());
    signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupt)).map_err(broken)?;
    let (console, numbering, values) = (Console::open(), Numbering::default(), Values::default());
    // What other entries put into a cell, or pass to a function, is not in this one's text.
    let checking = Checking { exports: Some(kept_values), ..checking };
    let mut server = Server { checking, console, numbering, values, code: None, interrupt };
    for line in BufReader::new(requests).lines() {
        let request = line.and_then(|line| Ok(serde_json::from_str(&line)?)).map_err(broken)?;
        writeln!(answers, "{}", server.answer(&request).is_ok()).map_err(broken)?;
    }
    // A thread may have printed since the last entry.
    output::flush().map_err(|fault| Failure::RunTime.because(fault))
}

impl Server {
    fn answer(&mut self, request: &Request) -> Outcome {
        self.interrupt.store(false, Relaxed);
        let expression = if let Task::Print(expression) = &request.task { expression } else { NO_ENTRY };
        let written = load(request.session.clone(), expression);
        let mut program = check(&self.checking, request.session.clone(), expression, usize::MAX)?.program;
        if !written.sources.files.iter().map(|it| &it.text).eq(program.sources.files.iter().map(|it| &it.text)) {
            return Err(Failure::Rejected.because("a file changed while it was being read; try again"));
        }
        let hashes = Hashes::of(&written);
        let (mut roots, watched) = self.values.attach(&written, &hashes, &mut program, request);
        roots.extend(match &request.task {
            Task::Print(_) => Vec::from_iter(program.entry),
            Task::Compute { names, .. } => values_named(&program, names),
        });
        self.numbering.adopt(&mut program, &hashes)?;
        let outcome = self.run(Arc::new(program), &roots, matches!(request.task, Task::Print(_)));
        self.values.report(watched);
        outcome
    }

    /// Evaluates the roots, and if it `prints`, prints the last.
    fn run(&mut self, program: Arc<Program>, roots: &[DefId], prints: bool) -> Outcome {
        let roots: Vec<Root> = roots.iter().map(|&definition| Root { definition, arguments: &[] }).collect();
        let code = Jit::compile(&program, &roots, &Options::for_entry_after(self.code));
        let code: &Jit = Box::leak(Box::new(code.map_err(|error| Failure::Rejected.because(error))?));
        self.code = Some(code);
        let (mut image, count) = (Image::new(&program), roots.len());
        image.print_unit = prints;
        let entry = move || {
            let last = (0..count).try_fold(Value::unit(), |_, root| code.call(root, Vec::new()))?;
            Ok(if prints { last } else { Value::unit() })
        };
        let is_interrupted = self.interrupt.load(Relaxed);
        match if is_interrupted { Ending::Interrupted } else { self.console.evaluate(image, entry, &self.interrupt) } {
            Ending::Done => return Ok(()),
            Ending::Failed(report) => terminal::note(report + "\n"),
            // Its thread would take what is typed next.
            Ending::LeftWaiting if io::stdin().is_terminal() && reads_input(&program, &roots) => {
                terminal::error("interrupted");
                let _ = output::flush();
                std::process::exit(Failure::RunTime as i32)
            }
            Ending::Interrupted | Ending::LeftWaiting => terminal::error("interrupted"),
        }
        Err(Failure::RunTime)
    }
}

fn values_named(program: &Program, names: &[String]) -> Vec<DefId> {
    let is_named =
        |id: &DefId| program[*id].module == program.root() && names.iter().any(|it| *it == *program[*id].name);
    program.definitions.indices().filter(is_named).filter(|id| program.is_value(*id)).collect()
}

/// Whether the roots mention, however indirectly, a built-in that reads standard input.
fn reads_input(program: &Program, roots: &[Root]) -> bool {
    let mut found = false;
    for id in program.reached_from(roots.iter().map(|root| root.definition)) {
        program.for_each_node(program[id].body, |node| {
            found |= matches!(
                program[node].kind,
                NodeKind::Effect { op: EffectOp::Builtin(ReadLine | NextLine | ReadStdin), .. }
            );
        });
    }
    found
}
