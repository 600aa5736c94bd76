//! Converts an Int that is computed from counters to a float, with a scalar for each lane.
//!
//! x86-64 converts one lane at a time, so where it must also emulate a product of lanes, vectors only cost.

use cranelift_codegen::ir::types::{F64, F64X2, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Lanewise, Node, NodeId};
use crate::emit::function::Translator;
use crate::ir::Ty;

/// The nodes that an Int is computed from, each after its operands and with the Int last. `None` unless all are
/// plain arithmetic on counters.
pub(super) fn steps(graph: &Graph, int: NodeId) -> Option<Vec<NodeId>> {
    fn add(graph: &Graph, id: NodeId, steps: &mut Vec<NodeId>) -> Option<()> {
        use Lanewise::*;
        match graph.node(id) {
            _ if steps.contains(&id) => return Some(()),
            _ if graph.ty(id) != Ty::Int => return None,
            Node::Constant(_) | Node::Steady(_) | Node::Counter { .. } => {}
            Node::Apply(Add | Sub | Mul | And | Or | Xor | Shl | Shr | UnsignedShr | Neg, operands) => {
                operands.iter().try_for_each(|operand| add(graph, *operand, steps))?
            }
            _ => return None,
        }
        steps.push(id);
        Some(())
    }
    let mut steps = Vec::new();
    add(graph, int, &mut steps).map(|()| steps)
}

impl Translator<'_> {
    /// The floats for two rounds in a row, of which the first has `done + earlier` before it.
    pub(super) fn converted_apart(&mut self, graph: &Graph, steps: &[NodeId], done: Value, earlier: usize) -> Value {
        let [first, second] = [earlier, earlier + 1].map(|earlier| {
            let mut values = FxHashMap::default();
            for &id in steps {
                let value = match graph.node(id) {
                    Node::Constant(bits) => self.w.word(*bits),
                    Node::Steady(var) => self.value(*var),
                    Node::Counter { value, step } => {
                        let (start, step) = (self.linear(value), self.linear(step));
                        let [before, within] =
                            [self.w.ins().imul(step, done), self.w.ins().imul_imm_s(step, earlier as i64)];
                        let at_batch = self.w.ins().iadd(start, before);
                        self.w.ins().iadd(at_batch, within)
                    }
                    Node::Apply(op, operands) => {
                        self.lanewise(*op, &Vec::from_iter(operands.iter().map(|operand| values[operand])), I64)
                    }
                    Node::State(_) | Node::Load(_) => unreachable!("a step depends only on counters"),
                };
                values.insert(id, value);
            }
            self.w.ins().fcvt_from_sint(F64, values[&steps[steps.len() - 1]])
        });
        let low = self.w.ins().scalar_to_vector(F64X2, first);
        self.w.ins().insertlane(low, second, 1)
    }
}
