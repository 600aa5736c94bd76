//! Finds fields by their names. Where the shape tells the record, that costs nothing as the program runs.

use irisc_graph::{Field, Literal, Name, NodeId, NodeKind, Place, RecordId, Target, VarId};
use irisc_runtime::layout::{kind, record_kind};
use irisc_runtime::native::Helper;

use super::branches::{Detour, Ends};
use super::lowering::{Lowering, Val};
use super::sequences::MAX_PIECE;
use super::shape::{Names, ShapeId, Storage};
use super::shapes::MAX_WIDTH;
use super::values::Want;
use crate::ir::*;

/// In place of a position, says that there is no such field.
const MISSING: i64 = -1;
/// Machine code tells this many records with a field apart, and asks the runtime about the others.
const MAX_CANDIDATES: usize = 8;

impl Lowering<'_, '_> {
    pub fn tuple_literal(&mut self, node: NodeId, items: &[NodeId]) -> Option<Val> {
        let record = self.world.records.of_type(self.program[node].ty);
        if let Some((record, base)) = record.zip(self.wide_base(items)) {
            return self.updated_record(record, base, items, self.place(node));
        }
        if record.is_none() || items.len() <= MAX_PIECE {
            return self.sequence_literal(node, items, |this, items| this.record(record, items));
        }
        let list = self.sequence_literal(node, items, Self::list)?;
        let object = self.slot(&list);
        Some(Val::new(list.shape, self.wide_record(record, object)))
    }

    /// The variable whose field at `position` the node is.
    fn kept_from(&self, item: NodeId, position: usize) -> Option<VarId> {
        let NodeKind::Project { base, field: Field::Position(found) } = self.program.bare_kind(item) else {
            return None;
        };
        match self.program.bare_kind(*base) {
            NodeKind::Ref(Target::Local(variable)) if *found as usize == position => Some(*variable),
            _ => None,
        }
    }

    /// The `r` of `{ r with … }`, which the checker has written out, if it is too wide for registers.
    fn wide_base(&self, items: &[NodeId]) -> Option<VarId> {
        let kept = |(position, item): (usize, &NodeId)| self.kept_from(*item, position);
        let base = items.iter().enumerate().filter(|_| items.len() > MAX_WIDTH).find_map(kept)?;
        let shape = &self.shapes()[self.scope.get(&base)?.shape];
        let fits = shape.is_sequence() && shape.as_tuple().is_none_or(|(fields, _)| fields.len() == items.len());
        let changed = || items.iter().enumerate().filter(|item| kept(*item) != Some(base));
        let are_ready =
            changed().all(|(_, item)| matches!(self.program.bare_kind(*item), NodeKind::Ref(Target::Local(_))));
        (fits && are_ready && 2 * changed().count() < items.len()).then_some(base)
    }

    /// Stores only the fields that change, in place if nothing else refers to the record.
    fn updated_record(&mut self, record: RecordId, base: VarId, items: &[NodeId], place: Place) -> Option<Val> {
        let mut whole = self.scope.get(&base)?.clone();
        let mut fields = self.shapes()[whole.shape].as_tuple().map(|tuple| tuple.0.to_vec());
        for (position, item) in items.iter().enumerate() {
            if self.kept_from(*item, position) != Some(base) {
                let args = [whole, Val::new(ShapeId::INT, self.b.int(position as i64)), self.lower(*item)?];
                fields.iter_mut().for_each(|fields| fields[position] = args[2].shape);
                whole = self.update(&args, place)?;
            }
        }
        let named = |fields| self.world.shapes.named_tuple(fields, Storage::Wide, Names::Of(record));
        let (shape, object) = (fields.map_or(whole.shape, named), self.slot(&whole));
        Some(Val::new(shape, self.wide_record(Some(record), object)))
    }

    /// Gives a sequence the names of a record that has no kind of its own.
    pub fn wide_record(&mut self, record: Option<RecordId>, sequence: Var) -> Var {
        let Some(record) = record else { return sequence };
        let record = self.b.int(record.index() as i64);
        self.b.value(Op::Helper(Helper::WideRecord), &[sequence, record], Ty::Object)
    }

    /// What is known of the names on a sequence of this length that comes from anywhere.
    pub fn names_of_any(&self, length: usize) -> Names {
        if self.world.records.iter().any(|(_, names)| names.len() == length) { Names::Unknown } else { Names::Plain }
    }

    pub fn field(&mut self, record: &Val, name: &Name, plain: u32, place: Place) -> Option<Val> {
        let plain = self.b.int(plain.into());
        let (sequence, position) = self.field_position(record, name, plain, place)?;
        self.element_in_range(&sequence, position)
    }

