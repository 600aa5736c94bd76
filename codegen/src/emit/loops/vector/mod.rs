//! Runs the rounds of a loop in vectors of 128 bits: two Ints or floats at a time, or sixteen bytes.
//!
//! Each lane does just what its round would, and floats are folded in their order, so results are the same to the bit.
//! Before they start, batches work out for themselves how many rounds stay inside each list.

mod batches;
mod cost;
mod folds;
mod graph;
mod lanes;
mod round;
mod scalars;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::folds::{Fold, fold};
use self::graph::{Access, Graph, Lanewise, Node, NodeId};
use self::round::{Round, flatten};
use super::limit::Demands;
use super::linear::Linear;
use super::survey::{Place, Survey};
use crate::emit::Target;
use crate::ir::*;

const WORD_LANES: usize = 2;
const BYTE_LANES: usize = 16;
/// Up to this cost, a batch has four vectors of words and not two.
const SHORT_BATCH: usize = 100;

/// What becomes of a parameter of the head.
enum Role {
    /// Each round adds this to it.
    Counter(Linear),
    List {
        write: Access,
        value: NodeId,
        grows: bool,
    },
    Fold(Fold),
    /// It has what this node was in the round before.
    Previous(NodeId),
}

/// The lanes in which a node is computed.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Width {
    /// It fits a byte, but does not come from one.
    Either,
    Bytes,
    Words,
}

pub(super) struct Plan {
    graph: Graph,
    demands: Demands,
    roles: Vec<Role>,
    /// Of all nodes that are needed.
    widths: IndexMap<NodeId, Width, FxBuildHasher>,
    /// The steady Ints that are taken for bytes, which must be tested before the loop.
    small: Vec<Var>,
    /// The conversions whose Ints are computed in scalars, each with the steps of that.
    apart: FxHashMap<NodeId, Vec<NodeId>>,
    /// How many rounds make a batch.
    rounds: usize,
}

impl Plan {
    pub fn of(survey: &Survey, target: &Target) -> Option<Plan> {
        let mut round = flatten(survey).filter(|round| !round.demands.limits.is_empty())?;
        let roles = roles(survey, &mut round)?;
        let Round { graph, demands, .. } = round;
        let (widths, small, apart) = Default::default();
        let mut plan = Plan { graph, demands, roles, widths, small, apart, rounds: 0 };
        let results: Vec<NodeId> = plan.roles.iter().flat_map(Role::results).copied().collect();
        results.iter().for_each(|result| _ = plan.need(*result, target));

        let cost = cost::in_vectors(&plan, target);
        let has_bytes = plan.accesses().any(|access| access.is_byte);
        plan.rounds = if has_bytes { BYTE_LANES } else { WORD_LANES * if cost <= SHORT_BATCH { 4 } else { 2 } };
        let is_possible = plan.roles.iter().all(|role| plan.can_write(role));
        (is_possible && !results.is_empty() && cost::pays(survey, &plan, cost)).then_some(plan)
    }

    /// If so, there is no vector that Cranelift could make earlier and keep in a register outside the batches.
    pub fn only_copies(&self) -> bool {
        self.loads().count() == self.widths.len()
            && self.roles.iter().all(|role| matches!(role, Role::Counter(_) | Role::List { .. }))
    }

