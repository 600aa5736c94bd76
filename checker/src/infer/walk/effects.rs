//! Handlers, calls of ports, and the other effects that have a rule of their own.

use irisc_graph::{DataId, EffectOp, NodeId, NodeKind, PortId};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Origin, Ty};

impl Walk<'_> {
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
        self.solver.run();
        for arg in args {
            let arrow = self.solver.parts_of(ty, Head::Arrow);
            let (parameter, result) = arrow.map_or((Ty::ANY, Ty::ANY), |parts| (parts[0], parts[1]));
            self.check(*arg, Goal::new(parameter, Why::Method { port, method }));
            // The kernel reads the instance of a polymorphic method from the types of its arguments.
            if self.solver.as_forall(written).is_some() {
                self.step(Step::Retype { node: *arg, ty: parameter });
            }
            ty = result;
        }
        ty
    }
}
