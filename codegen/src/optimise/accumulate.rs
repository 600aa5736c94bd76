//! Makes a loop of a function whose calls to itself all lie under a constructor, a sum or a product.
//!
//! A sum goes round the loop. A constructor is made first, with a hole, and the address of that goes round.

use irisc_runtime::layout::{VARIANT_SLOTS_OFFSET, immediate};
use irisc_runtime::native::Helper;

use crate::ir::*;

/// Endless recursion must still be an error, so the loop ends where the stack would have.
const MAX_DEPTH: i64 = 1 << 25;

/// What is done to the result of the call.
#[derive(Clone, Copy, PartialEq)]
enum Pending {
    Arithmetic(Binary),
    Constructor,
}

pub(super) fn accumulate(function: &mut Function, id: FuncId) -> bool {
    let Some(pending) = common_pending(function, id) else { return false };
    let result = function.results[0];
    if (pending == Pending::Constructor) == (result == Ty::Int) {
        return false;
    }
    let mut b = Builder::resume(std::mem::take(function));
    let body = std::mem::take(&mut b.function.blocks[BlockId::ENTRY]);
    let mut start: Vars = body.params.iter().map(|param| b.add_param(BlockId::ENTRY, b.ty(*param))).collect();
    let head = b.function.blocks.push(body);
    let (carried, depth) = (b.add_param(head, Ty::Int), b.add_param(head, Ty::Int));
    let initial = match pending {
        Pending::Arithmetic(op) => b.int((op == Binary::Mul).into()),
        Pending::Constructor => b.value(Op::Anchor, &[], Ty::Int),
    };
    start.extend([initial, b.int(MAX_DEPTH)]);
    b.jump(head, &start);

    for block in (0..=head.index()).map(BlockId::new) {
        b.block = block;
        let Block { insts, exit: Exit::Return(results), .. } = &mut b.function.blocks[block] else { continue };
        let returned = results[0];
        let Some(position) = own_call(insts, id) else {
            let total = match pending {
                Pending::Arithmetic(op) => b.binary(op, carried, returned),
                Pending::Constructor => {
                    b.emit(Op::Fill, &[carried, returned], &[]);
                    b.value(Op::Claim, &[initial], result)
                }
            };
            b.end(Exit::Return([total][..].into()));
            continue;
        };
        let rest = insts.split_off(position + 1);
        let Inst { op: Op::Call(_, place), mut args, results, .. } = insts.remove(position) else { continue };
        let next = match pending {
            Pending::Arithmetic(_) => {
                let rename = |var: &mut Var| *var = if *var == results[0] { carried } else { *var };
                let mut rest = rest;
                rest.iter_mut().flat_map(|inst| &mut inst.args).for_each(rename);
                b.function.blocks[block].insts.extend(rest);
                returned
            }
            Pending::Constructor => {
                let hole = build_with_hole(&mut b, rest, results[0]);
                b.emit(Op::Fill, &[carried, returned], &[]);
                hole
            }
        };
        let deeper = b.binary_with(Binary::Add, depth, -1);
        let has_room = b.compare_with(Relation::Ne, deeper, 0);
        b.emit(Op::Check(Helper::FailStack, place), &[has_room], &[]);
        args.extend([next, deeper]);
        b.jump(head, &args);
    }
    *function = b.function;
    true
}

fn own_call(insts: &[Inst], id: FuncId) -> Option<usize> {
    insts.iter().position(|inst| matches!(inst.op, Op::Call(callee, _) if callee == id))
}

fn common_pending(function: &Function, id: FuncId) -> Option<Pending> {
    let is_one_word = matches!(function.results[..], [Ty::Int | Ty::Object | Ty::Word]);
    if !is_one_word || function.blocks.iter().any(|block| matches!(block.exit, Exit::TailCall(..))) {
        return None;
    }
    let mut each = function.blocks.iter().filter_map(|block| Some(pending(block, own_call(&block.insts, id)?)));
    each.next()?.filter(|first| each.all(|other| other == Some(*first)))
}

/// What the rest of a block does with the result of the call at `position`, if all of it can be done before.
fn pending(block: &Block, position: usize) -> Option<Pending> {
    let (mut chain, mut pending) = (vec![block.insts[position].results[0]], None);
    for inst in &block.insts[position + 1..] {
        let uses: Vars = inst.args.iter().copied().filter(|arg| chain.contains(arg)).collect();
        if uses.is_empty() && (inst.op.is_speculable() || matches!(inst.op, Op::Tuple(_) | Op::Variant(_))) {
            continue;
        }
        pending = match (&inst.op, pending) {
            _ if uses[..] != chain[chain.len() - 1..] => return None,
            (Op::Binary(op @ (Binary::Add | Binary::Mul)), None) => Some(Pending::Arithmetic(*op)),
            (Op::Binary(op), Some(Pending::Arithmetic(same))) if *op == same => pending,
            (Op::Variant(_), None) | (Op::Widen, Some(Pending::Constructor)) => Some(Pending::Constructor),
            _ => return None,
        };
        chain.push(inst.results[0]);
    }
    pending.filter(|_| matches!(&block.exit, Exit::Return(results) if results.last() == chain.last()))
}

/// Emits `insts` with a filler for `missing`, and gives the address of the slot that holds it.
fn build_with_hole(b: &mut Builder, insts: Vec<Inst>, missing: Var) -> Var {
    let mut hole = missing;
    for mut inst in insts {
        let slot = inst.args.iter().position(|arg| *arg == missing);
        if let Some(slot) = slot {
            inst.args[slot] = b.constant(immediate::BOOL as i64, Ty::Tag);
        }
        let object = inst.results[0];
        b.function.blocks[b.block].insts.push(inst);
        if let Some(slot) = slot {
            let address = b.value(Op::Bits, &[object], Ty::Int);
            hole = b.binary_with(Binary::Add, address, i64::from(VARIANT_SLOTS_OFFSET) + 8 * slot as i64);
        }
    }
    hole
}