    /// Notes a node and all that it needs, and gives its width.
    fn need(&mut self, id: NodeId, target: &Target) -> Width {
        if let Some(known) = self.widths.get(&id) {
            return *known;
        }
        let is_bool = self.graph.ty(id) == Ty::Bool;
        let width = match self.graph.node(id).clone() {
            Node::Constant(_) | Node::Steady(_) if is_bool => Width::Either,
            Node::Constant(0..=255) if self.graph.ty(id) == Ty::Int => Width::Either,
            Node::Load(access) if access.is_byte => Width::Bytes,
            Node::State(position) => match self.roles[position] {
                Role::Previous(next) => {
                    Some(self.need(next, target)).filter(|width| *width == Width::Bytes).unwrap_or(Width::Words)
                }
                _ => Width::Words,
            },
            Node::Apply(Lanewise::IntToFloat, operands)
                if let Some(steps) = scalars::steps(&self.graph, operands[0])
                    && cost::is_cheaper_apart(&self.graph, &steps, target) =>
            {
                self.apart.insert(id, steps);
                Width::Words
            }
            Node::Apply(op, operands) => {
                let mut widths: Vec<Width> = operands.iter().map(|operand| self.need(*operand, target)).collect();
                if matches!(op, Lanewise::Compare(_)) && widths.contains(&Width::Bytes) {
                    for (operand, width) in operands.iter().zip(&mut widths) {
                        if let (Node::Steady(var), Width::Words) = (self.graph.node(*operand), *width) {
                            self.small.push(*var);
                            *width = Width::Either;
                        }
                    }
                }
                use Lanewise::{And, Compare, Or, Select, Xor};
                let keeps_bytes = matches!(op, And | Or | Xor | Compare(_) | Select);
                widths.into_iter().max().filter(|_| keeps_bytes).unwrap_or(Width::Words)
            }
            _ => Width::Words,
        };
        self.widths.insert(id, width);
        width
    }

    fn loads(&self) -> impl Iterator<Item = &Access> {
        self.widths
            .keys()
            .filter_map(|id| if let Node::Load(access) = self.graph.node(*id) { Some(access) } else { None })
    }

    fn accesses(&self) -> impl Iterator<Item = &Access> {
        let writes =
            self.roles.iter().filter_map(|role| if let Role::List { write, .. } = role { Some(write) } else { None });
        writes.chain(self.loads())
    }

    /// The loads that may read what `write` has written.
    fn rivals<'p>(&'p self, write: &'p Access) -> impl Iterator<Item = &'p Access> {
        let list = |access: &Access| if let Place::Carried(list, _) = access.slot.place { Some(list) } else { None };
        self.loads().filter(move |load| list(load) == list(write) && *load != write)
    }

    /// A round must not read what an earlier one of its batch writes. Where that is open, it is tested before the loop.
    fn can_write(&self, role: &Role) -> bool {
        let Role::List { write, value, grows } = role else { return true };
        let may_be_apart = |load: &Access| {
            let lead =
                write.slot.index.plus(-1, &load.slot.index).as_constant().map(|lead| lead.wrapping_mul(write.step));
            let is_close = lead.is_some_and(|lead| (1..self.rounds as i64).contains(&lead));
            !grows
                && load.step == write.step
                && load.is_byte == write.is_byte
                && !(is_close && load.slot.place == write.slot.place)
        };
        !(write.is_byte && self.widths[value] == Width::Words) && self.rivals(write).all(may_be_apart)
    }
}

impl Role {
    fn results(&self) -> &[NodeId] {
        match self {
            Role::Counter(_) => &[],
            Role::List { value, .. } | Role::Previous(value) => std::slice::from_ref(value),
            Role::Fold(fold) => &fold.terms,
        }
    }
}

fn roles(survey: &Survey, Round { graph, next, writes, .. }: &mut Round) -> Option<Vec<Role>> {
    let depends_on_state = |position: &usize| next[*position].is_none_or(|next| graph.states(next) != 0);
    let folded = (0..next.len()).filter(depends_on_state).fold(0, |bits, position| bits | 1 << position);
    let role = |(position, param): (usize, &Var)| {
        if let Some(step) = survey.form(*param).and_then(|form| survey.step(&form)) {
            return Some(Role::Counter(step));
        }
        let next = next[position]?;
        match survey.lists.iter().find(|list| list.names[0] == *param) {
            Some(list) if graph.states(next) & folded == 0 => {
                Some(Role::List { write: writes[param].clone(), value: next, grows: list.grows() })
            }
            _ if survey.body.ty(*param).is_counted() => None,
            _ if graph.states(next) == 0 => Some(Role::Previous(next)),
            _ => fold(graph, position, next, folded).map(Role::Fold),
        }
    };
    survey.body.params().iter().enumerate().map(role).collect()
}
