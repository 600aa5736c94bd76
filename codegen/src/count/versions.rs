//! Gives a recursive function a version for each way in which its callers hold the arguments.
//!
//! Handing over a reference that the caller still needs costs a count at every level of the recursion, and so does
//! borrowing one that the callee could have reused. A tail call must hand over what would otherwise die after it.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::ir::calls::{Cycles, Edges};
use crate::ir::*;

/// Past this many versions of one function, a caller takes its usual one, or the one that owns everything.
const MAX_VERSIONS: usize = 3;

/// How a caller holds an argument.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holding {
    Uncounted,
    /// It outlives the caller.
    Outside,
    /// Something in the caller keeps it alive during the call.
    Kept,
    /// The caller owns it, and does not need it again.
    Spare,
}

pub(super) struct Versions {
    /// For each parameter of each function, whether the caller keeps its reference.
    pub borrows: IndexVec<FuncId, Vec<bool>>,
    /// The function that each one is a version of.
    pub origins: IndexVec<FuncId, FuncId>,
    /// The recursive functions before counting, each with its other versions.
    recursive: FxHashMap<FuncId, (Function, Vec<FuncId>)>,
    tail_cycles: Cycles,
    is_enabled: bool,
}

impl Versions {
    pub fn new(module: &Module, borrows: IndexVec<FuncId, Vec<bool>>, is_enabled: bool) -> Versions {
        let cycles = Cycles::new(module, Edges::AllCalls);
        let has_choice = |function: &Function| function.params().iter().any(|var| function.types[*var].is_counted());
        let recursive =
            module.defined().filter(|(id, function)| has_choice(function) && cycles.is_recursive(*id, function));
        Versions {
            borrows,
            origins: module.functions.indices().collect(),
            recursive: recursive.map(|(id, function)| (id, (function.clone(), Vec::new()))).collect(),
            tail_cycles: Cycles::new(module, Edges::TailCalls),
            is_enabled,
        }
    }

    pub fn consumes(&self, op: &Op, position: usize) -> bool {
        match op {
            Op::Call(callee, _) => !self.borrows[*callee][position],
            _ => op.consumes(position),
        }
    }

    /// The body of a version that `choose` has added.
    pub fn body(&self, version: FuncId) -> Function {
        self.recursive[&self.origins[version]].0.clone()
    }

    /// Points a call at the version that suits it. `tail_of` is the caller, if this is a tail call.
    pub fn choose(&mut self, op: &mut Op, holdings: impl Iterator<Item = Holding>, tail_of: Option<FuncId>) {
        let must_stay_tail = tail_of.is_some_and(|caller| self.tail_cycles.returns_to(op, self.origins[caller]));
        let Op::Call(callee, _) = op else { return };
        let Some((_, others)) = self.recursive.get_mut(callee).filter(|_| self.is_enabled) else { return };
        let borrows = |(holding, usually): (Holding, &bool)| match holding {
            Holding::Kept | Holding::Spare if must_stay_tail => false,
            Holding::Outside | Holding::Kept => true,
            Holding::Uncounted | Holding::Spare => *usually,
        };
        let mut wanted: Vec<bool> = holdings.zip(&self.borrows[*callee]).map(borrows).collect();
        let find =
            |wanted: &[bool]| others.iter().copied().chain([*callee]).find(|version| self.borrows[*version] == wanted);
        if find(&wanted).is_none() && others.len() >= MAX_VERSIONS {
            if !must_stay_tail {
                return;
            }
            wanted.fill(false);
        }
        *callee = find(&wanted).unwrap_or_else(|| {
            others.push(self.origins.push(*callee));
            self.borrows.push(wanted)
        });
    }
}
