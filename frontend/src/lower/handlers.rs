//! Lowers `handler Port { … }`.

use irisc_graph::*;

use super::Lowerer;
use crate::codes;
use crate::syntax::tree::{Binding, Ident, Path};

impl<'a> Lowerer<'a> {
    pub(super) fn handler(&mut self, path: &Path, methods: &'a [Binding<'a>], span: Span) -> NodeId {
        let port = self.port(&path.qualifiers, path.name);
        let errors = self.diagnostics.len();
        self.require_distinct("method", methods.iter().filter_map(Binding::name));
        let declared = port.map_or(Vec::new(), |port| self.program.tables.ports[port].methods.clone());
        let mut operands = vec![None; declared.len()];
        for method in methods {
            let (mut node, ty) = if method.parameters.is_empty() && method.ty.is_none() && method.clauses.is_empty() {
                (self.value(&method.value), None)
            } else if method.ty.is_none() {
                self.forbid_clauses(method);
                let span = if method.parameters.is_empty() { method.value.span } else { method.span() };
                (self.function(&method.parameters, &method.value, None, span).node, None)
            } else {
                self.local_function(method)
            };
            node = self.settle(node);
            node = ty.map_or(node, |ty| self.prim(Op::Annotate(ty), vec![node], method.span()));
            let name = method.name().unwrap_or(Ident { text: "_", span: method.target.span });
            self.note_method(name, port);
            match (declared.iter().position(|declared| *declared.name == *name.text), port) {
                (Some(position), _) => operands[position] = Some(node),
                (None, Some(port)) => self.unknown_method(port, name, codes::HANDLER_METHODS),
                (None, None) => {}
            }
        }
        let Some(port) = port.filter(|_| errors == self.diagnostics.len()) else { return self.faulty(span) };
        if operands.contains(&None) {
            let missing =
                declared.iter().zip(&operands).filter(|(_, node)| node.is_none()).map(|(method, _)| &*method.name);
            let message = format!("this handler lacks {}", wording::listed(missing));
            let error = Diagnostic::error(codes::HANDLER_METHODS, path.span(), message);
            let error = error.with_label(self.program.tables.ports[port].span, "the port is declared here");
            self.diagnostics.push(error.with_hint("A handler defines every method of its port, with commas between."));
            return self.faulty(span);
        }
        self.prim(Op::Handler(port), operands.into_iter().flatten().collect(), span)
    }
}
