//! Effects, and the code that `try` and `inject` run.

use irisc_graph::{EffectOp, NodeId};

use super::expressions::Exits;
use super::{Checker, Outcome, Want};

impl Checker<'_> {
    pub(super) fn effect(&mut self, node: NodeId, op: EffectOp, args: &[NodeId], want: Option<Want>) -> Outcome {
        let program = self.program;
        match (op, args) {
            (EffectOp::Builtin(builtin), _) => self.builtin(builtin, args),
            (EffectOp::Call { port, method }, _) => {
                let port = &program.tables.ports[port];
                let method = self.declared(port.methods[method as usize].ty, port.span);
                self.pass(node, method, args)
            }
            (EffectOp::Try, [body, handler]) => self.attempt(node, *body, *handler, want),
            (EffectOp::Inject(port), [handler, body]) => {
                let usage = self.usages.handler(port);
                self.value(*handler, Some(Want { usage, ty: None, origin: Some(program.tables.ports[port].span) }))?;
                self.run_once(*body, want)
            }
            (EffectOp::Limit(_), [body]) => self.run_once(*body, want),
            // A `raise` abandons what is live, so nothing is owed on its path.
            _ => args.iter().try_for_each(|arg| self.value(*arg, Some(Want::PLAIN)).map(drop)).and(None),
        }
    }

    /// A function that an effect calls at once, and only once.
    fn run_once(&mut self, function: NodeId, want: Option<Want>) -> Outcome {
        let body = self.program.as_lambda(function).map(|lambda| lambda.body);
        match body {
            Some(body) => self.value(body, want),
            None => self.value(function, Some(Want::PLAIN)),
        }
    }

    fn attempt(&mut self, node: NodeId, body: NodeId, handler: NodeId, want: Option<Want>) -> Outcome {
        let (before, uses, mut exits) = (self.ledger.live.clone(), self.ledger.uses.len(), Exits::default());
        let outcome = self.value(body, want);
        self.leave(&mut exits, body, outcome);
        // The exception may come after any use in the body.
        self.ledger.live = before;
        for position in uses..self.ledger.uses.len() {
            self.ledger.remove_live(self.ledger.uses[position]);
        }
        let outcome = self.run_once(handler, want);
        self.leave(&mut exits, handler, outcome);
        self.rejoin(node, exits)
    }
}
