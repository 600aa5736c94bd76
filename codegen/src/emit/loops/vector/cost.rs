//! Guesses whether vectors are faster, by counting instructions. With two lanes, one that must be emulated may spoil it.

use super::folds::Combine;
use super::graph::{Graph, Lanewise, Node, NodeId};
use super::{BYTE_LANES, Plan, Role, WORD_LANES, Width};
use crate::emit::Target;
use crate::emit::loops::survey::Survey;
use crate::ir::*;

/// A division or a root of floats takes as long for two lanes as for one.
const SLOW: usize = 16;
/// A branch on the data is often guessed wrong.
const BRANCH: usize = 4;
/// The instructions that can run while one addition of floats waits for the last.
const FLOAT_LATENCY: usize = 6;
/// To make eight vectors of words from one of bytes.
const WIDENING: usize = 14;
/// To add up the lanes of a vector of bytes.
const BYTE_SUM: usize = 10;

struct Prices {
    /// Of a comparison of Ints, and of a select.
    compare: usize,
    select: usize,
    multiply: usize,
    /// Of a shift to the right that keeps the sign.
    shift: usize,
    convert: usize,
}

impl Prices {
    fn of(target: &Target) -> Prices {
        let baseline = Prices { compare: 8, select: 3, multiply: 8, shift: 5, convert: 6 };
        if cfg!(target_arch = "aarch64") {
            Prices { compare: 1, select: 1, shift: 1, convert: 1, ..baseline }
        } else if target.has("avx512dq") && target.has("avx512vl") {
            Prices { compare: 1, select: 1, multiply: 1, shift: 1, ..baseline }
        } else if target.has("avx") {
            Prices { compare: 1, select: 1, ..baseline }
        } else {
            // Each instruction overwrites an operand, so an emulation also needs copies.
            let copying = Prices { multiply: 12, shift: 7, convert: 9, ..baseline };
            if target.has("sse4.2") { Prices { compare: 1, select: 1, ..copying } } else { copying }
        }
    }

    fn of_node(&self, graph: &Graph, id: NodeId, is_bytes: bool) -> usize {
        let (op, operands) = match graph.node(id) {
            Node::Constant(_) | Node::Steady(_) => return 0,
            Node::Load(access) => return 1 + usize::from(access.step < 0),
            Node::Counter { .. } | Node::State(_) => return 1,
            Node::Apply(op, operands) => (op, operands),
        };
        let is_on_ints = graph.ty(operands[0]) != Ty::Float && !is_bytes;
        match op {
            Lanewise::Reinterpret => 0,
            Lanewise::Div | Lanewise::Sqrt => SLOW,
            Lanewise::Mul if is_on_ints => self.multiply,
            Lanewise::Shr | Lanewise::Abs if is_on_ints => self.shift,
            Lanewise::IntToFloat => self.convert,
            Lanewise::Compare(Relation::Eq | Relation::Ne) if is_on_ints => self.compare.min(3),
            Lanewise::Compare(relation) if is_on_ints => self.compare + usize::from(*relation != Relation::Lt),
            Lanewise::Select if operands[1..].iter().all(|arm| graph.as_constant(*arm) != Some(0)) => self.select,
            Lanewise::RoundFloat32 => 2,
            _ => 1,
        }
    }

    fn of_term(&self, combine: Combine, ty: Ty) -> usize {
        match combine {
            _ if ty == Ty::Float => 1 + WORD_LANES,
            Combine::With(Lanewise::Mul) => self.multiply,
            Combine::With(_) => 1,
            Combine::Least | Combine::Greatest => self.compare + self.select,
        }
    }
}

/// The instructions that compute an Int by these steps in each lane by itself, and make a vector of floats of those.
fn apart(graph: &Graph, steps: &[NodeId]) -> usize {
    const CONVERSION: usize = 2;
    let work = steps.iter().filter(|id| !matches!(graph.node(**id), Node::Constant(_) | Node::Steady(_)));
    WORD_LANES * (work.count() + CONVERSION) + 1
}

pub(super) fn is_cheaper_apart(graph: &Graph, steps: &[NodeId], target: &Target) -> bool {
    let prices = Prices::of(target);
    apart(graph, steps) < steps.iter().map(|id| prices.of_node(graph, *id, false)).sum::<usize>() + prices.convert
}

/// The instructions for as many rounds as a vector has bytes.
pub(super) fn in_vectors(plan: &Plan, target: &Target) -> usize {
    const VECTORS: usize = BYTE_LANES / WORD_LANES;
    let prices = Prices::of(target);
    let is_bytes = |id: &NodeId| plan.widths[id] == Width::Bytes;
    let of_node = |id: &NodeId| match plan.graph.node(*id) {
        _ if let Some(steps) = plan.apart.get(id) => VECTORS * apart(&plan.graph, steps),
        _ if is_bytes(id) => prices.of_node(&plan.graph, *id, true),
        Node::Apply(_, operands) if operands.iter().any(is_bytes) => {
            VECTORS * prices.of_node(&plan.graph, *id, false) + WIDENING
        }
        _ => VECTORS * prices.of_node(&plan.graph, *id, false),
    };
    let of_role = |role: &Role| match role {
        Role::Fold(fold) => {
            let of_term = |term: &NodeId| match fold.combine {
                Combine::With(Lanewise::Add) if is_bytes(term) => BYTE_SUM,
                _ => {
                    VECTORS * prices.of_term(fold.combine, plan.graph.ty(*term))
                        + WIDENING * usize::from(is_bytes(term))
                }
            };
            fold.terms.iter().map(of_term).sum()
        }
        Role::List { write, .. } if !write.is_byte => VECTORS,
        _ => 1,
    };
    plan.widths.keys().map(of_node).chain(plan.roles.iter().map(of_role)).sum()
}

pub(super) fn pays(survey: &Survey, plan: &Plan, in_vectors: usize) -> bool {
    let body = survey.body;
    let of_inst = |(_, inst): (BlockId, &Inst)| match inst.op {
        _ if inst.results.iter().any(|result| survey.is_steady(*result)) => 0,
        Op::Binary(Binary::Div) | Op::Unary(Unary::Sqrt) if body.ty(inst.results[0]) == Ty::Float => SLOW,
        Op::Binary(Binary::Div | Binary::Rem) | Op::Push => 3,
        _ => 1,
    };
    let branches = body.blocks[1..].iter().filter(|id| matches!(body.function.blocks[**id].exit, Exit::Branch(..)));
    let in_one_round = body.hot_insts().map(of_inst).sum::<usize>() + BRANCH * branches.count();
    let waits = |role: &Role| match role {
        Role::Fold(fold) => fold.terms.iter().filter(|term| plan.graph.ty(**term) == Ty::Float).count(),
        _ => 0,
    };
    let waiting = FLOAT_LATENCY * plan.roles.iter().map(waits).max().unwrap_or(0);
    // The gain must be a fifth.
    5 * in_vectors.max(BYTE_LANES * waiting) <= 4 * BYTE_LANES * in_one_round
}
