//! Recognises a parameter into which each round folds some terms, as a sum does, a greatest value, or a test of all.
//!
//! A term under a condition becomes a select between it and a value that changes nothing.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Lanewise, Node, NodeId};
use crate::ir::{Relation, Ty};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Combine {
    With(Lanewise),
    Least,
    Greatest,
}

const COMBINES: [Combine; 7] = {
    use {Combine::*, Lanewise::*};
    [With(Add), With(Mul), With(And), With(Or), With(Xor), Least, Greatest]
};

/// Ints and Bools are folded in any order. Floats are folded one by one, round by round.
pub(super) struct Fold {
    pub combine: Combine,
    /// In order.
    pub terms: Vec<NodeId>,
}

impl Combine {
    /// The bits of the term that changes nothing. A zero that is added must be negative, or it would change -0.0.
    pub fn identity(self, ty: Ty) -> i64 {
        let (int, float) = match self {
            Combine::With(Lanewise::Mul) => (1, 1.0),
            Combine::With(Lanewise::And) => (if ty == Ty::Bool { 1 } else { -1 }, 0.0),
            Combine::With(_) => (0, -0.0),
            Combine::Least => (i64::MAX, f64::INFINITY),
            Combine::Greatest => (i64::MIN, f64::NEG_INFINITY),
        };
        if ty == Ty::Float { float.to_bits() as i64 } else { int }
    }
}

struct Search<'g> {
    graph: &'g mut Graph,
    position: usize,
    /// A bit for each state that no term may depend on.
    folded: u64,
    combine: Combine,
    known: FxHashMap<NodeId, Vec<NodeId>>,
}

pub(super) fn fold(graph: &mut Graph, position: usize, next: NodeId, folded: u64) -> Option<Fold> {
    let combines: &[Combine] = match graph.ty(next) {
        Ty::Int | Ty::Float => &COMBINES,
        Ty::Bool => &[Combine::With(Lanewise::And), Combine::With(Lanewise::Or)],
        _ => &[],
    };
    combines.iter().find_map(|&combine| {
        let terms = Search { graph, position, folded, combine, known: FxHashMap::default() }.terms(next)?;
        Some(Fold { combine, terms })
    })
}

impl Search<'_> {
    fn is_term(&self, id: NodeId) -> bool {
        self.graph.states(id) & self.folded == 0
    }

    /// Whether it is the Bool that settles the fold, whatever came before.
    fn is_final(&self, id: NodeId) -> bool {
        self.graph.ty(id) == Ty::Bool && self.graph.as_constant(id) == Some(1 - self.combine.identity(Ty::Bool))
    }

    /// The terms that make a node of the parameter.
    fn terms(&mut self, id: NodeId) -> Option<Vec<NodeId>> {
        if let Some(known) = self.known.get(&id) {
            return Some(known.clone());
        }
        let terms = match self.graph.node(id).clone() {
            Node::State(position) if position == self.position => Vec::new(),
            Node::Constant(_) if self.is_final(id) => vec![id],
            Node::Apply(Lanewise::Select, operands) if self.is_term(operands[0]) => self.either(&operands)?,
            Node::Apply(op, operands) => {
                let (earlier, term) = self.last_step(op, &operands)?;
                [self.terms(earlier)?, vec![term]].concat()
            }
            _ => return None,
        };
        self.known.insert(id, terms.clone());
        Some(terms)
    }

    fn either(&mut self, select: &[NodeId]) -> Option<Vec<NodeId>> {
        let (then, otherwise, ty) = (self.terms(select[1])?, self.terms(select[2])?, self.graph.ty(select[1]));
        let identity = self.graph.constant(self.combine.identity(ty), ty);
        let choose = |at: usize| {
            let [then, otherwise] = [&then, &otherwise].map(|terms| *terms.get(at).unwrap_or(&identity));
            self.graph.select(select[0], then, otherwise)
        };
        Some((0..then.len().max(otherwise.len())).map(choose).collect())
    }

    /// The operand that has the parameter in it, and the term that the operation folds in.
    fn last_step(&mut self, op: Lanewise, operands: &[NodeId]) -> Option<(NodeId, NodeId)> {
        let (earlier, term) = match (op, operands) {
            (_, &[a, b]) if self.combine == Combine::With(op) => {
                if self.is_term(a) {
                    (b, a)
                } else {
                    (a, b)
                }
            }
            (Lanewise::Sub, &[a, b]) if self.combine == Combine::With(Lanewise::Add) => {
                (a, self.graph.apply(Lanewise::Neg, &[b], self.graph.ty(b)))
            }
            (Lanewise::Select, &[earlier, then, otherwise]) if self.graph.ty(then) == Ty::Bool => {
                let is_and = self.combine == Combine::With(Lanewise::And);
                let (settled, term) = if is_and { (otherwise, then) } else { (then, otherwise) };
                self.is_final(settled).then_some((earlier, term))?
            }
            (Lanewise::Select, &[condition, then, otherwise]) => {
                let Node::Apply(Lanewise::Compare(Relation::Lt), compared) = self.graph.node(condition) else {
                    return None;
                };
                match self.combine {
                    Combine::Least if compared[..] == [then, otherwise] => {}
                    Combine::Greatest if compared[..] == [otherwise, then] => {}
                    _ => return None,
                }
                // Of floats that are equal or have no order, the earlier must stay.
                if self.graph.ty(then) == Ty::Int && self.is_term(otherwise) {
                    (then, otherwise)
                } else {
                    (otherwise, then)
                }
            }
            _ => return None,
        };
        self.is_term(term).then_some((earlier, term))
    }
}
