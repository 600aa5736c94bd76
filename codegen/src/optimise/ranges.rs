//! Bounds every Int, to decide comparisons, drop index checks and divide without a sign.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::interval::Range;
use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;

/// No sequence or string is longer.
const MAX_LENGTH: i64 = 1 << 48;
/// A function whose bounds have not settled by then is left alone.
const MAX_ROUNDS: usize = 12;

enum Undo {
    Range(Var, Option<Range>),
    Less(Var, Var),
}

struct Analysis {
    /// In the current block. `None` until a value is known to arrive.
    ranges: IndexVec<Var, Option<Range>>,
    /// The pairs `a < b` that hold in the current block.
    less: FxHashSet<(Var, Var)>,
    undo: Vec<Undo>,
    conditions: IndexVec<Var, Option<(Op, Var, Var)>>,
    /// What the jumps so far have passed to each block parameter.
    passed: IndexVec<Var, Option<Range>>,
    has_grown: bool,
}

pub(super) fn use_ranges(function: &mut Function) -> bool {
    let profits =
        |op: &Op| matches!(op, Op::Check(..) | Op::Binary(Binary::Div | Binary::Rem) | Op::Compare(Relation::Below));
    if !function.ops().any(|(op, _)| profits(op)) {
        return false;
    }
    let flow = Flow::new(function);
    let dominators = Dominators::new(function, &flow);
    let mut analysis = Analysis {
        ranges: function.per_var(None),
        less: FxHashSet::default(),
        undo: Vec::new(),
        conditions: function.per_var(None),
        passed: function.per_var(None),
        has_grown: false,
    };
    for _ in 0..MAX_ROUNDS {
        let improvements = analysis.walk(function, &flow, &dominators);
        if !std::mem::take(&mut analysis.has_grown) {
            let changed = !improvements.is_empty();
            for (block, position, op) in improvements {
                let inst = &mut function.blocks[block].insts[position];
                inst.args.truncate(if op.is_constant() { 0 } else { 2 });
                inst.op = op;
            }
            return changed;
        }
    }
    false
}

impl Analysis {
    fn range(&self, var: Var) -> Range {
        self.ranges[var].unwrap_or(Range::ALL)
    }

    /// Gives the better operations that the bounds allow, which hold if no bound has grown on the way.
    fn walk(&mut self, function: &Function, flow: &Flow, dominators: &Dominators) -> Vec<(BlockId, usize, Op)> {
        let (mut improvements, mut scopes) = (Vec::new(), Vec::new());
        self.forget(0);
        for &(id, depth) in &dominators.preorder {
            if let Some(&mark) = scopes.get(depth as usize) {
                self.forget(mark);
                scopes.truncate(depth as usize);
            }
            scopes.push(self.undo.len());
            let block = &function.blocks[id];
            block.params.iter().for_each(|param| self.ranges[*param] = self.passed[*param]);
            if let [from] = flow.predecessors[id][..]
                && let Exit::Branch(condition, [then, _]) = function.blocks[from].exit
            {
                self.learn(condition, then == id);
            }
            for (position, inst) in block.insts.iter().enumerate() {
                improvements.extend(self.step(function, inst).map(|op| (id, position, op)));
            }
            if let Exit::Jump(target, args) = &block.exit {
                let params = function.blocks[*target].params.iter();
                for (param, arg) in params.zip(args).filter(|pair| function.types[*pair.0] == Ty::Int) {
                    self.pass(*param, self.range(*arg), flow.is_back_edge(id, *target));
                }
            }
        }
        improvements
    }

    fn pass(&mut self, param: Var, range: Range, goes_back: bool) {
        let known = self.passed[param];
        let grown = known.map_or(range, |known| if goes_back { known.widen(range) } else { known.join(range) });
        // The walk is in reverse postorder, so only a jump that goes back comes too late.
        self.has_grown |= goes_back && known != Some(grown);
        self.passed[param] = Some(grown);
    }

