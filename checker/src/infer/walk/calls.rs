//! Calls of functions and of C functions.

use irisc_graph::{ExternId, NodeId, NodeKind, Target};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Ty};

impl Walk<'_> {
    pub(super) fn call(&mut self, node: NodeId, function: NodeId, args: &[NodeId]) -> Ty {
        let target = match self.program[function].kind {
            NodeKind::Ref(target) => Some(target),
            _ => None,
        };
        let parameters = target.and_then(|target| self.parameters.get(&target).copied());
        let parameters = parameters.filter(|parameters| parameters.len() <= args.len()).unwrap_or_default();
        let mut ty = self.infer(function);
        for (index, arg) in args.iter().enumerate() {
            let (parameter, result) = self.open_arrow(node, function, index as u32, ty);
            let goal = Goal::new(parameter, Why::Argument { function, index: index as u32 });
            match parameters.get(index).and_then(|parameter| self.demands.get(parameter).copied()) {
                Some(demand) if self.solver.is_class(parameter) => {
                    let actual = self.infer(*arg);
                    self.judge_edge(*arg, actual, Goal::claim(demand.wanted, Why::Use { function, span: demand.span }));
                    self.edge(*arg, actual, goal);
                }
                _ => self.check(*arg, goal),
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
