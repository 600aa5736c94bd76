//! What ARGs, `graph_eval`, edits and other entries of a REPL bring into a program that is to be run. An inferred type binds none of them.

use irisc_graph::{Builtin, NodeId, NodeKind, Op, Target, VarId};
use rustc_hash::FxHashSet;

use super::{Mode, Step, Walk};
use crate::infer::solve::{Head, Ty};

impl Walk<'_> {
    /// The nodes that a Program value may have another literal or operation for.
    pub(super) fn editable_nodes(&self) -> FxHashSet<NodeId> {
        let (program, mut nodes) = (self.program, FxHashSet::default());
        for definition in program.reflected().filter(|_| self.settings.runs) {
            let [literals, operations] =
                [Builtin::GraphSetLitValue, Builtin::GraphSetPrimOp].map(|it| program.uses(it));
            program.for_each_node(program[definition].body, |node| match &program[node].kind {
                NodeKind::Lit(_) if literals => _ = nodes.insert(node),
                NodeKind::Prim { op: Op::Annotate(_) | Op::Record(_) | Op::FieldPosition(_) | Op::Borrow, .. } => {}
                NodeKind::Prim { args, .. } if operations && matches!(args.len(), 1 | 2) => _ = nodes.insert(node),
                _ => {}
            });
        }
        nodes
    }

    /// Gives the parameters for which taking any kind of number adds a cast whose time grows with its value.
    pub(super) fn admit_outside_callers(&mut self) -> Vec<VarId> {
        let program = self.program;
        let offered = program.reflected().chain(program.exports.iter().copied());
        for definition in offered.filter(|it| self.settings.runs && program[*it].signature.is_none()) {
            self.solver.flow(self.bindings[&Target::Global(definition)].ty, Ty::ANY);
        }
        self.solver.finish();
        let entry = program.entry.filter(|_| self.settings.runs).map(|entry| program[entry].body);
        let parameters = entry.and_then(|body| program.as_lambda(body)).into_iter().flat_map(|it| &it.parameters);
        let mut numbers = Vec::new();
        for &parameter in parameters {
            let ty = self.bindings[&Target::Local(parameter)].ty;
            match self.solver.head(ty).filter(|_| self.solver.is_class(ty)) {
                None | Some(Head::String) => {}
                Some(head) if head.is_numeric() => numbers.push((parameter, ty)),
                Some(_) if self.solver.value(ty) == Some(Ty::UNIT) => {}
                Some(_) => self.solver.make_dynamic(ty),
            }
        }
        self.solver.finish();
        numbers.retain(|(parameter, _)| !self.findings.fixed_arguments.contains(parameter));
        if numbers.is_empty() {
            return Vec::new();
        }
        let mut before = self.costly_casts();
        numbers.retain(|(_, class)| {
            self.solver.make_dynamic(*class);
            self.solver.finish();
            let after = self.costly_casts();
            after > std::mem::replace(&mut before, after)
        });
        numbers.into_iter().map(|(parameter, _)| parameter).collect()
    }

    fn costly_casts(&mut self) -> usize {
        let is_costly = |(_, step): &&(_, Step)| match *step {
            Step::Edge { actual, goal, .. } if goal.mode == Mode::Bind => {
                let is_deep = |head: Head| !head.is_numeric() && head != Head::String;
                self.solver.as_term(goal.ty).is_some_and(|it| is_deep(it.head))
                    && self.solver.fit(actual, goal.ty).needs_cast
            }
            _ => false,
        };
        let count = self.steps.iter().filter(is_costly).count();
        self.solver.forget_fits();
        count
    }
}
