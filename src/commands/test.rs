//! `irisc test`: runs the definitions whose names start with `test_`, and tries the contracts that are open.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use irisc_checker::{ContractTest, Remark};
use irisc_codegen::{Jit, Root};
use irisc_graph::{DefId, NodeKind, Program, Sources, TEST_PREFIX, Target, TypeId, VarId, wording};
use irisc_runtime::{Image, Value, View, cast, output, session};

use crate::pipeline::{Analysis, Checking, NO_ENTRY};
use crate::status::{Failure, Outcome};
use crate::terminal::{self, Colour};
use crate::{files, watch};

#[derive(clap::Args)]
pub struct Test {
    /// Source files, or folders of them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Run only the tests with this in their name
    #[arg(short, long, value_name = "TEXT")]
    filter: Option<String>,
    /// Also try each contract that is not proved on generated inputs
    #[arg(long)]
    contracts: bool,
    #[command(flatten)]
    checking: Checking,
    /// Run again whenever a source changes
    #[arg(long)]
    watch: bool,
}

impl Test {
    pub fn run(self) -> Outcome {
        if self.watch {
            return watch::watch(&self.paths);
        }
        if let Some(missing) = self.paths.iter().find(|path| !path.exists()) {
            let hint = "To choose tests by name, use `--filter TEXT`.";
            return Err(Failure::Rejected.with_hint(format!("there is no file or folder {}", missing.display()), hint));
        }
        let mut verdicts = Vec::new();
        for path in files::sources(&self.paths)? {
            if self.contracts || self.paths.contains(&path) || may_have_tests(&path) {
                // A file that cannot be run counts as one failure.
                verdicts.extend(
                    self.run_file(&path).unwrap_or_else(|_| vec![announce(&path.display(), Err(String::new()))]),
                );
            }
        }
        let passed = verdicts.iter().filter(|passed| **passed).count();
        terminal::print(format!("{passed} passed, {} failed\n", verdicts.len() - passed))?;
        if passed == verdicts.len() { Ok(()) } else { Err(Failure::Rejected) }
    }

    /// Says for each test whether it passed.
    fn run_file(&self, path: &Path) -> Outcome<Vec<bool>> {
        let Analysis { program, report } =
            Checking { tests_contracts: self.contracts, ..self.checking.clone() }.accept(path, Some(NO_ENTRY))?;
        let (program, filter) = (Arc::new(program), self.filter.as_deref().unwrap_or(""));
        let chosen = |name: &str| name.starts_with(TEST_PREFIX) && name.contains(filter);
        let own = program.definitions.indices().filter(|&id| program[id].module == program.root());
        let tests: Vec<DefId> = own.filter(|&id| !program[id].synthetic && chosen(&program[id].name)).collect();
        let image = Arc::new(Image::new(&program));
        let ran = session::on_program_thread(image.clone(), || run_tests(&program, &image, &tests));
        let mut verdicts = ran.flatten().map_err(|cause| Failure::Rejected.because(cause))?;
        let contracts = report.contract_tests.iter().filter(|test| test.name.contains(filter));
        verdicts.extend(contracts.filter_map(|test| announce_contract(&program.sources, test)));
        Ok(verdicts)
    }
}

/// Says whether it passed, unless nothing is known.
fn announce_contract(sources: &Sources, test: &ContractTest) -> Option<bool> {
    let name = format!("{}: the contract of {}", sources.files[test.span.file].name, test.name);
    let reason = |it: &Remark| format!("{}\n  at {}\n", it.description, sources.place_text(it.span));
    match test.passed {
        _ if !test.failures.is_empty() => Some(announce(&name, Err(test.failures.iter().map(reason).collect()))),
        0 => {
            let _ = terminal::print(format!("skip {name}: no generated input led to a result\n"));
            None
        }
        passed => Some(announce(&format!("{name}, on {}", wording::count(passed, "input")), Ok(()))),
    }
}

fn may_have_tests(path: &Path) -> bool {
    let text = std::fs::read(path).ok().and_then(|bytes| irisc_frontend::decode(&bytes).ok());
    text.is_none_or(|text| text.contains(TEST_PREFIX))
}

fn run_tests(program: &Arc<Program>, image: &Image, tests: &[DefId]) -> Result<Vec<bool>, String> {
    let arguments: Vec<Result<Vec<Value>, String>> = tests.iter().map(|&test| arguments(program, test)).collect();
    let runnable =
        tests.iter().zip(&arguments).filter_map(|(&definition, given)| Some((definition, given.as_ref().ok()?)));
    let roots: Vec<Root> = runnable.map(|(definition, arguments)| Root { definition, arguments }).collect();
    let code = Jit::compile(program, &roots, &Default::default()).map_err(|error| error.to_string())?;
    let mut called = 0;
    let run = |(&test, arguments): (&DefId, Result<Vec<Value>, String>)| {
        let verdict = arguments.and_then(|arguments| {
            called += 1;
            let result = code.call(called - 1, arguments);
            output::flush().and(result).map_err(|fault| fault.render(image)).and_then(|result| verdict_on(&result))
        });
        let (file, name) = (&program.sources.files[program[test].span.file].name, &program[test].name);
        announce(&format!("{file}: {name}"), verdict)
    };
    Ok(tests.iter().zip(arguments).map(run).collect())
}

/// Each parameter gets 0, or `()` if that is its type.
fn arguments(program: &Program, test: DefId) -> Result<Vec<Value>, String> {
    let definition = &program[test];
    let mut used = Vec::new();
    program.for_each_node(definition.body, |node| {
        if let NodeKind::Ref(Target::Local(variable)) = program[node].kind {
            used.push(variable);
        }
    });
    let mut offered = program.outside.get(&test).map(|outside| outside.ty);
    let argument = |parameter: VarId| {
        let arrow = offered.and_then(|ty| program.tables.types.arrow(ty));
        offered = arrow.map(|(_, rest)| rest);
        match arrow.map_or(TypeId::ANY, |(ty, _)| ty) {
            TypeId::UNIT => Ok(Value::unit()),
            _ if !used.contains(&parameter) => Ok(Value::int(0)),
            ty => cast::cast(Value::int(0), ty, program.place(definition.body))
                .map_err(|_| format!("a test gets no arguments, and this one needs `{}`", program[parameter].name)),
        }
    };
    program.as_lambda(definition.body).iter().flat_map(|lambda| &lambda.parameters).copied().map(argument).collect()
}

fn verdict_on(result: &Value) -> Result<(), String> {
    match result.view() {
        View::Bool(false) => Err("it gave false".to_owned()),
        View::Int(number) if number < 0 => Err(format!("it gave {number}")),
        View::Int32(number) if number < 0 => Err(format!("it gave {number}")),
        View::Function => Err("it gave a function".to_owned()),
        _ => Ok(()),
    }
}

fn announce(name: &dyn std::fmt::Display, verdict: Result<(), String>) -> bool {
    let (colour, mark) = if verdict.is_ok() { (Colour::Green, "ok  ") } else { (Colour::Red, "FAIL") };
    let reason: String =
        verdict.as_ref().err().iter().flat_map(|it| it.lines()).flat_map(|it| ["     ", it, "\n"]).collect();
    // If stdout is broken, the last line reports that.
    let _ = terminal::print(format!("{} {name}\n{reason}", terminal::paint(io::stdout(), colour, mark)));
    verdict.is_ok()
}
