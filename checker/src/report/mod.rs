//! What `irisc check` says about a program.

mod fragments;
mod render;

use irisc_graph::{DefId, Diagnostic, Name, Span};

pub(crate) use self::fragments::Checked;

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The root module's definitions in source order, but for those that have no type.
    pub fragments: Vec<Fragment>,
    pub diagnostics: Vec<Diagnostic>,
    pub fixes: Vec<Fix>,
    /// The content of a proof file, if one was asked for and the program is accepted.
    pub proof: Option<Vec<u8>>,
    pub contract_tests: Vec<ContractTest>,
}

/// What came of trying the open obligations of a definition.
#[derive(Clone, Debug)]
pub struct ContractTest {
    pub name: Name,
    pub span: Span,
    /// How many different inputs met the preconditions and led to a result.
    pub passed: usize,
    /// Each obligation that was broken, with the simplest inputs that were found for that.
    pub failures: Vec<Remark>,
}

/// The true signature for one that is a placeholder or is contradicted.
#[derive(Clone, Debug, PartialEq)]
pub struct Fix {
    pub span: Span,
    pub replacement: String,
}

#[derive(Clone, Debug)]
pub struct Fragment {
    pub definition: DefId,
    pub name: Name,
    /// It has an error, so the text and the JSON leave it out.
    pub rejected: bool,
    pub ty: String,
    pub tier: u8,
    pub cost: CostReport,
    pub effects: Vec<String>,
    /// The steps of its theorem that are `trust`.
    pub trusted: Vec<Remark>,
    pub proved: usize,
    /// The obligations that are neither proved nor refuted, and are checked at run time.
    pub open: Vec<Remark>,
    /// The parameter on which induction shows that its recursion ends.
    pub induction: Option<Name>,
    /// Every call of it ends, with a result or a failure.
    pub ends: bool,
    /// An earlier definition that the kernel shows it equal to.
    pub same_as: Option<Name>,
    /// The content address of its graph, in hexadecimal.
    pub hash: String,
    /// The hash of the last step of its theorem, in hexadecimal.
    pub proof: String,
}

#[derive(Clone, Debug)]
pub struct Remark {
    pub span: Span,
    pub description: String,
}

/// Its `Display` is the one cost that sums the function up.
#[derive(Clone, Debug)]
pub struct CostReport {
    pub declared: Option<(String, CostVerdict)>,
    /// By the kernel's table.
    pub derived: String,
    /// By the growth analysis.
    pub found: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CostVerdict {
    /// By the growth analysis.
    Confirmed,
    /// The kernel derives it, and the analysis cannot tell.
    Derived,
    /// Neither can tell.
    Assumed,
    Exceeded,
}

impl Report {
    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
    }

    pub fn has_errors(&self) -> bool {
        self.errors().next().is_some()
    }
}
