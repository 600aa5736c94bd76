//! Calls of functions.

use irisc_graph::{NodeId, NodeKind, Target, TypeId};

use super::usage::Usage;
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
        let usage = self.value(function, None)?;
        self.pass(node, Want { usage, ty: Some(written.0), origin: written.1 }, args)
    }

    /// Passes `args` to a function of the usage and type of `function`.
    pub(super) fn pass(&mut self, node: NodeId, mut function: Want, args: &[NodeId]) -> Outcome {
        let span = self.program[node].span;
        if let Usage::Borrow { lender, .. } = self.usages[function.usage] {
            self.note_escape(lender, span, "called");
        }
        let mut lent = Vec::new();
        for arg in args {
            let (parameter, mut result) = self.split_arrow(function);
            if matches!(self.usages[parameter.usage], Usage::Borrow { .. }) && self.program.as_lambda(*arg).is_none() {
                let given = self.value(*arg, None)?;
                lent.push((given, self.program[*arg].span));
                self.settle(*arg, given, Some(parameter));
            } else {
                self.value(*arg, Some(parameter))?;
            }
            let (.., waits) = self.usages.arrow(function.usage);
            if !waits {
                lent.clear();
            } else if self.usages.holds(function.usage).and(self.usages.holds(parameter.usage)).linear {
                result.usage = self.usages.linear(result.usage, false);
            }
            function = result;
        }
        for (usage, at) in lent {
            self.keep(usage, at, "held by a function that waits for more arguments");
        }
        Some(function.usage)
    }

    /// What a function asks of its argument, and what it owes as its result.
    pub(super) fn split_arrow(&self, function: Want) -> (Want, Want) {
        let (parameter, result, _) = self.usages.arrow(function.usage);
        let unknown = function.ty.filter(|ty| *ty == TypeId::ANY).map(|any| (any, any));
        let types = function.ty.and_then(|ty| self.program.tables.types.arrow(ty)).or(unknown);
        (
            Want { usage: parameter, ty: types.map(|types| types.0), ..function },
            Want { usage: result, ty: types.map(|types| types.1), ..function },
        )
    }
}
