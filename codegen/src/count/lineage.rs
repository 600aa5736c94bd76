//! What keeps each value alive.

use index_vec::IndexVec;
use irisc_graph::builtins::Sig;

use crate::ir::flow::Flow;
use crate::ir::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Keeper {
    /// It holds no reference.
    Uncounted,
    /// The same reference as another variable, which stands for both.
    Alias(Var),
    /// The caller or the module keeps it for longer than the function runs.
    Outside,
    /// This variable's object refers to it, directly or not.
    Parent(Var),
    /// It has a reference of its own from the start.
    Itself,
}

pub(super) struct Lineage {
    pub keepers: IndexVec<Var, Keeper>,
}

fn holds_no_reference(result: Sig) -> bool {
    result.is_arithmetic()
        || matches!(result, Sig::Unit | Sig::Int | Sig::Int32 | Sig::Bool | Sig::Float | Sig::Float32)
}

impl Lineage {
    pub fn new(function: &Function, borrows: &[bool]) -> Lineage {
        let by_type = |ty: &Ty| if ty.is_counted() { Keeper::Itself } else { Keeper::Uncounted };
        let mut lineage = Lineage { keepers: function.types.iter().map(by_type).collect() };
        for (param, _) in
            function.params().iter().zip(borrows).filter(|(param, lent)| **lent && function.types[**param].is_counted())
        {
            lineage.keepers[*param] = Keeper::Outside;
        }
        for inst in Flow::new(function).order.into_iter().flat_map(|id| &function.blocks[id].insts) {
            let Some(&result) = inst.results.first().filter(|var| function.types[**var].is_counted()) else { continue };
            let source = || lineage.holder(inst.args[0]);
            lineage.keepers[result] = match inst.op {
                // The one `()` is never freed.
                Op::Unit => Keeper::Uncounted,
                Op::Builtin { builtin, .. } if holds_no_reference(builtin.info().result) => Keeper::Uncounted,
                Op::Constant(_) | Op::Global { .. } | Op::Handler(_) => Keeper::Outside,
                Op::Widen | Op::Narrow => source().map_or(Keeper::Uncounted, Keeper::Alias),
                Op::Field(..) | Op::Element | Op::BoxedElement | Op::Peek(_) => {
                    source().map_or(Keeper::Uncounted, Keeper::Parent)
                }
                _ => Keeper::Itself,
            };
        }
        lineage
    }

    /// The variable that stands for the reference in `var`, if it holds one.
    pub fn holder(&self, var: Var) -> Option<Var> {
        match self.keepers[var] {
            Keeper::Uncounted => None,
            Keeper::Alias(holder) => Some(holder),
            _ => Some(var),
        }
    }

    /// A holder, and then its parents.
    pub fn ancestry(&self, holder: Var) -> impl Iterator<Item = Var> {
        std::iter::successors(Some(holder), |var| {
            if let Keeper::Parent(parent) = self.keepers[*var] { Some(parent) } else { None }
        })
    }

    pub fn outlives_function(&self, var: Var) -> bool {
        self.holder(var).is_none_or(|holder| self.ancestry(holder).any(|var| self.keepers[var] == Keeper::Outside))
    }

    /// Lets a block parameter borrow if all its arguments hang on one value that is live in the block.
    /// A loop that walks a tree then counts nothing.
    pub fn anchor_params(&mut self, function: &Function, is_live_in: impl Fn(BlockId, Var) -> bool) {
        let flow = Flow::new(function);
        for &id in &flow.order[1..] {
            for param in function.blocks[id].params.iter().filter(|param| function.types[**param].is_counted()) {
                self.keepers[*param] = Keeper::Outside;
            }
        }
        // Each parameter only goes from `Outside` to `Parent` to `Itself`.
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in &flow.order[1..] {
                for (position, &param) in function.blocks[id].params.iter().enumerate() {
                    let anchor = |arg: Var| {
                        if self.outlives_function(arg) {
                            return Keeper::Outside;
                        }
                        let mut ancestors = self.holder(arg).into_iter().flat_map(|holder| self.ancestry(holder));
                        ancestors.find(|var| is_live_in(id, *var)).map_or(Keeper::Itself, Keeper::Parent)
                    };
                    let meet = |a, b| match (a, b) {
                        (Keeper::Outside, other) | (other, Keeper::Outside) => other,
                        _ if a == b => a,
                        _ => Keeper::Itself,
                    };
                    if matches!(self.keepers[param], Keeper::Outside | Keeper::Parent(_)) {
                        let keeper = flow.incoming(function, id, position).map(anchor).fold(self.keepers[param], meet);
                        changed |= std::mem::replace(&mut self.keepers[param], keeper) != keeper;
                    }
                }
            }
        }
    }
}
