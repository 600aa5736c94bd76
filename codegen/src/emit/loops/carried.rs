//! Finds the lists that a loop only reads, stores into and appends to.

use super::body::Body;
use crate::ir::*;
use crate::options::Host;

/// A list that goes round a loop, and that nothing but the loop's own reads and updates sees.
pub(super) struct Carried<'a> {
    /// The head's parameter, and then all else that stands for the list.
    pub names: Vec<Var>,
    /// A variable with the class of what is stored, unless the list is one of bytes.
    pub element: Option<Var>,
    pub updates: Vec<&'a Inst>,
    /// Each round makes exactly one of the updates.
    pub is_updated_once: bool,
    /// It is a table whose rows stay the same objects, once those that are stored into are unique. Each update
    /// stores a number into a row that is the same in all rounds.
    pub keeps_rows: bool,
}

impl Carried<'_> {
    pub fn grows(&self) -> bool {
        self.updates.iter().any(|update| update.op == Op::Push)
    }

    /// It may be flat. Then all its updates and reads are operations for such lists.
    pub fn holds_tuples(&self) -> bool {
        self.updates.iter().any(|update| matches!(update.op, Op::FlatStore(..)))
    }
}

pub(super) fn carried_lists<'a>(body: Body<'a, '_>, host: Host) -> Vec<Carried<'a>> {
    let lists = (0..body.params().len()).filter(|position| body.ty(body.params()[*position]) == Ty::Object);
    // In a library an append may fail for want of memory, and then the list is gone.
    let may_grow = host != Host::Library && !body.makes_calls();
    lists.filter_map(|position| carried(body, position)).filter(|list| may_grow || !list.grows()).collect()
}

fn carried<'a>(body: Body<'a, '_>, position: usize) -> Option<Carried<'a>> {
    let (function, list) = (body.function, body.params()[position]);
    let (mut names, mut updated_once, mut updates, mut element) = (vec![list], Vec::new(), Vec::new(), None::<Var>);
    let mut wants_words = false;
    let always_gets = |names: &[Var], block, position| body.incoming(block, position).all(|arg| names.contains(&arg));
    for &id in body.blocks {
        let block = &function.blocks[id];
        for (position, param) in block.params.iter().enumerate().filter(|_| id != body.head()) {
            for names in [&mut names, &mut updated_once] {
                names.extend(always_gets(names, id, position).then_some(param));
            }
        }
        for inst in &block.insts {
            let stored = match (&inst.op, &inst.args[..]) {
                (_, args) if !args.iter().any(|arg| names.contains(arg)) => continue,
                (_, [_, rest @ ..]) if rest.iter().any(|arg| names.contains(arg)) => return None,
                (Op::Length | Op::FlatField(..) | Op::BoxedElement, _) => continue,
                (Op::Data | Op::Pointers | Op::Element | Op::Byte, _) => {
                    wants_words = true;
                    continue;
                }
                (Op::StoreByte, _) => None,
                (Op::FlatStore(_, positions), args) if args.len() == 2 + positions.len() => Some(list),
                (Op::Store(..), [_, _, stored]) | (Op::Push, [_, stored]) => Some(*stored),
                (Op::Store(..) | Op::StoreFields(..), _) => Some(list),
                _ => return None,
            };
            if let Some(stored) = stored {
                let class = body.ty(stored).class()?;
                (body.ty(*element.get_or_insert(stored)).class() == Some(class)).then_some(())?;
            }
            wants_words |= !matches!(inst.op, Op::FlatStore(..));
            names.push(inst.results[0]);
            updated_once.extend((inst.args[0] == list).then_some(inst.results[0]));
            updates.push(inst);
        }
    }
    // It must come back in its own place, and go nowhere else inside the loop.
    let jumps_inside = |id: &&BlockId| function.blocks[**id].exit.targets().iter().all(|to| body.blocks.contains(to));
    let mut passed = body.blocks.iter().filter(jumps_inside).flat_map(|id| function.passed(*id));
    let stays_itself = passed.all(|(arg, param)| !names.contains(&arg) || names.contains(&param));
    (!updates.is_empty() && stays_itself && always_gets(&names, body.head(), position)).then_some(())?;
    let keeps_rows = updates.iter().all(|update| is_in_fixed_row(body, update)) && shares_nothing(body);
    let is_updated_once = always_gets(&updated_once, body.head(), position);
    Some(Carried { names, element, updates, is_updated_once, keeps_rows })
        .filter(|list| !(wants_words && list.holds_tuples()))
}

fn is_in_fixed_row(body: Body, update: &Inst) -> bool {
    matches!(update.args[..], [_, row, _, _] if body.is_from_outside(row)) && writes_plainly(body, update)
}

/// Whether it is an update that neither puts a reference into a list nor takes one out.
pub(super) fn writes_plainly(body: Body, update: &Inst) -> bool {
    match (&update.op, update.args.last().map(|element| body.ty(*element))) {
        (Op::StoreByte | Op::Push | Op::Store(..), Some(Ty::Int | Ty::Float)) | (Op::Push, Some(Ty::Tag)) => true,
        (Op::Store(old, _), Some(Ty::Tag)) => !old.is_counted(),
        _ => false,
    }
}

/// Whether an object that is unique before the loop stays so.
fn shares_nothing(body: Body) -> bool {
    let has_only_numbers = |inst: &Inst| inst.args.iter().all(|arg| !body.ty(*arg).is_counted());
    body.insts().all(|inst| inst.op.is_repeatable() || writes_plainly(body, inst) || has_only_numbers(inst))
}