    fn step(&mut self, function: &Function, inst: &Inst) -> Option<Op> {
        let result = inst.results.first().copied();
        let is_int = |var: &Var| function.types[*var] == Ty::Int;
        match (&inst.op, &inst.args[..]) {
            (Op::Check(..), &[condition, ..]) => self.learn(condition, true),
            (Op::Binary(Binary::Xor), &[a, b]) if !is_int(&a) => {
                self.conditions[result?] = Some((inst.op.clone(), a, b))
            }
            (Op::Compare(relation), &[a, b]) if is_int(&a) => {
                self.conditions[result?] = Some((inst.op.clone(), a, b));
                return Some(Op::Const(self.decide(*relation, a, b)?.into()));
            }
            (Op::Const(bits), _) => self.ranges[result?] = Some(Range { low: *bits, high: *bits }),
            (op, args) => {
                let result = result.filter(is_int)?;
                self.ranges[result] = Some(self.result_range(op, args));
                if let (Op::Binary(op @ (Binary::Div | Binary::Rem)), &[a, b]) = (op, args)
                    && self.range(a).low >= 0
                    && self.range(b).low >= 0
                {
                    if *op == Binary::Rem {
                        self.learn_less(result, b);
                    }
                    return Some(Op::Binary(if *op == Binary::Div {
                        Binary::UnsignedDiv
                    } else {
                        Binary::UnsignedRem
                    }));
                }
            }
        }
        None
    }

    fn result_range(&self, op: &Op, args: &[Var]) -> Range {
        let up_to = |high| Range { low: 0, high };
        match (op, args) {
            (Op::Binary(op), &[a, b]) => Range::of_binary(*op, self.range(a), self.range(b)),
            (Op::Select, &[_, a, b]) => self.range(a).join(self.range(b)),
            (Op::Length, _) => up_to(MAX_LENGTH),
            (Op::Byte, _) => up_to(255),
            (Op::Unary(Unary::BoolToInt), _) => up_to(1),
            (Op::Unary(Unary::Popcount | Unary::Clz), _) => up_to(64),
            _ => Range::ALL,
        }
    }

    fn decide(&self, relation: Relation, a: Var, b: Var) -> Option<bool> {
        let (left, right) = (self.range(a), self.range(b));
        let is_less = left.high < right.low || self.less.contains(&(a, b));
        let is_greater = right.high < left.low || self.less.contains(&(b, a));
        match relation {
            Relation::Eq | Relation::Ne if is_less || is_greater => Some(relation == Relation::Ne),
            Relation::Lt if is_less || is_greater || left.low >= right.high => Some(is_less),
            Relation::Below if is_less && left.low >= 0 => Some(true),
            _ => None,
        }
    }

    fn learn(&mut self, condition: Var, holds: bool) {
        let Some((op, a, b)) = self.conditions[condition].clone() else { return };
        let (left, right) = (self.range(a), self.range(b));
        match (op, holds) {
            (Op::Binary(_), _) if right == (Range { low: 1, high: 1 }) => self.learn(a, !holds),
            (Op::Compare(Relation::Lt), true) => self.learn_less(a, b),
            (Op::Compare(Relation::Lt), false) => {
                self.narrow(a, right.low, i64::MAX);
                self.narrow(b, i64::MIN, left.high);
            }
            (Op::Compare(Relation::Below), true) if right.low >= 0 => {
                self.narrow(a, 0, i64::MAX);
                self.learn_less(a, b);
            }
            (Op::Compare(Relation::Eq), false) if right.low == right.high && left.low == right.low => {
                self.narrow(a, left.low.saturating_add(1), i64::MAX)
            }
            _ => {}
        }
    }

    fn learn_less(&mut self, a: Var, b: Var) {
        self.narrow(a, i64::MIN, self.range(b).high.saturating_sub(1));
        self.narrow(b, self.range(a).low.saturating_add(1), i64::MAX);
        if self.less.insert((a, b)) {
            self.undo.push(Undo::Less(a, b));
        }
    }

    fn narrow(&mut self, var: Var, low: i64, high: i64) {
        let known = self.range(var);
        let narrower = Range { low: known.low.max(low), high: known.high.min(high) };
        // An empty range means that this code never runs, where any bound is right.
        if narrower.low <= narrower.high {
            self.undo.push(Undo::Range(var, self.ranges[var].replace(narrower)));
        }
    }

    fn forget(&mut self, mark: usize) {
        for undo in self.undo.drain(mark..).rev() {
            match undo {
                Undo::Range(var, before) => self.ranges[var] = before,
                Undo::Less(a, b) => drop(self.less.remove(&(a, b))),
            }
        }
    }
}
