//! What one round computes, as a graph without branches in which equal nodes are one.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::emit::loops::linear::Linear;
use crate::emit::loops::survey::Slot;
use crate::ir::{Binary, Relation, Ty, Unary, Var};

index_vec::define_index_type! { pub(super) struct NodeId = u32; }

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Constant(i64),
    Steady(Var),
    /// An Int that moves by a step.
    Counter {
        value: Linear,
        step: Linear,
    },
    /// Any other parameter of the head, by its position.
    State(usize),
    Load(Access),
    Apply(Lanewise, SmallVec<[NodeId; 3]>),
}

/// A slot that moves to the next element in each round, or to the one before.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Access {
    pub slot: Slot,
    pub step: i64,
    pub is_byte: bool,
}

impl Access {
    /// The same without the constant part of its index, which neighbours have in common.
    pub fn base(&self) -> Access {
        let index = Linear { constant: 0, ..self.slot.index.clone() };
        Access { slot: Slot { index, ..self.slot }, ..*self }
    }

    pub fn element_size(&self) -> i64 {
        if self.is_byte { 1 } else { 8 }
    }
}

/// What both x86-64 and aarch64 can do to each lane of a vector. None of it can fail.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Lanewise {
    Add,
    Sub,
    Mul,
    /// Of floats.
    Div,
    And,
    Or,
    Xor,
    /// The count of a shift is the same in all rounds.
    Shl,
    Shr,
    UnsignedShr,
    Neg,
    Abs,
    Sqrt,
    RoundFloat32,
    IntToFloat,
    Reinterpret,
    Compare(Relation),
    Select,
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: IndexSet<(Node, Ty), FxBuildHasher>,
    /// For each node, a bit for each `State` that it depends on.
    states: Vec<u64>,
}

impl Graph {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()].0
    }

    pub fn ty(&self, id: NodeId) -> Ty {
        self.nodes[id.index()].1
    }

    pub fn states(&self, id: NodeId) -> u64 {
        self.states[id.index()]
    }

    pub fn as_constant(&self, id: NodeId) -> Option<i64> {
        if let Node::Constant(bits) = self.node(id) { Some(*bits) } else { None }
    }

    pub fn add(&mut self, node: Node, ty: Ty) -> NodeId {
        let states = match &node {
            Node::State(position) => 1 << position,
            Node::Apply(_, operands) => operands.iter().fold(0, |states, operand| states | self.states(*operand)),
            _ => 0,
        };
        let (index, is_new) = self.nodes.insert_full((node, ty));
        self.states.extend(is_new.then_some(states));
        NodeId::new(index)
    }

    pub fn constant(&mut self, bits: i64, ty: Ty) -> NodeId {
        self.add(Node::Constant(bits), ty)
    }

    pub fn apply(&mut self, op: Lanewise, operands: &[NodeId], ty: Ty) -> NodeId {
        self.add(Node::Apply(op, operands.into()), ty)
    }

    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        if then == otherwise {
            then
        } else {
            self.apply(Lanewise::Select, &[condition, then, otherwise], self.ty(then))
        }
    }

    fn with_constant(&mut self, op: Lanewise, left: NodeId, right: i64) -> NodeId {
        let right = self.constant(right, Ty::Int);
        self.apply(op, &[left, right], Ty::Int)
    }

    pub fn binary(&mut self, op: Binary, a: NodeId, b: NodeId) -> Option<NodeId> {
        let (ty, is_steady) = (self.ty(a), matches!(self.node(b), Node::Constant(_) | Node::Steady(_)));
        let op = match (op, self.as_constant(b).filter(|_| ty == Ty::Int)) {
            (Binary::Mul, Some(factor)) if matches!(factor.count_ones(), 1 | 2) => {
                return Some(self.multiple(a, factor));
            }
            (Binary::Div | Binary::Rem, Some(divisor @ 2..)) if divisor.count_ones() == 1 => {
                return Some(self.division(op, a, divisor));
            }
            (Binary::Rotl | Binary::Rotr, Some(count)) => {
                let left = if op == Binary::Rotl { count } else { count.wrapping_neg() };
                let high = self.with_constant(Lanewise::Shl, a, left);
                let low = self.with_constant(Lanewise::UnsignedShr, a, left.wrapping_neg());
                return Some(self.apply(Lanewise::Or, &[high, low], ty));
            }
            (Binary::Add, _) => Lanewise::Add,
            (Binary::Sub, _) => Lanewise::Sub,
            (Binary::Mul, _) => Lanewise::Mul,
            (Binary::Div, _) if ty == Ty::Float => Lanewise::Div,
            (Binary::And, _) => Lanewise::And,
            (Binary::Or, _) => Lanewise::Or,
            (Binary::Xor, _) => Lanewise::Xor,
            (Binary::Shl, _) if is_steady => Lanewise::Shl,
            (Binary::Shr, _) if is_steady => Lanewise::Shr,
            _ => return None,
        };
        Some(self.apply(op, &[a, b], ty))
    }

    /// Most processors cannot multiply lanes of 64 bits, so a factor with one or two bits becomes shifts.
    fn multiple(&mut self, a: NodeId, factor: i64) -> NodeId {
        let (low, rest) = (factor.trailing_zeros(), factor & factor.wrapping_sub(1));
        let part = if low == 0 { a } else { self.with_constant(Lanewise::Shl, a, low.into()) };
        if rest == 0 {
            return part;
        }
        let other = self.multiple(a, rest);
        self.apply(Lanewise::Add, &[part, other], Ty::Int)
    }

    /// By a power of two. A negative dividend is raised first, so that the quotient is rounded towards zero.
    fn division(&mut self, op: Binary, dividend: NodeId, divisor: i64) -> NodeId {
        let bits = i64::from(divisor.trailing_zeros());
        let signs = if bits == 1 { dividend } else { self.with_constant(Lanewise::Shr, dividend, 63) };
        let bias = self.with_constant(Lanewise::UnsignedShr, signs, 64 - bits);
        let raised = self.apply(Lanewise::Add, &[dividend, bias], Ty::Int);
        if op == Binary::Div {
            return self.with_constant(Lanewise::Shr, raised, bits);
        }
        let whole = self.with_constant(Lanewise::And, raised, -divisor);
        self.apply(Lanewise::Sub, &[dividend, whole], Ty::Int)
    }

    pub fn unary(&mut self, op: Unary, operand: NodeId, ty: Ty) -> Option<NodeId> {
        let op = match op {
            Unary::BoolToInt => {
                let [one, zero] = [1, 0].map(|bits| self.constant(bits, ty));
                return Some(self.select(operand, one, zero));
            }
            Unary::WrapInt32 => {
                let high = self.with_constant(Lanewise::Shl, operand, 32);
                return Some(self.with_constant(Lanewise::Shr, high, 32));
            }
            Unary::Neg => Lanewise::Neg,
            Unary::Abs => Lanewise::Abs,
            Unary::Sqrt => Lanewise::Sqrt,
            Unary::RoundFloat32 => Lanewise::RoundFloat32,
            Unary::IntToFloat => Lanewise::IntToFloat,
            Unary::Reinterpret if self.ty(operand) != Ty::Bool && ty != Ty::Bool => Lanewise::Reinterpret,
            _ => return None,
        };
        Some(self.apply(op, &[operand], ty))
    }
}
