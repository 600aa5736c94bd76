//! The declarations of a text, for tools that need only their names and places.

use irisc_graph::{Diagnostic, Span};

use super::parse_strictly;
use super::tree::{Declaration, Visibility};

/// A top-level declaration, and the values, types, constructors, ports or module that it names.
#[derive(Clone, Debug, PartialEq)]
pub struct Declared {
    pub span: Span,
    pub names: Vec<String>,
    pub is_private: bool,
}

/// The declarations of a text, or its first syntax error.
pub fn outline(text: &str) -> Result<Vec<Declared>, Diagnostic> {
    Ok(parse_strictly(text)?.declarations.iter().map(declared).collect())
}

pub(crate) fn declared(declaration: &Declaration) -> Declared {
    Declared {
        span: declaration.span,
        names: declaration.names().iter().map(|name| name.text.to_owned()).collect(),
        is_private: declaration.visibility == Visibility::Private,
    }
}
