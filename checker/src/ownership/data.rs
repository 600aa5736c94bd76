//! Tuples, records and variants: putting values into them, and taking one out.

use irisc_graph::{DataId, NodeId, NodeKind, Span, VarId};

use super::usage::{Usage, UsageId};
use super::{Checker, Outcome, Want};

impl Checker<'_> {
    pub(super) fn tuple(&mut self, parts: &[NodeId], want: Option<Want>, at: Span) -> Outcome {
        let Some(original) = parts.iter().find_map(|part| self.kept_from(*part)) else {
            let parts = self.elements(parts, want)?;
            return Some(self.usages.intern(Usage::Tuple(parts)));
        };
        // `{ original with … }` moves the fields that it keeps, all in one use.
        let (whole, mut fields) = (self.take(original, at), Vec::new());
        for (position, part) in parts.iter().enumerate() {
            let mut field = self.usages.element(whole, position);
            if self.kept_from(*part).is_none() {
                self.overwrite(field, at);
                field = self.value(*part, None)?;
            }
            fields.push(self.keep(field, at, "stored in another value"));
        }
        let updated = self.usages.intern(Usage::Tuple(fields));
        match self.usages[whole] {
            Usage::Linear { droppable, .. } => Some(self.usages.linear(updated, droppable)),
            _ => Some(updated),
        }
    }

    /// The record that `field` is kept from by an update, which alone reads fields of a temporary.
    fn kept_from(&self, field: NodeId) -> Option<VarId> {
        let NodeKind::Project { base, .. } = self.program.bare_kind(field) else { return None };
        let record = self.program.as_local(*base)?;
        let is_update = self.is_temporary(record) && self.program[field].span == self.program[*base].span;
        (is_update && self.bindings.contains_key(&record)).then_some(record)
    }

    pub(super) fn overwrite(&mut self, old: UsageId, at: Span) {
        if self.usages.holds(old).obligation {
            self.report_discarded(at, "this overwrites a linear value that is not used yet");
        }
    }

    /// The elements of a tuple or a list that is wanted as `want`.
    pub(super) fn elements(&mut self, parts: &[NodeId], want: Option<Want>) -> Option<Vec<UsageId>> {
        let whole = want.map(|want| Want { usage: self.usages.bare(want.usage), ty: None, ..want });
        let element = |(position, part): (usize, &NodeId)| {
            let place = whole.map(|whole| Want { usage: self.usages.element(whole.usage, position), ..whole });
            self.stored(*part, place)
        };
        parts.iter().enumerate().map(element).collect()
    }

    fn stored(&mut self, part: NodeId, place: Option<Want>) -> Outcome {
        let place = place.filter(|place| place.usage != UsageId::PLAIN && !self.usages.holds(place.usage).borrow);
        let usage = self.value(part, place)?;
        Some(self.keep(usage, self.program[part].span, "stored in another value"))
    }

    pub(super) fn construct(&mut self, data: DataId, tag: u32, fields: &[NodeId], want: Option<Want>) -> Outcome {
        let declaration = &self.program[data];
        // A wanted usage tells a lambda among the fields what it takes.
        let expected = self.usages.fields(want.map_or(UsageId::PLAIN, |want| self.usages.bare(want.usage)), data, tag);
        let mut found = Vec::new();
        for (field, usage) in fields.iter().zip(expected) {
            let place = self.program.as_lambda(*field).map(|_| Want { usage, ty: None, origin: declaration.span });
            found.push(self.stored(*field, place)?);
        }
        let mut whole = self.usages.constructed(data, tag, &found);
        if let Some(wanted) = want.map(|want| self.usages.bare(want.usage))
            && matches!(self.usages[wanted], Usage::Data(other, _) if other == data)
        {
            whole = wanted;
        }
        for (position, usage) in self.usages.fields(whole, data, tag).into_iter().enumerate() {
            let ty = declaration.fields[tag as usize].get(position).copied().filter(|_| data != DataId::EXCEPTION);
            self.settle(fields[position], found[position], Some(Want { usage, ty, origin: declaration.span }));
        }
        Some(whole)
    }

    /// `base.position`, which uses all of `base` up.
    pub(super) fn project(&mut self, base: NodeId, position: usize, at: Span) -> Outcome {
        let whole = self.value(base, None)?;
        let is_lent = matches!(self.usages[whole], Usage::Borrow { .. });
        let loses = match &self.usages[self.usages.bare(whole)] {
            Usage::Tuple(parts) => {
                parts.iter().enumerate().any(|(other, part)| other != position && self.usages.holds(*part).obligation)
            }
            Usage::Many(part) => self.usages.holds(*part).obligation,
            _ => false,
        };
        if loses && !is_lent {
            self.report_discarded(at, "taking one part of this value throws away another, which is linear");
        }
        Some(self.usages.element(whole, position))
    }
}
