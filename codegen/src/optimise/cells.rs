//! Lets `ref_set r (update (ref_get r))` work in place, by emptying the cell before the update.
//!
//! Nothing may see the empty cell. So it is emptied only where every path writes to it before anything can look into a
//! cell. A cell can outlive a failure, so nothing may fail meanwhile either, unless a failure is the end of the program.

use index_vec::IndexVec;
use indexmap::IndexSet;
use irisc_runtime::native::Helper;
use rustc_hash::FxBuildHasher;

use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;
use crate::parallel;

/// Each cell that is tried costs a few walks through the function.
const MAX_CELLS: usize = 16;

/// Tells the operations that cannot see a cell.
struct Blindness {
    is_failure_final: bool,
    may_see: IndexVec<FuncId, bool>,
}

pub(super) fn clear_before_updates(module: &mut Module, is_failure_final: bool) {
    if module.defined().any(|(_, function)| written_cells(function).next().is_some()) {
        let blindness = Blindness::of(module, is_failure_final);
        parallel::for_each_function(module, |function| clear_cells(function, &blindness));
    }
}

impl Blindness {
    fn of(module: &Module, is_failure_final: bool) -> Blindness {
        let without_calls = Blindness { is_failure_final, may_see: IndexVec::new() };
        Blindness { is_failure_final, may_see: calls::leading_to(module, |op| !without_calls.covers(op)) }
    }

    /// Most errors show a value, and with it what its cells hold. Those that are named here show none.
    fn covers(&self, op: &Op) -> bool {
        use Helper::*;
        match op {
            Op::ReadCell | Op::WriteCell(..) | Op::ClearCell(_) => false,
            Op::Builtin { builtin, total, .. } => *total && !builtin.info().reads_cells,
            Op::Call(callee, _) => self.is_failure_final && !self.may_see[*callee],
            Op::Check(FailIndex | FailDivisor | FailRange | FailRequire | FailStack, _) | Op::Helper(RangeFits) => {
                self.is_failure_final
            }
            Op::Helper(helper) => helper.is_pure(),
            _ => !op.may_fail(),
        }
    }
}

fn written_cells(function: &Function) -> impl Iterator<Item = (Var, Ty)> {
    function.insts().filter_map(|inst| match inst.op {
        Op::WriteCell(old, _) if old.is_counted() => Some((inst.args[0], old)),
        _ => None,
    })
}

/// Whether each variable may be what a cell held, a part of that, or a later state. `None` if no cell is written.
pub(super) fn read_from_cells(function: &Function) -> Option<IndexVec<Var, bool>> {
    written_cells(function).next()?;
    let mut is_content = function.per_var(false);
    for id in Flow::new(function).order {
        for inst in &function.blocks[id].insts {
            let passes_on = matches!(inst.op, Op::Widen | Op::Narrow | Op::Field(..) | Op::Peek(_) | Op::Element)
                || matches!(inst.op, Op::Builtin { .. })
                || inst.op.is_update();
            if inst.op == Op::ReadCell || passes_on && inst.args.first().is_some_and(|whole| is_content[*whole]) {
                inst.results.iter().for_each(|var| is_content[*var] = function.types[*var].is_counted());
            }
        }
        function.passed(id).for_each(|(arg, param)| is_content[param] |= is_content[arg]);
    }
    Some(is_content)
}

fn clear_cells(function: &mut Function, blindness: &Blindness) {
    let Some(is_content) = read_from_cells(function) else { return };
    let cells: IndexSet<(Var, Ty), FxBuildHasher> = written_cells(function).collect();
    let flow = Flow::new(function);
    let dominators = Dominators::new(function, &flow);
    for (cell, old) in cells.into_iter().take(MAX_CELLS) {
        let search = Search { function, blindness, dominators: &dominators, cell, home: function.homes()[cell] };
        let mut points = search.points_to_clear(&flow, &is_content);
        points.sort_unstable();
        points.dedup();
        // An empty cell holds an immediate.
        let emptied = if old == Ty::Object && !points.is_empty() { Ty::Word } else { old };
        for (id, position) in points.into_iter().rev() {
            function.blocks[id].insts.insert(position, Inst::new(Op::ClearCell(emptied), &[cell], &[]));
        }
        for inst in function.blocks.iter_mut().flat_map(|block| &mut block.insts) {
            match &mut inst.op {
                Op::WriteCell(ty @ Ty::Object, _) if inst.args[0] == cell => *ty = emptied,
                _ => {}
            }
        }
    }
}

struct Search<'a> {
    function: &'a Function,
    blindness: &'a Blindness,
    dominators: &'a Dominators,
    cell: Var,
    home: BlockId,
}

impl Search<'_> {
    /// For each update that may gain, the earliest point before it from which the cell's content is not needed.
    fn points_to_clear(&self, flow: &Flow, is_content: &IndexVec<Var, bool>) -> Vec<(BlockId, usize)> {
        let gains = |inst: &Inst| match inst.op {
            Op::Call(..) => inst.args.iter().any(|arg| is_content[*arg]),
            _ => inst.op.is_update() && is_content[inst.args[0]],
        };
        let (is_spare, mut points) = (self.spare_at_ends(flow), Vec::new());
        for &id in flow.order.iter().filter(|id| self.dominators.dominates(self.home, **id)) {
            let (insts, mut spare) = (&self.function.blocks[id].insts, is_spare[id]);
            let defined = insts.iter().position(|inst| inst.results.contains(&self.cell));
            for (position, inst) in insts.iter().enumerate().skip(defined.unwrap_or(0)).rev() {
                spare = self.is_spare_before(spare, inst);
                points.extend((spare && gains(inst)).then(|| self.earliest(id, position, &is_spare)));
            }
        }
        points
    }

    fn passes(&self, inst: &Inst) -> bool {
        self.blindness.covers(&inst.op) && !inst.results.contains(&self.cell)
    }

    fn is_spare_before(&self, is_spare: bool, inst: &Inst) -> bool {
        matches!(inst.op, Op::WriteCell(..)) && inst.args[0] == self.cell || is_spare && self.passes(inst)
    }

    /// Whether the content of the cell is never seen from the end of each block on.
    fn spare_at_ends(&self, flow: &Flow) -> IndexVec<BlockId, bool> {
        // `unwind.rs` must know where a cell is empty, and follows that only within a block.
        let mut at_ends = self.function.per_block(self.blindness.is_failure_final);
        let mut pending = flow.order.clone();
        while let Some(id) = pending.pop() {
            let block = &self.function.blocks[id];
            at_ends[id] &= !matches!(block.exit, Exit::Return(_) | Exit::TailCall(..));
            let at_start = block.insts.iter().rfold(at_ends[id], |spare, inst| self.is_spare_before(spare, inst));
            if !at_start || block.params.contains(&self.cell) {
                pending.extend(flow.predecessors[id].iter().filter(|from| std::mem::take(&mut at_ends[**from])));
            }
        }
        at_ends
    }

    fn earliest(&self, mut id: BlockId, mut position: usize, is_spare: &IndexVec<BlockId, bool>) -> (BlockId, usize) {
        loop {
            let barrier = self.function.blocks[id].insts[..position].iter().rposition(|inst| !self.passes(inst));
            let parent = self.dominators.parent[id];
            if barrier.is_some() || id == self.home || !is_spare[parent] {
                return (id, barrier.map_or(0, |barrier| barrier + 1));
            }
            (id, position) = (parent, self.function.blocks[parent].insts.len());
        }
    }
}
