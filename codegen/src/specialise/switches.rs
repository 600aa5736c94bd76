//! The test at one node of a decision tree.

use irisc_graph::{Builtin, ConstructorId, Literal, Name, Place};
use irisc_runtime::native::Helper;

use super::branches::Detour;
use super::lowering::{Lowering, Val};
use super::objects::constructor_bits;
use super::shape::{Sequence, ShapeId, kinds};
use super::values::Want;
use crate::ir::*;

/// What a pattern asks of its subject, before its parts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Head<'a> {
    Constructor(ConstructorId),
    /// The subject's number: an Int, a Bool, or a variant's tag.
    Number(i64),
    Length(usize),
    Fields(&'a [Option<Name>]),
    Equal(&'a Literal),
}

impl<'a> Lowering<'_, 'a> {
    /// Goes to the target of the head that the subject has, or else to the last.
    pub(super) fn dispatch(
        &mut self,
        subject: &Val,
        heads: &[Head],
        targets: &mut [Detour],
        place: Place,
    ) -> Option<()> {
        let default = heads.len();
        let keyed = |key: &dyn Fn(Head) -> Option<i64>| -> Vec<(i64, usize)> {
            heads.iter().enumerate().filter_map(|(target, head)| Some((key(*head)?, target))).collect()
        };
        match heads[0] {
            Head::Equal(literal) => {
                let literal = self.literal(literal);
                let is_equal = self.compare(Builtin::Eq, subject, &literal, place)?;
                self.continue_if(is_equal, &mut targets[default])?;
                self.take_detour(&mut targets[0]);
            }
            Head::Fields(names) => {
                self.named_parts(subject, names, &mut targets[default])?;
                self.take_detour(&mut targets[0]);
            }
            Head::Number(_) => {
                let mut cases = keyed(&|head| if let Head::Number(number) = head { Some(number) } else { None });
                let is_bool = subject.shape == ShapeId::BOOL;
                cases.retain(|case| !is_bool || matches!(case.0, 0 | 1));
                let default = if is_bool && cases.len() == 2 { cases.pop()?.1 } else { default };
                let number = self.number_of(subject);
                self.switch(number, &cases, default, targets);
            }
            Head::Length(_) => {
                let sequence = self.assume(subject, Want::Sequence, &mut targets[default])?;
                let mut cases = keyed(&|head| if let Head::Length(count) = head { Some(count as i64) } else { None });
                let shape = self.shapes()[sequence.shape].clone();
                cases.retain(|&(count, _)| match &shape.sequence {
                    _ if count == 0 => shape.kinds & kinds::UNIT != 0,
                    Sequence::Tuple(items, _) => items.len() as i64 == count,
                    sequence => *sequence != Sequence::None,
                });
                let length = self.length(&sequence);
                self.switch(length, &cases, default, targets);
            }
            Head::Constructor(_) => self.dispatch_constructors(subject, heads, targets),
        }
        Some(())
    }

    pub(super) fn dispatch_constructors(&mut self, subject: &Val, heads: &[Head], targets: &mut [Detour]) {
        let target_of = |constructor| heads.iter().position(|head| *head == Head::Constructor(constructor));
        let mut possible: Vec<ConstructorId> =
            self.constructors(subject.shape).into_iter().map(|variant| variant.0).collect();
        if self.shapes()[subject.shape].is_spread_variant() {
            let case = |id: &ConstructorId| (constructor_kind(*id), target_of(*id).unwrap_or(heads.len()));
            let (mut cases, kind) = (Vec::from_iter(possible.iter().map(case)), self.variant_kind(subject));
            let default = cases.pop().map_or(heads.len(), |last| last.1);
            return self.switch(kind, &cases, default, targets);
        }
        if self.may_be(subject, kinds::UNKNOWN) {
            possible.extend(
                heads.iter().filter_map(|head| if let Head::Constructor(id) = head { Some(*id) } else { None }),
            );
        }
        // Constructors without fields come first. They are immediates, which the lowest bit tells from objects.
        possible.sort_by_key(|constructor| (self.program[*constructor].arity > 0, *constructor));
        let is_closed = self.is_only_variants(subject.shape);
        let plain = possible.iter().filter(|constructor| self.program[**constructor].arity == 0).count();
        let (words, objects) = possible.split_at(plain);
        let mut choose = |this: &mut Self, constructors: &[ConstructorId], ty: Ty| {
            let mut default = heads.len();
            let mut constructors = constructors.to_vec();
            if is_closed && (constructors.len() <= 3 || constructors.iter().all(|id| target_of(*id).is_some())) {
                default = constructors.pop().and_then(target_of).unwrap_or(default);
            }
            let key_of = if ty == Ty::Tag { constructor_bits } else { constructor_kind };
            let case = |id: &ConstructorId| (key_of(*id), target_of(*id).unwrap_or(heads.len()));
            let cases: Vec<(i64, usize)> = constructors.iter().map(case).filter(|case| case.1 != default).collect();
            if cases.is_empty() {
                return this.take_detour(&mut targets[default]);
            }
            let word = if ty == Ty::Object { this.b.value(Op::Narrow, &[subject.var()], ty) } else { subject.var() };
            let key = this.b.value(if ty == Ty::Tag { Op::Bits } else { Op::Kind }, &[word], Ty::Int);
            this.switch(key, &cases, default, targets);
        };
        match (words.len(), objects.len()) {
            _ if !is_closed => choose(self, &possible, Ty::Dyn),
            (0, _) => choose(self, objects, Ty::Object),
            (..=3, 0) => choose(self, words, Ty::Tag),
            (_, 0) => choose(self, words, Ty::Word),
            _ => {
                let bits = self.b.value(Op::Bits, &[subject.var()], Ty::Int);
                let low_bit = self.b.binary_with(Binary::And, bits, 1);
                let (is_object, is_word) = (self.b.compare_with(Relation::Eq, low_bit, 0), self.b.new_block());
                self.b.continue_if(is_object, is_word);
                choose(self, objects, Ty::Object);
                self.b.block = is_word;
                choose(self, words, if words.len() <= 3 { Ty::Tag } else { Ty::Word });
            }
        }
    }

    fn number_of(&mut self, subject: &Val) -> Var {
        if let ShapeId::INT | ShapeId::BOOL = subject.shape
            && let Some(number) = self.assume_int(subject, &mut Detour::default())
        {
            return number;
        }
        let possible = self.constructors(subject.shape);
        let first_kind = |id: ConstructorId| constructor_kind(id) - i64::from(self.program[id].tag);
        let mut bases = possible.iter().map(|variant| first_kind(variant.0));
        match bases.next().filter(|base| bases.all(|other| other == *base)) {
            Some(base) if self.is_only_variants(subject.shape) => {
                let kind = self.variant_kind(subject);
                self.b.binary_with(Binary::Sub, kind, base)
            }
            _ => {
                let value = self.dynamic(subject);
                self.b.value(Op::Helper(Helper::CaseNumber), &[value], Ty::Int)
            }
        }
    }

    fn switch(&mut self, key: Var, cases: &[(i64, usize)], default: usize, targets: &mut [Detour]) {
        if let Some(known) = self.b.as_const(key) {
            let target = cases.iter().find(|case| case.0 == known).map_or(default, |case| case.1);
            return self.take_detour(&mut targets[target]);
        }
        let blocks =
            cases.iter().map(|case| case.1).chain([default]).map(|target| self.detour_block(&mut targets[target]));
        let exit = Exit::Switch(key, cases.iter().map(|case| case.0).collect(), blocks.collect());
        self.b.end(exit);
    }
}
