//! `fold`, `map` and `filter` as loops. A chain is one loop, and `list_range` or `zip` at its start makes no list.
//!
//! Fusing interleaves the stages. That cannot be seen if at most one of them can fail, have an effect or run forever.

use irisc_graph::{self as graph, Builtin, NodeId, NodeKind, Place};
use irisc_runtime::native::Helper;

use super::branches::{Detour, Ends, Join};
use super::lowering::{Lowering, Val};
use super::shape::{ShapeId, kinds};
use super::values::Want;
use crate::ir::*;
use crate::options::Pass;

/// The room in a list that `filter` starts with.
const FIRST_CAPACITY: i64 = 4;

enum Action {
    Map,
    Filter,
    Fold { initial: Val, stop: Option<Val> },
}

struct Stage {
    node: NodeId,
    action: Action,
    function: Val,
}

/// Where the elements come from, for each index from `low` up to but without `high`.
struct Source {
    low: Var,
    high: Var,
    /// Absent if the elements are the indices.
    sequence: Option<Val>,
    /// If it is known only at run time which of the two it is: true for the indices.
    is_range: Option<Var>,
    /// For `zip`, where the second part of each pair comes from.
    partner: Option<Val>,
}

impl Source {
    fn indices(low: Var, high: Var) -> Source {
        Source { low, high, sequence: None, is_range: None, partner: None }
    }
}

/// One pass through a loop's body.
struct Round {
    accumulator: Val,
    /// Leaves the loop.
    done: Detour,
    /// The accumulators for the next round.
    next: Ends,
    collected: ShapeId,
}

impl Lowering<'_, '_> {
    pub fn fold(
        &mut self,
        node: NodeId,
        stop: Option<NodeId>,
        initial: NodeId,
        step: NodeId,
        input: NodeId,
    ) -> Option<Val> {
        let stop = match stop {
            Some(stop) => Some(self.lower(stop)?),
            None => None,
        };
        let (initial, function) = (self.lower(initial)?, self.lower(step)?);
        self.pipeline(vec![Stage { node, action: Action::Fold { initial, stop }, function }], input)
    }

    /// A `map` or a `filter` whose result is a list.
    pub fn collect(&mut self, node: NodeId) -> Option<Val> {
        self.pipeline(Vec::new(), node)
    }

    fn pipeline(&mut self, mut stages: Vec<Stage>, mut input: NodeId) -> Option<Val> {
        let program = self.program;
        let source = loop {
            let consumer = stages.last().map_or(input, |stage| stage.node);
            let node = program.without_type_nodes(input);
            match &program[node].kind {
                NodeKind::Prim {
                    op: graph::Op::Builtin(builtin @ (Builtin::MapList | Builtin::Filter)), args, ..
                } => {
                    let action = if *builtin == Builtin::MapList { Action::Map } else { Action::Filter };
                    stages.push(Stage { node, action, function: self.lower(args[0])? });
                    input = args[1];
                }
                NodeKind::Prim { op: graph::Op::Builtin(Builtin::ListRange), args, .. } => {
                    let bounds = self.lower_all(args)?;
                    if bounds.iter().all(|bound| bound.shape == ShapeId::INT) {
                        break self.range(bounds[0].var(), bounds[1].var(), self.place(node));
                    }
                    let list = self.runtime_builtin(Builtin::ListRange, &bounds, self.place(node))?;
                    break self.source(&list, consumer)?;
                }
                NodeKind::Prim { op: graph::Op::Builtin(Builtin::Zip), args, .. } => {
                    let lists = self.lower_all(args)?;
                    if lists.iter().all(|list| self.shapes()[list.shape].is_sequence()) {
                        let (first, second) = (self.source(&lists[0], consumer)?, self.source(&lists[1], consumer)?);
                        let is_shorter = self.b.compare(Relation::Lt, first.high, second.high);
                        let high = self.b.select(is_shorter, first.high, second.high);
                        break Source { high, partner: second.sequence, ..first };
                    }
                    let pairs = self.runtime_builtin(Builtin::Zip, &lists, self.place(node))?;
                    break self.source(&pairs, consumer)?;
                }
                _ => {
                    let collection = self.lower(node)?;
                    break self.source(&collection, consumer)?;
                }
            }
        };
        stages.reverse();

        if stages.len() > 1 && self.world.options.runs(Pass::Fuse) {
            // The attempt starts in a block of its own, which nothing reaches if it is given up.
            let (before, attempt) = (self.b.block, self.b.new_block());
            self.b.block = attempt;
            let mut observable = vec![false; stages.len()];
            let result = self.run_stages(&source, &stages, &mut observable);
            // A fold that stops early also keeps the other stages from the remaining elements.
            *observable.last_mut()? |= matches!(stages.last()?.action, Action::Fold { stop: Some(_), .. });
            if observable.iter().filter(|is_observable| **is_observable).count() <= 1 {
                self.b.function.blocks[before].exit = Exit::Jump(attempt, Vars::new());
                return result;
            }
            self.b.block = before;
        }
        let (first, rest) = stages.split_first()?;
        let mut result = self.run_stages(&source, std::slice::from_ref(first), &mut [false])?;
        for stage in rest {
            let source = self.source(&result, stage.node)?;
            result = self.run_stages(&source, std::slice::from_ref(stage), &mut [false])?;
        }
        Some(result)
    }

