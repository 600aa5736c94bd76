//! Lets a part of a list or a map be updated in place, by emptying its slot just before.
//!
//! In `map_insert m k (list_append (map_get m k) x)` the map would otherwise keep the old list alive. The slot is
//! written again afterwards, so what it holds in between is never seen.

use index_vec::IndexVec;
use irisc_graph::Builtin;
use rustc_hash::FxHashSet;

use crate::ir::flow::{Dominators, Flow, loops};
use crate::ir::*;

/// Each write that is tried costs a few walks through the function.
const MAX_WRITES: usize = 24;

/// A block, and a position among its instructions.
type Point = (BlockId, usize);

pub(super) fn vacate_slots(function: &mut Function) -> bool {
    if !function.insts().any(|inst| written_slot(inst).is_some()) {
        return false;
    }
    let origins = function.unconverted();
    let keys: FxHashSet<Var> = function.insts().filter_map(read_slot).map(|(_, key)| origins[key]).collect();
    let rewrites = |inst: &&Inst| written_slot(inst).is_some_and(|slot| keys.contains(&origins[slot[slot.len() - 1]]));
    // An outer container is written last, and must let go first.
    let writes: Vec<Var> =
        function.insts().rev().filter(rewrites).map(|inst| inst.results[0]).take(MAX_WRITES).collect();
    if writes.is_empty() {
        return false;
    }
    let flow = Flow::new(function);
    let dominators = Dominators::new(function, &flow);
    let mut innermost = function.per_block(None);
    for found in loops(&flow, &dominators).into_iter().rev() {
        found.blocks.iter().for_each(|block| innermost[*block] = Some(found.head));
    }
    let mut changed = false;
    for written in writes {
        let (origins, makers) = (function.unconverted(), function.makers());
        let search = Search { function, flow: &flow, dominators: &dominators, innermost: &innermost, origins, makers };
        if let Some(plan) = search.plan(written) {
            plan.carry_out(function);
            changed = true;
        }
    }
    changed
}

/// The container and the key.
fn read_slot(inst: &Inst) -> Option<(Var, Var)> {
    match inst.op {
        Op::Element => Some((inst.args[0], inst.args[2])),
        Op::Builtin { builtin: Builtin::MapGet | Builtin::MapFind, .. } => Some((inst.args[0], inst.args[1])),
        _ => None,
    }
}

/// The container, and a key for each level.
fn written_slot(inst: &Inst) -> Option<&[Var]> {
    let is_write = matches!(
        inst.op,
        Op::Store(Ty::Object | Ty::Word | Ty::Dyn, _) | Op::Builtin { builtin: Builtin::MapInsert, .. }
    );
    is_write.then(|| &inst.args[..inst.args.len() - 1])
}

struct Search<'a> {
    function: &'a Function,
    flow: &'a Flow,
    dominators: &'a Dominators,
    /// The head of the innermost loop around each block.
    innermost: &'a IndexVec<BlockId, Option<BlockId>>,
    origins: IndexVec<Var, Var>,
    makers: IndexVec<Var, Option<&'a Inst>>,
}

struct Plan {
    slot: Vars,
    empty_at: Point,
    write: Point,
}

