//! Calls of functions.

use irisc_graph::{NodeId, NodeKind, Target, TypeId};

use super::shape::Shape;
use super::{Checker, Outcome, Want};

impl Checker<'_> {
    pub(super) fn call(&mut self, node: NodeId, function: NodeId, args: &[NodeId]) -> Outcome {
        let program = self.program;
        let callee = &program[program.without_type_nodes(function)];
        let written = match &callee.kind {
            NodeKind::Ref(Target::Local(label)) if self.labels.contains_key(label) => {
                return self.jump(*label, args, program[node].span);
            }
            NodeKind::Lambda(lambda) if lambda.parameters.len() >= args.len() => {
                return self.run_in_place(lambda, args);
            }
            NodeKind::Ref(Target::Local(variable)) => {
                let variable = &program[*variable];
                (variable.declared.unwrap_or(variable.ty), Some(variable.span))
            }
            NodeKind::Ref(Target::Global(id)) => match &program[*id].signature {
                Some(signature) => (signature.value, Some(signature.span)),
                None => (program[*id].ty, Some(program[*id].span)),
            },
            _ => (callee.ty, None),
        };
        let shape = self.value(function, None)?;
        self.pass(node, Want { shape, ty: Some(written.0), origin: written.1 }, args)
    }

    /// Passes `args` to a function of the shape and type of `function`.
    pub(super) fn pass(&mut self, node: NodeId, mut function: Want, args: &[NodeId]) -> Outcome {
        let span = self.program[node].span;
        if let Shape::Borrow { lender, .. } = self.shapes[function.shape] {
            self.note_escape(lender, span, "called");
        }
        let mut lent = Vec::new();
        for arg in args {
            let (parameter, mut result) = self.split_arrow(function);
            if matches!(self.shapes[parameter.shape], Shape::Borrow { .. }) && self.program.as_lambda(*arg).is_none() {
                let given = self.value(*arg, None)?;
                lent.push((given, self.program[*arg].span));
                self.settle(*arg, given, Some(parameter));
            } else {
                self.value(*arg, Some(parameter))?;
            }
            let (.., waits) = self.shapes.arrow(function.shape);
            if !waits {
                lent.clear();
            } else if self.shapes.holds(function.shape).and(self.shapes.holds(parameter.shape)).linear {
                result.shape = self.shapes.linear(result.shape, false);
            }
            function = result;
        }
        for (shape, at) in lent {
            self.keep(shape, at, "held by a function that waits for more arguments");
        }
        Some(function.shape)
    }

    /// What a function asks of its argument, and what it owes as its result.
    pub(super) fn split_arrow(&self, function: Want) -> (Want, Want) {
        let (parameter, result, _) = self.shapes.arrow(function.shape);
        let unknown = function.ty.filter(|ty| *ty == TypeId::ANY).map(|any| (any, any));
        let types = function.ty.and_then(|ty| self.program.tables.types.arrow(ty)).or(unknown);
        (
            Want { shape: parameter, ty: types.map(|types| types.0), ..function },
            Want { shape: result, ty: types.map(|types| types.1), ..function },
        )
    }
}