    /// A range that is never built. One that no memory could hold fails all the same, since proofs rely on that.
    fn range(&mut self, low: Var, high: Var, place: Place) -> Source {
        let is_short = match self.b.as_const(low) {
            Some(low) => self.b.compare_with(Relation::Le, high, low.saturating_add(MAX_LENGTH)),
            None => {
                let (is_empty, length) =
                    (self.b.compare(Relation::Le, high, low), self.b.binary(Binary::Sub, high, low));
                let fits = self.b.compare_with(Relation::Below, length, MAX_LENGTH + 1);
                self.b.binary(Binary::Or, is_empty, fits)
            }
        };
        // It keeps no stages from fusing: where memory runs out may differ anyway.
        self.b.emit(Op::Check(Helper::FailRange, place), &[is_short], &[]);
        Source::indices(low, high)
    }

    fn source(&mut self, collection: &Val, consumer: NodeId) -> Option<Source> {
        let low = self.b.int(0);
        if self.shapes()[collection.shape].is_sequence() {
            let sequence = self.on_heap(collection);
            let indices = Source::indices(low, self.length(&sequence));
            return Some(Source { sequence: Some(sequence), ..indices });
        }
        if collection.shape == ShapeId::INT {
            return Some(Source::indices(low, collection.var()));
        }

        let (mut ends, mut not_sequence) = (Ends::default(), Detour::default());
        let mut end = |this: &mut Self, high: Var, sequence: Val, is_range: bool| {
            let parts = vec![Val::new(ShapeId::INT, high), sequence, Val::new(ShapeId::BOOL, this.b.bool(is_range))];
            let source = this.tuple(parts);
            this.end_with(Some(source), &mut ends);
        };
        if let Some(sequence) = self.assume(collection, Want::Sequence, &mut not_sequence) {
            let length = self.length(&sequence);
            end(self, length, sequence, false);
        }
        self.resume_at(not_sequence)?;
        let (value, may_count) = (self.dynamic(collection), self.may_be(collection, kinds::INTEGERS));
        let count = self.call_helper(Helper::Count, &[value], self.place(consumer), Ty::Int);
        if may_count {
            end(self, count, Val::unit(), true);
        }
        let merged = self.merge(ends)?;
        let [high, sequence, is_range] = <[Val; 3]>::try_from(self.parts(&merged)?).ok()?;
        Some(Source {
            low,
            high: high.var(),
            sequence: Some(self.on_heap(&sequence)),
            is_range: may_count.then(|| is_range.var()),
            partner: None,
        })
    }

    /// One loop through all the stages. Notes which of them can be observed.
    fn run_stages(&mut self, source: &Source, stages: &[Stage], observable: &mut [bool]) -> Option<Val> {
        let (before, start) = (self.b.block, self.b.new_block());
        let last = stages.last()?;
        // A list that is being collected goes round as any list. What it holds is known after the loop.
        let initial = match &last.action {
            Action::Fold { initial, .. } => initial.clone(),
            _ => Val::new(self.world.shapes.list(ShapeId::ANY), self.b.add_param(start, Ty::Object)),
        };
        self.b.block = start;
        let mut head = Join::new((last.node, stages.len() as u32));
        self.jump_to_join(&mut head, vec![Val::new(ShapeId::INT, source.low), initial]);

        let mut latest = None;
        while let Some(state) = self.enter_join(&mut head) {
            let (index, accumulator) = (state[0].var(), state[1].clone());
            let mut round =
                Round { accumulator, done: Detour::default(), next: Ends::default(), collected: ShapeId::NEVER };
            self.round(source, index, stages, &mut round, observable);
            if let Some(accumulator) = self.merge(std::mem::take(&mut round.next)) {
                let index = Val::new(ShapeId::INT, self.b.binary_with(Binary::Add, index, 1));
                self.jump_to_join(&mut head, vec![index, accumulator]);
            }
            latest = Some(round);
        }

        let Round { accumulator, done, collected, .. } = latest?;
        self.b.block = before;
        if let Action::Fold { .. } = last.action {
            self.b.jump(start, &[]);
            return self.resume_at(done).map(|()| accumulator);
        }
        let empty = self.empty_list(source, stages, collected);
        self.b.jump(start, &[empty]);
        self.resume_at(done)?;
        let shape = self.world.shapes.list(collected);
        self.read_slot(accumulator.var(), shape)
    }

