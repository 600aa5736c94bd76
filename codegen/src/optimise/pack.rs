//! Keeps a list of Bools, or of constants below 256, as bytes, if a function makes it and fills it in a loop.
//!
//! Where such a list is used in any other way it is widened again, at most once for each time that it is made.

use index_vec::IndexVec;
use irisc_runtime::layout::immediate::{BOOL, PAYLOAD_SHIFT};
use irisc_runtime::native::Helper;
use rustc_hash::FxHashSet;

use crate::ir::flow::{Dominators, Flow, Loop, loops};
use crate::ir::*;

/// Each list that is tried costs a few walks through the function.
const MAX_LISTS: usize = 16;

/// A list from `[v; n]`, and the variables that stand for its later states.
struct Web {
    names: FxHashSet<Var>,
    /// That of the elements: `Tag` for Bools, or `Int`.
    ty: Ty,
}

pub(super) fn pack_lists(function: &mut Function) -> bool {
    let is_repeat = |inst: &&Inst| inst.op == Op::Helper(Helper::Repeat);
    let insts = function.insts();
    let origins: Vec<Var> = insts.filter(is_repeat).map(|inst| inst.results[0]).take(MAX_LISTS).collect();
    if origins.is_empty() {
        return false;
    }
    let flow = Flow::new(function);
    let loops = loops(&flow, &Dominators::new(function, &flow));
    let mut changed = false;
    for origin in origins {
        if let Some(web) = Web::find(function, &flow, &loops, origin) {
            web.pack(function, &flow);
            changed = true;
        }
    }
    changed
}

fn unwidened(makers: &IndexVec<Var, Option<&Inst>>, var: Var) -> Option<Var> {
    makers[var].filter(|inst| inst.op == Op::Widen).map(|inst| inst.args[0])
}

impl Web {
    fn find(function: &Function, flow: &Flow, loops: &[Loop], origin: Var) -> Option<Web> {
        let makers = function.makers();
        let repeat = makers[origin]?;
        let (element, count) = (unwidened(&makers, repeat.args[0])?, unwidened(&makers, repeat.args[1])?);
        let mut web = Web { names: FxHashSet::from_iter([origin]), ty: function.types[element] };
        (function.types[count] == Ty::Int && web.fits(&makers, element)).then_some(())?;
        web.grow(function, flow);

        let home = function.homes()[origin];
        let mut is_repeated = function.per_block(false);
        let others = loops.iter().filter(|found| !found.blocks.contains(&home));
        others.flat_map(|found| &found.blocks).for_each(|block| is_repeated[*block] = true);
        let mut is_filled_in_loop = false;
        for &id in &flow.order {
            let block = &function.blocks[id];
            for inst in block.insts.iter().filter(|inst| inst.args.iter().any(|arg| web.names.contains(arg))) {
                match inst.op {
                    _ if !web.handles(inst) && is_repeated[id] => return None,
                    _ if !web.handles(inst) => {}
                    Op::Element if function.types[inst.results[0]] != web.ty => return None,
                    Op::Store(..) if function.types[inst.args[2]] != web.ty => return None,
                    Op::Store(..) if !web.fits(&makers, inst.args[2]) => return None,
                    Op::Store(..) => is_filled_in_loop |= is_repeated[id],
                    _ => {}
                }
            }
            function
                .passed(id)
                .all(|(arg, param)| web.names.contains(&arg) == web.names.contains(&param))
                .then_some(())?;
        }
        is_filled_in_loop.then_some(web)
    }

    /// One walk is enough: a parameter that only a later block gives the list also gets another, and is refused.
    fn grow(&mut self, function: &Function, flow: &Flow) {
        for &id in &flow.order {
            for inst in &function.blocks[id].insts {
                if matches!(inst.op, Op::Store(..)) && self.handles(inst) {
                    self.names.insert(inst.results[0]);
                }
            }
            for (arg, param) in function.passed(id) {
                if self.names.contains(&arg) {
                    self.names.insert(param);
                }
            }
        }
    }

    fn handles(&self, inst: &Inst) -> bool {
        let is_plain =
            matches!((&inst.op, inst.args.len()), (Op::Length | Op::Data | Op::Element, _) | (Op::Store(..), 3));
        is_plain && self.names.contains(&inst.args[0])
    }

    /// Whether a byte can hold the value.
    fn fits(&self, makers: &IndexVec<Var, Option<&Inst>>, value: Var) -> bool {
        let Some(inst) = makers[value] else { return false };
        let is_bool_tag = |tag: &Var| makers[*tag].is_some_and(|inst| inst.op == Op::Const(BOOL as i64));
        match (&inst.op, self.ty) {
            (Op::Const(bits), Ty::Int) => (0..256).contains(bits),
            (Op::Const(bits), Ty::Tag) => *bits as u32 == BOOL as u32,
            (Op::Unary(Unary::BoolToInt), Ty::Int) => true,
            (Op::Unary(Unary::Reinterpret), Ty::Tag) => {
                makers[inst.args[0]].is_some_and(|bits| bits.op == Op::Binary(Binary::Or) && is_bool_tag(&bits.args[1]))
            }
            _ => false,
        }
    }

    fn pack(&self, function: &mut Function, flow: &Flow) {
        let mut b = Builder::resume(std::mem::take(function));
        for &id in &flow.order {
            b.block = id;
            for inst in std::mem::take(&mut b.function.blocks[id].insts) {
                let inst = self.pack_inst(&mut b, inst);
                b.function.blocks[id].insts.push(inst);
            }
            let mut exit = std::mem::take(&mut b.function.blocks[id].exit);
            if !matches!(exit, Exit::Jump(..)) {
                self.widen_lists(&mut b, exit.args_mut());
            }
            b.end(exit);
        }
        *function = b.function;
    }

    fn pack_inst(&self, b: &mut Builder, mut inst: Inst) -> Inst {
        match inst.op {
            Op::Helper(Helper::Repeat) if self.names.contains(&inst.results[0]) => {
                let element = b.value(Op::Narrow, &inst.args[..1], self.ty);
                (inst.args[0], inst.args[1]) = (self.byte(b, element), b.value(Op::Narrow, &inst.args[1..2], Ty::Int));
                inst.op = Op::Helper(Helper::RepeatByte);
            }
            _ if !self.handles(&inst) => self.widen_lists(b, &mut inst.args),
            Op::Store(..) => (inst.op, inst.args[2]) = (Op::StoreByte, self.byte(b, inst.args[2])),
            Op::Element if self.ty == Ty::Int => inst.op = Op::Byte,
            Op::Element => {
                let byte = b.value(Op::Byte, &inst.args, Ty::Int);
                let payload = b.binary_with(Binary::Shl, byte, PAYLOAD_SHIFT.into());
                let bits = b.binary_with(Binary::Or, payload, BOOL as i64);
                return Inst::new(Op::Unary(Unary::Reinterpret), &[bits], &inst.results);
            }
            _ => {}
        }
        inst
    }

    fn byte(&self, b: &mut Builder, element: Var) -> Var {
        if self.ty == Ty::Int {
            return element;
        }
        let bits = b.value(Op::Bits, &[element], Ty::Int);
        b.binary_with(Binary::Shr, bits, PAYLOAD_SHIFT.into())
    }

    fn widen_lists(&self, b: &mut Builder, vars: &mut [Var]) {
        for var in vars.iter_mut().filter(|var| self.names.contains(var)) {
            let are_bools = b.int((self.ty == Ty::Tag).into());
            *var = b.value(Op::Helper(Helper::WidenBytes), &[*var, are_bools], Ty::Object);
        }
    }
}
