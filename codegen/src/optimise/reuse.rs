//! Hands on the tuple that an ordinary list holds, where its fields were read only to be put into a new one.

use irisc_runtime::layout::TupleForm;
use rustc_hash::FxHashMap;

use crate::ir::*;

pub(super) fn reuse_tuples(function: &mut Function) -> bool {
    if !function.ops().any(|(op, _)| matches!(op, Op::FlatField(..))) {
        return false;
    }
    let makers = function.makers();
    let is_copy = |inst: &&Inst| {
        let (&Op::Tuple(kind), Some(first)) = (&inst.op, inst.args.first().and_then(|field| makers[*field])) else {
            return false;
        };
        let fits = |form: TupleForm| (form.kind(), form.width()) == (kind, inst.args.len());
        (0..).zip(&inst.args).all(|(position, field)| {
            makers[*field].is_some_and(|read| {
                matches!(read.op, Op::FlatField(form, at) if at == position && fits(form)) && read.args == first.args
            })
        })
    };
    let copies: FxHashMap<Var, Var> =
        function.insts().filter(is_copy).map(|inst| (inst.results[0], inst.args[0])).collect();

    // The element is read beside its first field: a later read would keep the list alive, and so force a copy.
    let mut elements: FxHashMap<Var, Var> = FxHashMap::default();
    for first in function.blocks.iter().flat_map(Block::definitions).filter_map(|var| copies.get(&var)) {
        elements.entry(*first).or_insert_with(|| function.types.push(Ty::Word));
    }
    for block in &mut function.blocks {
        for mut inst in std::mem::take(&mut block.insts) {
            let result = inst.results.first();
            if let Some(element) = result.and_then(|field| elements.get(field)) {
                block.insts.push(Inst::new(Op::BoxedElement, &inst.args, &[*element]));
            } else if let (Some(first), &Op::Tuple(kind)) = (result.and_then(|tuple| copies.get(tuple)), &inst.op) {
                inst.op = Op::TupleUnlessBoxed(kind);
                inst.args.insert(0, elements[first]);
            }
            block.insts.push(inst);
        }
    }
    false
}
