//! Calls of functions and of C functions.

use irisc_graph::{ExternId, NodeId, NodeKind, Target};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Term, Ty};

impl Walk<'_> {
    pub(super) fn call(&mut self, node: NodeId, function: NodeId, args: &[NodeId]) -> Ty {
        let target = match self.program[function].kind {
            NodeKind::Ref(target) => Some(target),
            _ => None,
        };
        let parameters = target.and_then(|target| self.parameters.get(&target).copied());
        let parameters = parameters.filter(|parameters| parameters.len() <= args.len()).unwrap_or_default();
        let mut ty = self.infer(function);
        let mut fixed: Vec<(Ty, Ty)> = Vec::new();
        for (index, arg) in args.iter().enumerate() {
            let (parameter, result) = self.open_arrow(node, function, index as u32, ty);
            let goal = Goal::new(parameter, Why::Argument { function, index: index as u32 });
            match parameters.get(index).and_then(|parameter| self.demands.get(parameter).copied()) {
                Some(demand) if self.solver.is_class(parameter) => {
                    let actual = self.infer(*arg);
                    self.check_later(
                        *arg,
                        actual,
                        Goal::claim(demand.wanted, Why::Use { function, span: demand.span }),
                    );
                    self.edge(*arg, actual, goal);
                }
                _ if let Some(&(_, known)) = fixed.iter().find(|part| part.0 == parameter) => {
                    self.check(*arg, goal.part(known))
                }
                _ => self.check(*arg, goal),
            }
            fixed.extend(self.fixed_parts(parameter, self.nodes[*arg]));
            if let Some(variable) = parameters.get(index).filter(|_| self.solver.is_class(parameter)) {
                self.pass_fields(*arg, *variable);
            }
            if let (Some(Target::Global(callee)), NodeKind::Ref(Target::Local(variable))) =
                (target, &self.program[*arg].kind)
                && self.program[callee].in_out.contains(&(index as u32))
            {
                self.step(Step::InOut { node: *arg, variable: *variable, parameter });
            }
            ty = result;
        }
        ty
    }

    /// The variables of `parameter` that an argument of an opaque type which takes values, such as a channel, fixes for
    /// the arguments after it. Left to themselves they would become `Any`, and a mismatch would show only in a run.
    fn fixed_parts(&mut self, parameter: Ty, argument: Ty) -> Vec<(Ty, Ty)> {
        let Some(Term { head: head @ Head::Data(data), parts, .. }) = self.solver.as_term(parameter) else {
            return Vec::new();
        };
        let is_opaque = self.program.sugar.opaque_families.contains_key(&self.program[data].family);
        let Some(given) = self.solver.parts_of(argument, head).filter(|_| is_opaque && self.solver.is_invariant(head))
        else {
            return Vec::new();
        };
        let pairs = parts.iter().copied().zip(given.iter().copied());
        pairs.filter(|(variable, known)| self.solver.is_class(*variable) && self.solver.is_ground(*known)).collect()
    }

    /// The parameter and the result of a function of the type `ty`.
    fn open_arrow(&mut self, parent: NodeId, function: NodeId, given: u32, ty: Ty) -> (Ty, Ty) {
        match self.solver.as_term(ty) {
            Some(term) if term.head == Head::Arrow => (term.parts[0], term.parts[1]),
            Some(term) if term.head == Head::Any => (Ty::ANY, ty),
            _ => {
                let (parameter, result) = (self.solver.fresh(), self.solver.fresh());
                let wanted = self.solver.arrow(&[parameter], result);
                let node = if given == 0 { function } else { parent };
                self.edge(node, ty, Goal::claim(wanted, Why::Callee { parent, given }));
                (parameter, result)
            }
        }
    }

    pub(super) fn external_call(&mut self, function: ExternId, args: &[NodeId]) -> Ty {
        let declaration = &self.program.tables.externs[function];
        for (arg, parameter) in args.iter().zip(&declaration.parameters) {
            let ty = self.solver.import(*parameter);
            self.check(*arg, Goal::new(ty, Why::Extern(function)));
        }
        self.solver.import(declaration.result)
    }
}