impl Search<'_> {
    fn plan(&self, written: Var) -> Option<Plan> {
        let (write, inst) = self.insts().find(|(_, inst)| inst.results[..] == [written])?;
        let slot = written_slot(inst)?;
        let before = self.insts().take_while(|(point, _)| *point != write);
        let reads = before.filter(|(point, _)| self.dominators.dominates(point.0, write.0));
        let (read, read_from) =
            reads.filter_map(|(point, inst)| Some((point, self.operands_if_read(inst, slot)?))).last()?;
        let updates = self.updates(read, write)?;

        let mut block = write.0;
        let fits = |block: BlockId| {
            self.innermost[block] == self.innermost[read.0]
                && updates.iter().all(|update| self.dominators.dominates(block, update.0))
        };
        while block != read.0 && !fits(block) {
            block = self.dominators.parent[block];
        }
        let first_update = updates.iter().find(|update| update.0 == block).map(|update| update.1);
        let end = if block == write.0 { write.1 } else { self.function.blocks[block].insts.len() };
        let empty_at = (block, first_update.unwrap_or(end));
        let is_earlier = |(id, position): Point| {
            if id == block { position < empty_at.1 } else { self.dominators.dominates(id, block) }
        };
        let earlier = self.insts().filter(|(point, _)| is_earlier(*point));
        let made: FxHashSet<Var> = earlier.flat_map(|(_, inst)| inst.results.iter().copied()).collect();
        let at_hand = |(&operand, &as_read): (&Var, &Var)| {
            let (origin, types) = (self.origins[operand], &self.function.types);
            let is_made = |var: &Var| *var == as_read || made.contains(var);
            [as_read, operand, origin]
                .into_iter()
                .filter(is_made)
                .find(|var| self.origins[*var] == origin && types[*var] == types[operand])
        };
        let plan = Plan { slot: slot.iter().zip(&read_from).map(at_hand).collect::<Option<_>>()?, empty_at, write };
        (fits(block) && !self.is_used_meanwhile(&plan)).then_some(plan)
    }

    /// The container and the keys that `inst` has, if it reads `slot`, perhaps before other writes to the container.
    fn operands_if_read(&self, inst: &Inst, slot: &[Var]) -> Option<Vars> {
        let (mut container, key) = read_slot(inst)?;
        let mut operands = Vars::from_slice(&[key]);
        while operands.len() + 1 < slot.len() {
            let (outer, key) = read_slot(self.maker(container).filter(|inst| inst.op == Op::Element)?)?;
            operands.insert(0, key);
            container = outer;
        }
        let has_keys = operands.iter().zip(&slot[1..]).all(|(a, b)| self.origins[*a] == self.origins[*b]);
        // A write may replace a row by a shorter one, so only the outermost index is sure to stay in range.
        let earlier_state = |state: &Var| Some(written_slot(self.maker(*state)?).filter(|_| slot.len() == 2)?[0]);
        let mut states = std::iter::successors(Some(slot[0]), earlier_state).take(MAX_WRITES);
        operands.insert(0, container);
        (has_keys && states.any(|state| self.origins[state] == self.origins[container])).then_some(operands)
    }

    fn maker(&self, var: Var) -> Option<&Inst> {
        self.makers[self.origins[var]]
    }

    fn insts(&self) -> impl Iterator<Item = (Point, &Inst)> {
        let listed = |id: &BlockId| {
            let id = *id;
            self.function.blocks[id].insts.iter().enumerate().map(move |(position, inst)| ((id, position), inst))
        };
        self.flow.order.iter().flat_map(listed)
    }

    /// The places between the two points at which the value that is read, or a part of it, may be updated.
    fn updates(&self, read: Point, write: Point) -> Option<Vec<Point>> {
        let (blocks, types) = (&self.function.blocks, &self.function.types);
        let mut parts = FxHashSet::from_iter([blocks[read.0].insts[read.1].results[0]]);
        let mut updates = Vec::new();
        for &id in self.flow.order.iter().skip_while(|id| **id != read.0) {
            for (position, inst) in blocks[id].insts.iter().enumerate() {
                if (id, position) == write {
                    return Some(updates).filter(|updates| !updates.is_empty());
                }
                let mut given = (0..inst.args.len()).filter(|operand| parts.contains(&inst.args[*operand])).peekable();
                match inst.op {
                    _ if given.peek().is_none() => {}
                    Op::Widen | Op::Narrow | Op::Field(..) | Op::Peek(_) | Op::Element => {
                        parts.extend(inst.results.iter().filter(|part| types[**part].is_counted()))
                    }
                    Op::Builtin { builtin: Builtin::MapGet | Builtin::MapFind, .. } => parts.extend(&inst.results),
                    Op::Call(..) | Op::Apply(_) => updates.push((id, position)),
                    Op::Tuple(_) | Op::Variant(_) | Op::Closure(_) => {}
                    _ if given.next() == Some(0) && inst.op.consumes(0) => updates.push((id, position)),
                    _ => {}
                }
            }
            let passed = self.function.passed(id).filter(|(arg, _)| parts.contains(arg));
            parts.extend(passed.map(|(_, param)| param).collect::<Vars>());
        }
        None
    }

    /// Whether the container, or what holds it, is needed after its slot is emptied. That would cost a copy of it.
    fn is_used_meanwhile(&self, plan: &Plan) -> bool {
        let holder = |part: &Var| {
            let inst = self.maker(*part).filter(|inst| matches!(inst.op, Op::Field(..) | Op::Peek(_) | Op::Element))?;
            Some(self.origins[inst.args[0]])
        };
        let holders: Vars = std::iter::successors(Some(self.origins[plan.slot[0]]), holder).collect();
        let needs = |vars: &[Var]| vars.iter().any(|var| holders.contains(&self.origins[*var]));
        let (start, first) = plan.empty_at;
        self.flow.order.iter().filter(|id| self.dominators.dominates(start, **id)).any(|&id| {
            let block = &self.function.blocks[id];
            let mut later = block.insts.iter().enumerate().skip(if id == start { first } else { 0 });
            needs(block.exit.args())
                || later.any(|(position, inst)| {
                    (id, position) != plan.write && !matches!(inst.op, Op::Widen | Op::Narrow) && needs(&inst.args)
                })
        })
    }
}

impl Plan {
    fn carry_out(self, function: &mut Function) {
        let write = &mut function.blocks[self.write.0].insts[self.write.1];
        let is_list = matches!(write.op, Op::Store(..));
        let emptied = function.types.push(function.types[write.results[0]]);
        let mut emptying = Inst { results: [emptied][..].into(), ..write.clone() };
        write.args[0] = emptied;
        if is_list {
            write.op = Op::Store(Ty::Word, None);
        }

        let mut b = Builder::resume(std::mem::take(function));
        b.block = self.empty_at.0;
        let rest = b.function.blocks[b.block].insts.split_off(self.empty_at.1);
        let filler = b.filler(if is_list { Ty::Tag } else { Ty::Dyn });
        emptying.args = self.slot.into_iter().chain([filler]).collect();
        b.function.blocks[b.block].insts.extend([emptying].into_iter().chain(rest));
        *function = b.function;
    }
}
