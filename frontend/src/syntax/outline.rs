//! The declarations of a text, for tools that need only their names and places.

use irisc_graph::{Declared, Diagnostic};

use super::parse_strictly;
use super::tree::{Declaration, File, Visibility};

/// The declarations of a text, or its first syntax error.
pub fn outline(text: &str) -> Result<Vec<Declared>, Diagnostic> {
    Ok(parse_strictly(text)?.outline())
}

impl File<'_> {
    pub(crate) fn outline(&self) -> Vec<Declared> {
        let declared = |declaration: &Declaration| Declared {
            span: declaration.span,
            names: declaration.names().iter().map(|name| name.text.to_owned()).collect(),
            is_private: declaration.visibility == Visibility::Private,
        };
        self.declarations.iter().map(declared).collect()
    }
}
