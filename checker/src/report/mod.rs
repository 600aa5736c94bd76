//! What `irisc check` says about a program.

mod render;

use irisc_graph::{DefId, Diagnostic, Name, Span};

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The root module's definitions in source order, but for those that have no type.
    pub fragments: Vec<Fragment>,
    pub diagnostics: Vec<Diagnostic>,
    pub fixes: Vec<Fix>,
    /// The content of a proof file, if one was asked for and the program is accepted.
    pub proof: Option<Vec<u8>>,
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
    /// How many steps of its theorem are `trust`.
    pub trusted: usize,
    pub proved: usize,
    pub open: Vec<OpenObligation>,
    /// The parameter on which induction shows that its recursion ends.
    pub induction: Option<Name>,
    /// An earlier definition that the kernel shows it equal to.
    pub same_as: Option<Name>,
    /// The content address of its graph, in hexadecimal.
    pub hash: String,
    /// The hash of the last step of its theorem, in hexadecimal.
    pub proof: String,
}

/// Something that is neither proved nor refuted, and is checked at run time.
#[derive(Clone, Debug)]
pub struct OpenObligation {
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
    Confirmed,
    /// Neither confirmed nor contradicted.
    Assumed,
    Exceeded,
}

impl Report {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}
