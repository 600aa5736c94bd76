//! In a program that recovers from run-time errors, makes each pass up through its callers as an exception does.
//!
//! Every operation that may fail gets a branch to a return of fillers. That happens after all optimisation, which so
//! sees the same code as in any program, and before counting, which then releases on those branches what is held.
//!
//! In a library, an allocation may fail too. In the REPL, each loop tests the stack, whose limit an interrupt takes away.

use std::mem::offset_of;

use index_vec::IndexVec;
use irisc_runtime::layout::{Context, FAILING};
use irisc_runtime::native::Helper;

use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;
use crate::options::Host;

/// For each function, whether a run-time error may come out of it.
type Fallible = IndexVec<FuncId, bool>;

pub(crate) fn add_unwinding(module: &mut Module, host: Host) {
    if !module.recovers {
        return;
    }
    if matches!(host, Host::Session { .. }) {
        module.functions.iter_mut().filter(|function| function.is_defined()).for_each(test_stack_in_loops);
    }
    let fallible = calls::leading_to(module, |op| may_fail(op, &Fallible::new(), host));
    for function in module.functions.iter_mut().filter(|function| function.is_defined()) {
        *function = Unwinder::rewrite(std::mem::take(function), &fallible, host);
    }
    verify::verify(module, "adding the ways out");
}

fn test_stack_in_loops(function: &mut Function) {
    let (flow, test) = (Flow::new(function), Inst::new(Op::CheckStack(function.start), &[], &[]));
    for &id in &flow.order {
        let block = &mut function.blocks[id];
        if matches!(block.exit, Exit::TailCall(..)) || block.exit.targets().iter().any(|to| flow.is_back_edge(id, *to))
        {
            block.insts.push(test.clone());
        }
    }
}

fn may_fail(op: &Op, fallible: &Fallible, host: Host) -> bool {
    match op {
        _ if host == Host::Library && op.allocates() => true,
        Op::Call(callee, _) => fallible[*callee],
        Op::Helper(helper) => !helper.is_pure(),
        Op::Foreign { .. } => false,
        _ => op.may_fail() || matches!(op, Op::CheckStack(_)),
    }
}

struct Unwinder<'a> {
    b: Builder,
    fallible: &'a Fallible,
    host: Host,
    /// The slots that hold structures under construction here. Each always holds a word that may be released.
    anchors: Vars,
    has_emptied_cell: bool,
}

impl Unwinder<'_> {
    fn rewrite(function: Function, fallible: &Fallible, host: Host) -> Function {
        let flow = Flow::new(&function);
        let dominators = Dominators::new(&function, &flow);
        let mut anchors_after = function.per_block(Vars::new());
        let mut this =
            Unwinder { b: Builder::resume(function), fallible, host, anchors: Vars::new(), has_emptied_cell: false };
        for &id in &flow.order {
            if id != BlockId::ENTRY {
                this.anchors = anchors_after[dominators.parent[id]].clone();
            }
            let Block { insts, exit, .. } = &mut this.b.function.blocks[id];
            let (insts, exit) = (std::mem::take(insts), std::mem::take(exit));
            this.b.block = id;
            insts.into_iter().for_each(|inst| this.add(inst));
            this.b.end(exit);
            anchors_after[id] = std::mem::take(&mut this.anchors);
        }
        this.b.function
    }

    fn add(&mut self, mut inst: Inst) {
        match &mut inst.op {
            Op::Check(helper, place) => self.require(inst.args[0], |b| {
                let place = b.int(place.to_bits() as i64);
                let args = inst.args[1..].iter().copied().chain([place]).collect();
                push(b, Inst { op: Op::Helper(*helper), args, results: Vars::new(), trail: inst.trail });
            }),
            &mut Op::CheckStack(place) => {
                let limit = self.b.value(Op::Context(offset_of!(Context, stack_limit) as i32), &[], Ty::Int);
                let here = self.b.value(Op::Anchor, &[], Ty::Int);
                let has_room = self.b.compare(Relation::Below, limit, here);
                self.add(Inst::new(Op::Check(Helper::FailStack, place), &[has_room], &[]));
            }
            Op::Anchor | Op::Claim => {
                let slot = if inst.op == Op::Anchor { inst.results[0] } else { inst.args[0] };
                self.anchors.extend((inst.op == Op::Anchor).then_some(slot));
                push(&mut self.b, inst);
                let nothing = self.b.filler(Ty::Tag);
                self.b.emit(Op::Fill, &[slot, nothing], &[]);
            }
            op => {
                match op {
                    Op::Builtin { catchable, .. } => *catchable = true,
                    Op::ClearCell(_) => self.has_emptied_cell = true,
                    Op::WriteCell(..) => self.has_emptied_cell = false,
                    _ => {}
                }
                let may_fail = may_fail(op, self.fallible, self.host);
                push(&mut self.b, inst);
                if may_fail {
                    self.test_for_failure();
                }
            }
        }
    }

    fn test_for_failure(&mut self) {
        let flag = self.b.value(Op::Context(offset_of!(Context, raising) as i32), &[], Ty::Int);
        let is_fine = self.b.compare_with(Relation::Ne, flag, FAILING as i64);
        // The old content of an emptied cell is gone, so the program cannot go on.
        let is_fatal = self.has_emptied_cell;
        self.require(is_fine, |b| {
            if is_fatal {
                b.emit(Op::Helper(Helper::FailMemory), &[], &[]);
            }
        });
    }

    /// Goes on if `condition` holds. Otherwise runs what `report` emits, and leaves the function.
    fn require(&mut self, condition: Var, report: impl FnOnce(&mut Builder)) {
        let b = &mut self.b;
        let (way_on, way_out) = (b.new_block(), b.cold_block());
        b.function.blocks[way_on].cold = b.function.blocks[b.block].cold;
        b.end(Exit::Branch(condition, [way_on, way_out]));
        b.block = way_out;
        report(b);
        self.anchors.iter().for_each(|anchor| _ = b.value(Op::Claim, &[*anchor], Ty::Word));
        let fillers = b.function.results.clone().into_iter().map(|ty| b.filler(ty)).collect();
        b.end(Exit::Return(fillers));
        b.block = way_on;
    }
}

fn push(b: &mut Builder, inst: Inst) {
    b.function.blocks[b.block].insts.push(inst);
}
