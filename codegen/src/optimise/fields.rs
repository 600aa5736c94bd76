//! Updates a record in a list by writing just the numbers that change.

use rustc_hash::FxHashMap;

use crate::ir::flow::Flow;
use crate::ir::*;

/// How many earlier updates the search for an unchanged field passes.
const MAX_CHAIN: usize = 8;

pub(super) fn store_fields(function: &mut Function) -> bool {
    if !function.ops().any(|(op, _)| matches!(op, Op::Store(_, Some(_)) | Op::FlatStore(..))) {
        return false;
    }
    let makers = function.makers();
    let made = |var: Var| makers[var].map(|inst| (&inst.op, &inst.args[..]));
    // The list and the index that a variable was read from, if it is the field at `position` of an element.
    let source = |field: Var, position: u32| {
        if let (Op::FlatField(_, found), &[list, index]) = made(field)? {
            return (*found == position).then_some((list, index));
        }
        let (Op::Field(found, _), &[mut tuple]) = made(field)? else { return None };
        while let (Op::Narrow, &[wide]) = made(tuple)? {
            tuple = wide;
        }
        let (Op::Element, &[list, _, index]) = made(tuple)? else { return None };
        (*found == position).then_some((list, index))
    };

    // By the list that an update gives: the list before, and the positions that it changes.
    let mut updates: FxHashMap<Var, (Var, Vec<u32>)> = FxHashMap::default();
    let mut rewritten = Vec::new();
    for id in Flow::new(function).order {
        for (at, inst) in function.blocks[id].insts.iter().enumerate() {
            let &[list, index, ref stored @ ..] = &inst.args[..] else { continue };
            let (kind, fields) = match (&inst.op, stored) {
                (Op::Store(_, Some(_)), &[tuple]) if let Some((&Op::Tuple(kind), fields)) = made(tuple) => {
                    (kind, fields)
                }
                (Op::FlatStore(form, all), _) if all.len() == form.width() && all.len() == stored.len() => {
                    (form.kind(), stored)
                }
                _ => continue,
            };
            let changes = |&(position, field): &(u32, &Var)| {
                let earlier = |list: &Var| updates.get(list).filter(|it| !it.1.contains(&position)).map(|it| it.0);
                let mut alike = std::iter::successors(Some(list), earlier).take(MAX_CHAIN);
                !alike.any(|list| source(*field, position) == Some((list, index)))
            };
            let (positions, values): (Vec<u32>, Vec<Var>) = (0..).zip(fields).filter(changes).unzip();
            let are_numbers = |slots: &Slots| {
                let is_number = |(position, value): (&u32, &Var)| {
                    !function.types[*value].is_counted() && slots.types[*position as usize] == function.types[*value]
                };
                fields.len() == slots.types.len() && positions.iter().zip(&values).all(is_number)
            };
            let op = match &inst.op {
                Op::FlatStore(form, _) => Op::FlatStore(*form, positions.clone()),
                Op::Store(_, Some(slots)) if are_numbers(slots) => Op::StoreFields(positions.clone(), kind),
                _ => continue,
            };
            updates.insert(inst.results[0], (list, positions));
            rewritten.push((id, at, Inst::new(op, &[&[list, index], &values[..]].concat(), &inst.results)));
        }
    }
    let changed = !rewritten.is_empty();
    rewritten.into_iter().for_each(|(id, at, inst)| function.blocks[id].insts[at] = inst);
    changed
}
