//! What the head of a call stands for.

use irisc_graph::*;

use super::Lowerer;
use super::namespaces::{Constructor, Global};
use crate::syntax::tree::{Binding, Expr, ExprKind, Operator, Path};

pub(super) enum Callee<'a> {
    Operation(Operation),
    /// A function that a `let` names, or a top-level value.
    Named(NodeId, &'a Binding<'a>),
    Value(NodeId),
    /// Its error has been reported.
    Unknown,
}

/// What becomes a node of its own once it has all its arguments.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    Builtin(Builtin),
    Constructor(Constructor),
    Extern(ExternId),
    Method(PortId, u32),
    Raise,
    Not,
    And,
    Or,
    Implies,
    Pipe,
}

impl Operation {
    pub fn of(operator: Operator) -> Operation {
        Operation::Builtin(match operator {
            Operator::Pipe => return Operation::Pipe,
            Operator::Implies => return Operation::Implies,
            Operator::Or => return Operation::Or,
            Operator::And => return Operation::And,
            Operator::Not => return Operation::Not,
            Operator::Eq => Builtin::Eq,
            Operator::Ne => Builtin::Ne,
            Operator::Lt => Builtin::Lt,
            Operator::Gt => Builtin::Gt,
            Operator::Le => Builtin::Le,
            Operator::Ge => Builtin::Ge,
            Operator::Join => Builtin::Join,
            Operator::Add => Builtin::Add,
            Operator::Sub => Builtin::Sub,
            Operator::Mul => Builtin::Mul,
            Operator::Div => Builtin::Div,
            Operator::Mod => Builtin::Mod,
        })
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn callee(&mut self, head: &'a Expr<'a>) -> Callee<'a> {
        let path = match &head.kind {
            ExprKind::Name(path) => path,
            ExprKind::Section(operator) => return Callee::Operation(Operation::of(*operator)),
            ExprKind::Raise => return Callee::Operation(Operation::Raise),
            _ => return Callee::Value(self.value(head)),
        };
        if path.name.is_capitalized() {
            return self
                .constructor(path)
                .map_or(Callee::Unknown, |found| Callee::Operation(Operation::Constructor(found)));
        }
        if let Some(piped) = self.scope.placeholder.filter(|_| head.is_placeholder()) {
            return Callee::Value(self.local(piped, head.span));
        }
        if let Some((node, binding)) = path.bare().and_then(|name| self.local_value(name)) {
            return binding.map_or(Callee::Value(node), |binding| Callee::Named(node, binding));
        }
        match self.global_at(path) {
            Some(Global::Definition(id, binding)) => {
                Callee::Named(self.node(NodeKind::Ref(Target::Global(id)), head.span), binding)
            }
            Some(Global::Extern(function)) => Callee::Operation(Operation::Extern(function)),
            Some(Global::Builtin(builtin)) => Callee::Operation(Operation::Builtin(builtin)),
            Some(Global::Method(port, method)) => Callee::Operation(Operation::Method(port, method)),
            None => Callee::Unknown,
        }
    }

    fn global_at(&mut self, path: &Path) -> Option<Global<'a>> {
        match path.bare() {
            Some(name) => self.global(name),
            None => self.qualified_value(path),
        }
    }
}
