//! Inserts `Retain`, `Release` and `Unpack` where references are handed over or die.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::lineage::{Keeper, Lineage};
use super::liveness::Liveness;
use super::versions::{Holding, Versions};
use crate::Options;
use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;
use crate::options::Pass;

pub(super) fn insert_counts(function: &mut Function, id: FuncId, versions: &mut Versions, options: &Options) {
    if !function.types.iter().any(|ty| ty.is_counted()) {
        return;
    }
    split_edges(function);
    let mut lineage = Lineage::new(function, &function.borrows);
    let liveness = Liveness::new(function, &lineage);
    if options.runs(Pass::Borrow) {
        lineage.anchor_params(function, |block, var| liveness.is_live_in(block, var));
    }
    let flow = Flow::new(function);
    let mut counter = Counter {
        dominators: Dominators::new(function, &flow),
        children: function.per_var(SmallVec::new()),
        known_slots: FxHashMap::default(),
        positions: FxHashMap::default(),
        live: FxHashSet::default(),
        output: Vec::new(),
        block: BlockId::ENTRY,
        unpacks: options.runs(Pass::Unpack),
        lineage,
        function: id,
        versions,
    };
    for (var, keeper) in counter.lineage.keepers.iter_enumerated() {
        if let Keeper::Parent(parent) = keeper {
            counter.children[*parent].push(var);
        }
    }
    let live_out = |function: &Function, id: BlockId| -> FxHashSet<Var> {
        function.blocks[id].exit.targets().iter().flat_map(|target| &liveness.live_in[*target]).copied().collect()
    };
    // A block with one predecessor releases what only that block's other targets need.
    let mut arriving: FxHashMap<BlockId, Vec<Var>> = FxHashMap::default();
    for &id in &flow.order {
        let leaving = live_out(function, id);
        if let targets @ [_, _, ..] = function.blocks[id].exit.targets() {
            let unneeded =
                |target: BlockId| leaving.iter().copied().filter(|var| !liveness.is_live_in(target, *var)).collect();
            arriving.extend(targets.iter().map(|target| (*target, unneeded(*target))));
        }
        counter.block = id;
        counter.keep_tail_call_or_return(function);
        counter.rewrite_block(function, &liveness.live_in[id], arriving.remove(&id).unwrap_or_default(), leaving);
    }
}

/// Gives each edge out of a branch a block of its own.
fn split_edges(function: &mut Function) {
    let flow = Flow::new(function);
    for &id in &flow.order {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        if !matches!(exit, Exit::Jump(..)) {
            for target in exit.targets_mut().iter_mut().filter(|target| flow.predecessors[**target].len() > 1) {
                let cold = function.blocks[*target].cold;
                *target =
                    function.blocks.push(Block { exit: Exit::Jump(*target, Vars::new()), cold, ..Block::default() });
            }
        }
        function.blocks[id].exit = exit;
    }
}

struct Counter<'a> {
    lineage: Lineage,
    function: FuncId,
    versions: &'a mut Versions,
    dominators: Dominators,
    children: IndexVec<Var, SmallVec<[Var; 2]>>,
    /// The blocks in which the slots of an object are known.
    known_slots: FxHashMap<Var, Vec<(BlockId, Slots)>>,
    /// The slot of its parent that each field came from.
    positions: FxHashMap<Var, u32>,
    live: FxHashSet<Var>,
    output: Vec<Inst>,
    block: BlockId,
    unpacks: bool,
}