    /// Has room for all elements, if their number is known.
    fn empty_list(&mut self, source: &Source, stages: &[Stage], element: ShapeId) -> Var {
        let is_filtered = stages.iter().any(|stage| matches!(stage.action, Action::Filter));
        let capacity =
            if is_filtered { self.b.int(FIRST_CAPACITY) } else { self.b.binary(Binary::Sub, source.high, source.low) };
        if !is_filtered && (source.sequence.is_none() || source.is_range.is_some()) {
            // Unlike a list, a range may be too long for any memory.
            let place = self.b.int(self.place(stages[0].node).to_bits() as i64);
            self.b.emit(Op::Helper(Helper::RangeFits), &[source.low, source.high, place], &[]);
        }
        self.list_with_room(capacity, element)
    }

    fn round(
        &mut self,
        source: &Source,
        index: Var,
        stages: &[Stage],
        round: &mut Round,
        observable: &mut [bool],
    ) -> Option<()> {
        let has_more = self.b.compare(Relation::Lt, index, source.high);
        self.continue_if(has_more, &mut round.done)?;
        let mut element = self.fetch(source, index)?;
        for (stage, is_observable) in stages.iter().zip(observable) {
            let before = self.observables;
            let result = self.stage(stage, element, round);
            *is_observable |= self.observables > before || result.is_none();
            element = result?;
        }
        if !matches!(stages.last()?.action, Action::Fold { .. }) {
            round.collected = element.shape;
            element = Val::new(round.accumulator.shape, self.push(round.accumulator.var(), &element, element.shape)?);
        }
        self.end_with(Some(element), &mut round.next);
        Some(())
    }

    fn fetch(&mut self, source: &Source, index: Var) -> Option<Val> {
        let Some(sequence) = &source.sequence else { return Some(Val::new(ShapeId::INT, index)) };
        if let Some(partner) = &source.partner {
            let pair = vec![self.element(sequence, index)?, self.element(partner, index)?];
            return Some(self.tuple(pair));
        }
        let (mut ends, mut not_range) = (Ends::default(), Detour::default());
        if let Some(is_range) = source.is_range {
            let element = self.continue_if(is_range, &mut not_range).map(|()| Val::new(ShapeId::INT, index));
            self.end_with(element, &mut ends);
            if self.resume_at(not_range).is_none() {
                return self.merge(ends);
            }
        }
        let element = self.element(sequence, index);
        self.end_with(element, &mut ends);
        self.merge(ends)
    }

    /// Gives what goes on to the next stage, or the new accumulator.
    fn stage(&mut self, stage: &Stage, element: Val, round: &mut Round) -> Option<Val> {
        let place = self.place(stage.node);
        match &stage.action {
            Action::Map => self.apply(&stage.function, &[element], place),
            Action::Filter => {
                let verdict = self.apply(&stage.function, std::slice::from_ref(&element), place)?;
                let (is_kept, skipped) = (self.truth(&verdict, place)?, self.b.new_block());
                self.b.continue_if(is_kept, skipped);
                round.next.values.push((skipped, round.accumulator.clone()));
                Some(element)
            }
            Action::Fold { stop, .. } => {
                if let Some(stop) = stop {
                    let verdict = self.apply(stop, std::slice::from_ref(&round.accumulator), place)?;
                    let stops = self.truth(&verdict, place)?;
                    let goes_on = self.b.not(stops);
                    self.continue_if(goes_on, &mut round.done)?;
                }
                self.apply(&stage.function, &[round.accumulator.clone(), element], place)
            }
        }
    }
}