    /// The value as a sequence, and where it has the field. It is an error if it has none.
    pub fn field_position(&mut self, record: &Val, name: &Name, plain: Var, place: Place) -> Option<(Val, Var)> {
        let mut lacking = Detour::default();
        let found = self.assume(record, Want::Sequence, &mut lacking).and_then(|sequence| {
            let position = self.find_field(&sequence, name, plain, &mut lacking)?;
            Some((self.b.block, sequence, position))
        });
        let resumed = if found.is_some() { Self::resume_cold_at } else { Self::resume_at };
        if resumed(self, lacking).is_some() {
            let details = [self.dynamic(record), self.literal(&Literal::String(name.clone())).var()];
            self.fail::<()>(Helper::FailField, &details, place);
        }
        let (block, sequence, position) = found?;
        self.b.block = block;
        Some((sequence, position))
    }

    /// Goes on if a value suits a pattern with these names, with the part that it has for each of them.
    pub fn named_parts(&mut self, val: &Val, names: &[Option<Name>], otherwise: &mut Detour) -> Option<Vec<Val>> {
        let sequence = self.assume(val, Want::Sequence, otherwise)?;
        let length = self.length(&sequence);
        let part = |(plain, name): (usize, &Option<Name>)| {
            let Some(name) = name else { return Some(Val::unit()) };
            let plain = match self.b.as_const(length) {
                Some(length) => self.b.int(if length == names.len() as i64 { plain as i64 } else { MISSING }),
                None => {
                    let is_as_long = self.b.compare_with(Relation::Eq, length, names.len() as i64);
                    let (plain, missing) = (self.b.int(plain as i64), self.b.int(MISSING));
                    self.b.select(is_as_long, plain, missing)
                }
            };
            let position = self.find_field(&sequence, name, plain, otherwise)?;
            self.element_in_range(&sequence, position)
        };
        names.iter().enumerate().map(part).collect()
    }

    /// The parts of a value that is known here to suit a pattern with these names.
    pub fn matched_parts(&mut self, val: &Val, names: &[Option<Name>]) -> Option<Vec<Val>> {
        let mut impossible = Detour::default();
        let (parts, block) = (self.named_parts(val, names, &mut impossible), self.b.block);
        // The block stays open, as all do that control cannot leave.
        self.resume_cold_at(impossible);
        self.b.block = block;
        parts
    }

    /// Goes on where a sequence has the field, with its position.
    fn find_field(&mut self, sequence: &Val, name: &Name, plain: Var, lacking: &mut Detour) -> Option<Var> {
        let position = match self.shapes()[sequence.shape].known_names() {
            Names::Plain => plain,
            Names::Of(record) => self.b.int(self.world.records.position(record, name).map_or(MISSING, |at| at as i64)),
            Names::Unknown => self.search_field(sequence.var(), name, plain)?,
        };
        let length = self.length(sequence);
        let is_there = match self.b.as_const(position).zip(self.b.as_const(length)) {
            Some((position, length)) => self.b.bool((0..length).contains(&position)),
            None => self.b.compare(Relation::Below, position, length),
        };
        self.continue_if(is_there, lacking)?;
        Some(position)
    }

    fn search_field(&mut self, sequence: Var, name: &Name, plain: Var) -> Option<Var> {
        let records = &self.world.records;
        let candidate = |(record, names): (RecordId, &[Name])| {
            Some((record_kind(record, names.len())?, records.position(record, name)? as i64))
        };
        let candidates: Vec<(u16, i64)> = records.iter().filter_map(candidate).take(MAX_CANDIDATES).collect();
        let (own, mut position) = (self.b.value(Op::Kind, &[sequence], Ty::Int), self.b.int(MISSING));
        let candidates: Vec<(u16, Var)> = candidates.into_iter().map(|(kind, at)| (kind, self.b.int(at))).collect();
        for (kind, at) in candidates.into_iter().chain([(kind::TUPLE, plain)]) {
            let is_this = self.b.compare_with(Relation::Eq, own, kind.into());
            position = self.b.select(is_this, at, position);
        }
        let (mut ends, mut other) = (Ends::default(), Detour::default());
        let is_found = self.b.compare_with(Relation::Ne, position, MISSING);
        self.continue_if(is_found, &mut other)?;
        self.end_with(Some(Val::new(ShapeId::INT, position)), &mut ends);
        self.resume_cold_at(other)?;
        let name = self.literal(&Literal::String(name.clone())).var();
        let position = self.b.value(Op::Helper(Helper::FindField), &[sequence, name, plain], Ty::Int);
        self.end_with(Some(Val::new(ShapeId::INT, position)), &mut ends);
        Some(self.merge(ends)?.var())
    }
}
