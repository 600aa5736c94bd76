//! The declarations of a text, for tools that need only their names and places.

use irisc_graph::{Diagnostic, Span};

use super::parse_strictly;
use super::tree::{Binding, Declaration, DeclarationKind, TypeBody};

/// A top-level declaration, and the values, types, constructors, ports or module that it names.
#[derive(Clone, Debug, PartialEq)]
pub struct Declared {
    pub span: Span,
    pub names: Vec<String>,
}

/// The declarations of a text, or its first syntax error.
pub fn outline(text: &str) -> Result<Vec<Declared>, Diagnostic> {
    let declared = |declaration: &Declaration| {
        let names = match &declaration.kind {
            DeclarationKind::Import { alias, .. } => alias.iter().copied().collect(),
            DeclarationKind::Policy { .. } => Vec::new(),
            DeclarationKind::Type(definition) => match &definition.body {
                TypeBody::Sum(variants) => {
                    [definition.name].into_iter().chain(variants.iter().map(|v| v.name)).collect()
                }
                TypeBody::Single(_) => vec![definition.name],
            },
            DeclarationKind::Exception(variant) => vec![variant.name],
            DeclarationKind::Extern { name, .. } | DeclarationKind::Port { name, .. } => vec![*name],
            DeclarationKind::Let(group) => group.bindings.iter().filter_map(Binding::name).collect(),
        };
        Declared { span: declaration.span, names: names.iter().map(|name| name.text.to_owned()).collect() }
    };
    Ok(parse_strictly(text)?.declarations.iter().map(declared).collect())
}
