//! What ARGs, `graph_eval`, edits and other entries of a REPL bring into a program that is to be run. An inferred type binds none of them.

use irisc_graph::{Builtin, NodeId, NodeKind, Op, Target, VarId};
use rustc_hash::FxHashSet;

use super::{Mode, Step, Walk};
use crate::infer::solve::{Findings, Head, Ty};

/// The entry's parameters for which taking any kind of number adds a cast whose time grows with its value.
#[derive(Default)]
pub(in crate::infer) struct CostlyArguments {
    parameters: Vec<VarId>,
    /// Those that share a class with another, and their types. They may only seem costly.
    sharing: Vec<(VarId, Ty)>,
}

impl CostlyArguments {
    /// Says whether there was anything to learn.
    pub fn teach(&self, findings: &mut Findings) -> bool {
        if findings.parted_arguments.is_empty() && !self.sharing.is_empty() {
            findings.parted_arguments.extend(self.sharing.iter().copied());
        } else {
            findings.fixed_arguments.extend(&self.parameters);
        }
        !self.parameters.is_empty()
    }
}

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

    pub(super) fn admit_outside_callers(&mut self) -> CostlyArguments {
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
            return CostlyArguments::default();
        }
        let solver = &self.solver;
        let shares = |class: Ty| numbers.iter().filter(|other| solver.find(other.1) == solver.find(class)).count() > 1;
        let plain = |class: Ty| [Ty::INT, Ty::FLOAT64].into_iter().find(|ty| solver.head(*ty) == solver.head(class));
        let mut sharing: Vec<(VarId, Ty)> =
            numbers.iter().filter(|it| shares(it.1)).filter_map(|it| Some((it.0, plain(it.1)?))).collect();
        let mut before = self.costly_casts();
        numbers.retain(|(_, class)| {
            self.solver.make_dynamic(*class);
            self.solver.finish();
            let after = self.costly_casts();
            after > std::mem::replace(&mut before, after)
        });
        sharing.retain(|_| !numbers.is_empty());
        CostlyArguments { parameters: numbers.into_iter().map(|(parameter, _)| parameter).collect(), sharing }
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
