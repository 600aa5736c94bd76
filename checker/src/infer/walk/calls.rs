//! Calls of functions, of C functions and of ports, and the other effects that have a rule of their own.

use irisc_graph::{DataId, EffectOp, ExternId, NodeId, NodeKind, PortId, Target};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Origin, Ty};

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

    pub(super) fn handler(&mut self, port: PortId, methods: &[NodeId]) -> Ty {
        for (index, (value, method)) in methods.iter().zip(&self.program.tables.ports[port].methods).enumerate() {
            let ty = self.solver.import(method.ty);
            self.check(*value, Goal::new(ty, Why::Method { port, method: index as u32 }));
        }
        self.solver.term(Head::Handler(port), &[])
    }

    pub(super) fn effect(&mut self, node: NodeId, op: EffectOp, args: &[NodeId], goal: Option<Goal>) -> Ty {
        let exception = self.solver.term(Head::Data(DataId::EXCEPTION), &[]);
        if let EffectOp::Builtin(builtin) = op {
            return self.builtin(node, builtin, args, goal);
        }
        let result = goal.unwrap_or_else(|| Goal::inferred(self.solver.fresh()));
        let parameter = match op {
            EffectOp::Call { port, method } => return self.port_call(port, method, args),
            EffectOp::Raise => {
                self.operand(node, args, 0, exception);
                return result.ty;
            }
            EffectOp::Try => {
                self.conditionally(|walk| walk.check(args[0], result));
                exception
            }
            EffectOp::Inject(_) => {
                let handler = self.infer(args[0]);
                if let Some(port) = self.solver.is_class(handler).then(|| self.likely_port(node, args[1])).flatten() {
                    let likely = self.solver.term(Head::Handler(port), &[]);
                    let likely = self.solver.with_origin(likely, Origin::Inject(node));
                    self.solver.prefer(handler, likely);
                }
                self.step(Step::Inject { node, handler });
                Ty::UNIT
            }
            EffectOp::Limit(_) | EffectOp::Builtin(_) => Ty::UNIT,
        };
        let function = self.solver.arrow(&[parameter], result.ty);
        self.check(args[args.len() - 1], result.part(function));
        result.ty
    }

    /// The port that a handler of unknown type is for: the one that a call passes, the first that `body` calls, or any.
    fn likely_port(&self, inject: NodeId, body: NodeId) -> Option<PortId> {
        let mut found = self.findings.ports.get(&inject).copied();
        self.program.for_each_node(body, |node| {
            if let NodeKind::Effect { op: EffectOp::Call { port, .. }, .. } = self.program[node].kind {
                found.get_or_insert(port);
            }
        });
        found.or(self.program.tables.ports.indices().next())
    }

    fn port_call(&mut self, port: PortId, method: u32, args: &[NodeId]) -> Ty {
        let written = self.solver.import(self.program.tables.ports[port].methods[method as usize].ty);
        let mut ty = self.solver.instantiate_written(written).0;
        for arg in args {
            let arrow = self.solver.parts_of(ty, Head::Arrow);
            let (parameter, result) = arrow.map_or((Ty::ANY, Ty::ANY), |parts| (parts[0], parts[1]));
            self.check(*arg, Goal::new(parameter, Why::Method { port, method }));
            ty = result;
        }
        ty
    }
}
