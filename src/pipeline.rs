//! From source text to the checked graph, which every command starts from.

use std::path::Path;
use std::sync::Arc;

use irisc_checker::{Detail, Options, Report};
use irisc_frontend::{Disk, Files, Library, LoadOptions, UNKNOWN_NAME};
use irisc_graph::{DefId, Diagnostic, NodeKind, Program, Sources, wording};

use crate::limits::Limits;
use crate::sandbox::Sandboxed;
use crate::status::{Failure, Outcome};
use crate::terminal;

/// An expression to give in place of the entry, so that `main` or the last definition is not checked as if it were run.
pub const NO_ENTRY: &str = "()";

/// The families of diagnostics about types and about patterns.
const TYPES_AND_PATTERNS: [u16; 2] = [3, 4];

#[derive(clap::Args, Clone, Default)]
pub struct Checking {
    /// Make warnings errors, and forbid Any, trust steps and open obligations
    #[arg(long, conflicts_with = "lenient")]
    pub strict: bool,
    /// Read each contradicted signature as a placeholder, with a warning
    #[arg(long)]
    pub lenient: bool,
    #[command(flatten)]
    pub limits: Limits,
    /// Only the commands that run a program offer it.
    #[arg(skip)]
    pub skips_contracts: bool,
    #[arg(skip)]
    pub tests_contracts: bool,
    /// Chooses the definitions that other programs use.
    #[arg(skip)]
    pub exports: Option<fn(&Program) -> Vec<DefId>>,
}

pub struct Analysis {
    pub program: Program,
    pub report: Report,
}

impl Checking {
    /// Loads `path` and its imports, and checks them. With an `expression`, that is the entry.
    pub fn analyse(&self, path: &Path, files: &dyn Files, expression: Option<&str>, detail: Detail) -> Analysis {
        self.check(path, files, expression, Library::Whole, Options { detail, ..Options::default() })
    }

    /// The same for a program that is to be run.
    pub fn analyse_to_run(&self, path: &Path, files: &dyn Files, expression: Option<&str>, detail: Detail) -> Analysis {
        let loose =
            self.check(path, files, expression, Library::Whole, Options { detail, runs: true, ..Options::default() });
        if !loose.report.has_errors() {
            return loose;
        }
        // Its types are less exact, so the verdict is the ordinary one. But only they make an edited Program safe.
        let exact = self.analyse(path, files, expression, detail);
        if exact.report.has_errors() || !exact.program.edits_programs() { exact } else { loose }
    }

    /// A proof of an accepted program that leaves out the library code which it does not reach.
    pub fn proof_of_reached(&self, path: &Path) -> Option<Vec<u8>> {
        let options = Options { detail: Detail::Proof, ..Options::default() };
        self.check(path, &Disk, None, Library::Reached, options).report.proof
    }

    fn check(
        &self,
        path: &Path,
        files: &dyn Files,
        expression: Option<&str>,
        library: Library,
        wanted: Options,
    ) -> Analysis {
        let options = LoadOptions { expression: expression.map(str::to_owned), library };
        let (program, diagnostics) = irisc_frontend::load(path, files, options);
        self.check_loaded(program, diagnostics, wanted)
    }

    /// Checks a program that the front end has left with these diagnostics.
    pub fn check_loaded(&self, mut program: Program, diagnostics: Vec<Diagnostic>, wanted: Options) -> Analysis {
        let mut report = Report { diagnostics, ..Report::default() };
        let distrustful = std::env::var_os("IRISC_CHECK_PROVED").is_some();
        let options = Options {
            strict: self.strict,
            lenient: self.lenient,
            distrustful,
            skips_contracts: self.skips_contracts,
            tests_contracts: self.tests_contracts,
            ..wanted
        };
        if !report.has_errors() {
            program.outer_policy = self.limits.policy().map(|policy| program.tables.policies.push(policy));
            program.exports = self.exports.map(|choose| choose(&program)).unwrap_or_default();
            let checked = irisc_checker::check(&mut program, options, &Sandboxed);
            report = Report { diagnostics: [report.diagnostics, checked.diagnostics].concat(), ..checked };
        } else if report.diagnostics.iter().all(|it| it.number == UNKNOWN_NAME) {
            // An unknown name stands as an `Any`, which causes no errors of types or patterns, but may cause others.
            let checked = irisc_checker::check(&mut program, Options { strict: false, ..options }, &Sandboxed);
            let independent = |it: &Diagnostic| it.is_error() && TYPES_AND_PATTERNS.contains(&it.family());
            report.diagnostics.extend(checked.diagnostics.into_iter().filter(independent));
            report.diagnostics.sort_by_key(|it| it.span);
        }
        if std::env::var_os("IRISC_MARK_PROVED").is_some() {
            mark_all_proved(&mut program);
        }
        Analysis { program, report }
    }

    /// The graph for an engine. Errors are shown, and warnings only counted.
    pub fn compile(&self, path: &Path, expression: Option<&str>) -> Outcome<Arc<Program>> {
        Ok(Arc::new(self.accept(path, expression)?.program))
    }

    /// The same, with the report.
    pub fn accept(&self, path: &Path, expression: Option<&str>) -> Outcome<Analysis> {
        let Analysis { program, report } = self.analyse_to_run(path, &Disk, expression, Detail::Diagnostics);
        terminal::diagnostics(&program.sources, report.errors());
        let warnings = report.diagnostics.iter().filter(|it| !it.is_error()).count();
        if warnings > 0 {
            let warnings = wording::counted(warnings, "warning");
            terminal::note(format!("{warnings}, which `irisc check {}` shows\n", path.display()));
        }
        if report.has_errors() { Err(Failure::Rejected) } else { Ok(Analysis { program, report }) }
    }

    /// These options as the command line spells them.
    pub fn words(&self) -> Vec<String> {
        let flags = [(self.strict, "--strict"), (self.lenient, "--lenient"), (self.skips_contracts, "--no-contracts")];
        flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1.to_owned()).chain(self.limits.words()).collect()
    }
}

/// Plays a checker that is wrong about every index and divisor, for the tests to show that no engine believes it.
fn mark_all_proved(program: &mut Program) {
    for node in &mut program.nodes {
        if let NodeKind::Prim { proved, .. } = &mut node.kind {
            *proved = true;
        }
    }
}

/// The graph as the front end leaves it. Its errors are shown.
pub fn load_unchecked(path: &Path, expression: Option<String>) -> Outcome<Program> {
    let (program, diagnostics) =
        irisc_frontend::load(path, &Disk, LoadOptions { expression, ..LoadOptions::default() });
    if diagnostics.iter().any(|it| it.is_error()) { Err(reject(&program.sources, &diagnostics)) } else { Ok(program) }
}

/// The same with another extent of its imports, if it then has no error.
pub fn load_with(path: &Path, library: Library) -> Option<Program> {
    let (program, diagnostics) = irisc_frontend::load(path, &Disk, LoadOptions { library, ..LoadOptions::default() });
    (!diagnostics.iter().any(Diagnostic::is_error)).then_some(program)
}

pub fn reject(sources: &Sources, diagnostics: &[Diagnostic]) -> Failure {
    terminal::diagnostics(sources, diagnostics);
    Failure::Rejected
}

/// The files that `program` was read from.
pub fn paths(program: &Program) -> impl Iterator<Item = &Path> {
    program.sources.files.iter().filter_map(|file| file.path.as_deref())
}
