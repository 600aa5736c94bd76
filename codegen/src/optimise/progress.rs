//! How the values in a counted loop move from round to round, and what they are in its first round.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::counted::Counted;
use crate::ir::*;

/// Keeps the arithmetic on steps and lengths far from wrapping.
const MAX_STEP: i64 = 1 << 16;

/// A value that changes by `step` in each round. The change may wrap, as Ints do.
#[derive(Clone, Copy)]
struct Regular<'a> {
    step: i64,
    source: Source<'a>,
}

#[derive(Clone, Copy)]
enum Source<'a> {
    /// Its first value is this, from before the loop.
    Start(Var),
    Operation(&'a Inst),
    /// The length of a list that each round appends to. This is the list before the loop.
    Growing(Var),
    /// The length of the row at an index of a table from before the loop.
    RowLength {
        table: Var,
        index: Var,
    },
}

pub(super) struct Progress<'a> {
    /// Each variable that the loop defines.
    inside: FxHashMap<Var, Option<Regular<'a>>>,
}

impl<'a> Progress<'a> {
    pub fn of(counted: &Counted<'a>, makers: &IndexVec<Var, Option<&'a Inst>>) -> Progress<'a> {
        let blocks = || counted.found.blocks.iter().map(|id| &counted.function.blocks[*id]);
        let mut this = Progress { inside: blocks().flat_map(Block::definitions).map(|var| (var, None)).collect() };
        let counter = counted.function.blocks[counted.found.head].params[counted.counter];
        this.inside.insert(counter, Some(Regular { step: 1, source: Source::Start(counted.start()) }));
        let tables = tables(counted);
        for inst in blocks().flat_map(|block| &block.insts).filter(|inst| inst.op.is_speculable()) {
            let regular = match this.step_of(inst, makers, counted.function.types[inst.results[0]]) {
                Some(step) => Some(Regular { step, source: Source::Operation(inst) }),
                None => this.row_length(inst, makers, &tables).or_else(|| growing_length(inst, counted)),
            };
            this.inside.insert(inst.results[0], regular);
        }
        this
    }

    /// By how much a variable changes in each round, if always by the same.
    pub fn step(&self, var: Var) -> Option<i64> {
        self.inside.get(&var).map_or(Some(0), |regular| Some(regular.as_ref()?.step))
    }

    fn step_of(&self, inst: &Inst, makers: &IndexVec<Var, Option<&Inst>>, ty: Ty) -> Option<i64> {
        let steps = inst.args.iter().map(|arg| self.step(*arg)).collect::<Option<Vec<i64>>>()?;
        let step = match (&inst.op, &steps[..]) {
            _ if steps.iter().all(|step| *step == 0) => 0,
            _ if ty != Ty::Int => return None,
            (Op::Binary(Binary::Add), [a, b]) => a + b,
            (Op::Binary(Binary::Sub), [a, b]) => a - b,
            (Op::Binary(Binary::Mul), [a, _]) => match makers[inst.args[1]]?.op {
                Op::Const(factor) => a.checked_mul(factor)?,
                _ => return None,
            },
            _ => return None,
        };
        (-MAX_STEP..=MAX_STEP).contains(&step).then_some(step)
    }

    fn row_length(
        &self,
        inst: &Inst,
        makers: &IndexVec<Var, Option<&Inst>>,
        tables: &FxHashMap<Var, Var>,
    ) -> Option<Regular<'a>> {
        let row = makers[*inst.args.first().filter(|_| inst.op == Op::Length)?]?;
        let (Op::Element, &[table, _, index]) = (&row.op, &row.args[..]) else { return None };
        let table = if self.inside.contains_key(&table) { *tables.get(&table)? } else { table };
        (self.step(index)? == 0).then_some(Regular { step: 0, source: Source::RowLength { table, index } })
    }

    /// Computes, before the loop, what a variable that has a step is in the first round. `made` is for sharing.
    pub fn first(&self, b: &mut Builder, var: Var, made: &mut FxHashMap<Var, Var>) -> Var {
        let Some(Some(regular)) = self.inside.get(&var) else { return var };
        if let Some(known) = made.get(&var) {
            return *known;
        }
        let first = match regular.source {
            Source::Start(start) => start,
            Source::Operation(inst) => {
                let args: Vars = inst.args.iter().map(|arg| self.first(b, *arg, made)).collect();
                b.value(inst.op.clone(), &args, b.ty(var))
            }
            Source::Growing(list) => b.value(Op::Length, &[list], Ty::Int),
            Source::RowLength { table, index } => {
                let index = self.first(b, index, made);
                row_length_or_zero(b, table, index)
            }
        };
        made.insert(var, first);
        first
    }
}

fn growing_length<'a>(inst: &Inst, counted: &Counted) -> Option<Regular<'a>> {
    let (blocks, list) = (&counted.function.blocks, inst.args.first().filter(|_| inst.op == Op::Length)?);
    let position = blocks[counted.found.head].params.iter().position(|param| param == list)?;
    counted.always_makes(position, |inst| inst.op.is_push())?;
    Some(Regular { step: 1, source: Source::Growing(blocks[counted.entry].exit.args()[position]) })
}

/// The states of each table that the loop changes only inside its rows, with the table before the loop.
fn tables(counted: &Counted) -> FxHashMap<Var, Var> {
    let keeps_rows = |inst: &Inst| match &inst.op {
        Op::Store(..) => inst.args.len() > 3,
        Op::FlatStore(_, positions) => inst.args.len() > 2 + positions.len(),
        _ => false,
    };
    let starts = counted.function.blocks[counted.entry].exit.args().iter().enumerate();
    let objects = starts.filter(|(_, start)| counted.function.types[**start] == Ty::Object);
    let states = |(position, start): (usize, &Var)| {
        let start = *start;
        counted.states(position, keeps_rows).into_iter().flatten().map(move |state| (state, start))
    };
    objects.flat_map(states).collect()
}

fn row_length_or_zero(b: &mut Builder, table: Var, index: Var) -> Var {
    let (missing, done) = (b.cold_block(), b.new_block());
    let rows = b.value(Op::Length, &[table], Ty::Int);
    let has_row = b.compare(Relation::Below, index, rows);
    b.continue_if(has_row, missing);
    let row = b.element(table, index, Ty::Object);
    let length = b.value(Op::Length, &[row], Ty::Int);
    b.jump(done, &[length]);
    b.block = missing;
    let zero = b.int(0);
    b.jump(done, &[zero]);
    b.block = done;
    b.add_param(done, Ty::Int)
}