impl Counter<'_> {
    /// A tail call that lends a reference of this function becomes a call and a return.
    fn keep_tail_call_or_return(&mut self, function: &mut Function) {
        let block = &mut function.blocks[self.block];
        let Exit::TailCall(op, args) = &mut block.exit else { return };
        let holdings: Vec<Holding> = args.iter().map(|arg| self.holding(*arg, |_| true)).collect();
        let mut chosen = op.clone();
        self.versions.choose(&mut chosen, holdings.into_iter(), Some(self.function));
        let original = std::mem::replace(op, chosen);
        let is_free = |(position, arg): (usize, &Var)| {
            self.versions.consumes(op, position) || self.lineage.outlives_function(*arg)
        };
        if !args.iter().enumerate().all(is_free) {
            let results: Vars = function.results.iter().map(|ty| function.types.push(*ty)).collect();
            block.insts.push(Inst::new(original, args, &results));
            block.exit = Exit::Return(results);
        }
    }

    fn rewrite_block(
        &mut self,
        function: &mut Function,
        live_in: &[Var],
        unneeded: Vec<Var>,
        live_out: FxHashSet<Var>,
    ) {
        for ty in &function.types.raw[self.lineage.keepers.len()..] {
            self.lineage.keepers.push(if ty.is_counted() { Keeper::Itself } else { Keeper::Uncounted });
            self.children.push(SmallVec::new());
        }
        let insts = std::mem::take(&mut function.blocks[self.block].insts);
        let block = &function.blocks[self.block];

        // The position of each holder's last use: past the instructions for the exit, and never if it lives on.
        let mut last_use: FxHashMap<Var, usize> = FxHashMap::default();
        for (position, args) in insts.iter().map(|inst| &inst.args[..]).chain([block.exit.args()]).enumerate() {
            last_use.extend(self.holders(args).into_iter().map(|holder| (holder, position)));
        }
        last_use.extend(live_out.iter().map(|holder| (*holder, usize::MAX)));
        let dies_by = |var: &Var, position: usize| last_use.get(var).is_none_or(|last| *last <= position);

        let params = self.holders(&block.params);
        self.live = live_in.iter().chain(&unneeded).chain(&params).copied().collect();
        let mut unused: Vars =
            unneeded.into_iter().chain(params.into_iter().filter(|var| !last_use.contains_key(var))).collect();
        unused.sort_unstable();
        self.hand_over(&[], &unused);

        let count = insts.len();
        for (position, mut inst) in insts.into_iter().enumerate() {
            if let Op::Call(..) = inst.op {
                let is_spare = |holder| dies_by(&holder, position) && self.owns(holder);
                let holdings: Vec<Holding> = inst.args.iter().map(|arg| self.holding(*arg, is_spare)).collect();
                self.versions.choose(&mut inst.op, holdings.into_iter(), None);
            }
            let (consumed, mut lent) = self.split(&inst.args, |at| self.versions.consumes(&inst.op, at));
            let gone: Vars =
                consumed.iter().copied().filter(|var| dies_by(var, position) && !lent.contains(var)).collect();
            self.hand_over(&consumed, &gone);
            self.note_field(&inst, &function.types);
            lent.extend(inst.results.iter().copied().filter(|var| self.lineage.holder(*var) == Some(*var)));
            self.live.extend(lent.iter().copied());
            self.output.push(inst);
            lent.retain(|var| dies_by(var, position));
            self.hand_over(&[], &lent);
        }

        let (consumed, lent) = self.split(block.exit.args(), |at| match &block.exit {
            Exit::Jump(target, _) => self.lineage.keepers[function.blocks[*target].params[at]] == Keeper::Itself,
            Exit::TailCall(op, _) => self.versions.consumes(op, at),
            _ => true,
        });
        let gone: Vars = consumed.iter().chain(&lent).copied().filter(|var| dies_by(var, count)).collect();
        self.hand_over(&consumed, &gone);
        function.blocks[self.block].insts = std::mem::take(&mut self.output);
    }

    fn holding(&self, var: Var, is_spare: impl Fn(Var) -> bool) -> Holding {
        match self.lineage.holder(var) {
            None => Holding::Uncounted,
            Some(_) if self.lineage.outlives_function(var) => Holding::Outside,
            Some(holder) if is_spare(holder) => Holding::Spare,
            Some(_) => Holding::Kept,
        }
    }

    fn holders(&self, vars: &[Var]) -> Vars {
        vars.iter().filter_map(|var| self.lineage.holder(*var)).collect()
    }

    /// The holders of the operands that are consumed, and of those that are lent.
    fn split(&self, args: &[Var], consumes: impl Fn(usize) -> bool) -> (Vars, Vars) {
        let holders = |wanted: bool| {
            let chosen = args.iter().enumerate().filter(|(position, _)| consumes(*position) == wanted);
            chosen.filter_map(|(_, var)| self.lineage.holder(*var)).collect()
        };
        (holders(true), holders(false))
    }

    fn note_field(&mut self, inst: &Inst, types: &IndexVec<Var, Ty>) {
        if let Op::Variant(_) = inst.op {
            let slots =
                Slots { container: Container::Variant, types: inst.args.iter().map(|arg| types[*arg]).collect() };
            self.known_slots.insert(inst.results[0], vec![(self.block, slots)]);
        }
        if let Op::Field(position, slots) = &inst.op
            && let Some(object) = self.lineage.holder(inst.args[0])
        {
            let known = self.known_slots.entry(object).or_default();
            if known.last().is_none_or(|last| last.0 != self.block) {
                known.push((self.block, slots.clone()));
            }
            self.positions.insert(inst.results[0], *position);
        }
    }

    fn owns(&self, holder: Var) -> bool {
        let is_kept =
            |var: Var| self.lineage.keepers[var] == Keeper::Outside || var != holder && self.live.contains(&var);
        !self.lineage.ancestry(holder).any(is_kept)
    }

    /// Provides one reference for each of `consumed`, and ends the lives of `gone`.
    fn hand_over(&mut self, consumed: &[Var], gone: &[Var]) {
        let mut owners = Vars::new();
        for &var in gone {
            if self.owns(var) && !owners.contains(&var) {
                owners.push(var);
            }
        }
        for var in gone {
            self.live.remove(var);
        }
        for &var in consumed {
            if let Some(position) = owners.iter().position(|owner| *owner == var) {
                owners.remove(position);
                self.retain_heirs(var);
            } else {
                self.output.push(Inst::new(Op::Retain, &[var], &[]));
            }
        }
        owners.into_iter().for_each(|var| self.release(var));
    }

    fn has_heirs(&self, var: Var) -> bool {
        self.children[var].iter().any(|child| self.live.contains(child) || self.has_heirs(*child))
    }

    /// The nearest live values below `var` lose their keeper, so each takes a reference.
    fn retain_heirs(&mut self, var: Var) {
        self.children[var].clone().into_iter().for_each(|child| self.retain_with_heirs(child));
    }

    fn retain_with_heirs(&mut self, var: Var) {
        if self.live.contains(&var) {
            self.output.push(Inst::new(Op::Retain, &[var], &[]));
        } else {
            self.retain_heirs(var);
        }
    }

    /// An object whose slots are known passes its own references on to its fields, if it is the last.
    fn release(&mut self, var: Var) {
        let mut known = self.known_slots.get(&var).into_iter().flatten().rev();
        let Some((_, slots)) =
            known.find(|(block, _)| self.unpacks && self.dominators.dominates(*block, self.block)).cloned()
        else {
            self.retain_heirs(var);
            return self.output.push(Inst::new(Op::Release, &[var], &[]));
        };
        let (mut args, mut positions) = (Vars::from_slice(&[var]), Vec::new());
        for child in self.children[var].clone() {
            match self.positions.get(&child) {
                _ if !self.live.contains(&child) && !self.has_heirs(child) => {}
                Some(position) if !positions.contains(position) => {
                    positions.push(*position);
                    args.push(child);
                }
                _ => self.retain_with_heirs(child),
            }
        }
        self.output.push(Inst::new(Op::Unpack(slots, positions), &args, &[]));
        for &child in &args[1..] {
            if !self.live.contains(&child) {
                self.release(child);
            }
        }
    }
}
