//! `==` and `<`, without a call where the shapes allow.

use irisc_graph::{Builtin, Place};
use irisc_runtime::native::{Constant, Helper};

use super::arithmetic::common_number;
use super::branches::{Detour, Ends};
use super::lowering::{Lowering, Val};
use super::shape::{ShapeId, kinds};
use super::values::Want;
use crate::ir::*;

/// A constant string of up to this many bytes is compared without a call.
const MAX_SPELLED: usize = 16;

impl Lowering<'_, '_> {
    pub fn compare(&mut self, builtin: Builtin, left: &Val, right: &Val, place: Place) -> Option<Var> {
        if builtin == Builtin::Ne {
            let is_equal = self.compare(Builtin::Eq, left, right, place)?;
            return Some(self.b.not(is_equal));
        }
        let args = [left.clone(), right.clone()];
        let fast = |this: &mut Self, rest: &mut Detour| {
            let holds = match builtin {
                Builtin::Eq if right.shape == ShapeId::UNIT => this.equals_unit(left, rest)?,
                Builtin::Eq if left.shape == ShapeId::UNIT => this.equals_unit(right, rest)?,
                Builtin::Eq if this.have_plain_words(left, right) => {
                    let is_spread = args.iter().any(|val| this.shapes()[val.shape].is_spread_variant());
                    let [a, b] = [left, right].map(|val| {
                        if is_spread { this.variant_kind(val) } else { this.b.value(Op::Bits, &[val.var()], Ty::Int) }
                    });
                    this.b.compare(Relation::Eq, a, b)
                }
                Builtin::Eq if this.are_plain_tuples(left, right) => this.equal_items(left, right, place)?,
                _ if this.are_ordered_tuples(left, right) => this.order_items(builtin, left, right, place)?,
                Builtin::Eq if args.iter().any(|val| val.shape == ShapeId::STRING) => {
                    this.equal_strings(left, right, rest)?
                }
                _ => {
                    return this
                        .for_numbers(&args, rest, &|this, numbers, _| Some(this.compare_numbers(builtin, numbers)));
                }
            };
            Some(Val::new(ShapeId::BOOL, holds))
        };
        Some(self.with_fallback(fast, |this| this.runtime_builtin(builtin, &args, place))?.var())
    }

    fn compare_numbers(&mut self, builtin: Builtin, numbers: &[Val]) -> Val {
        let shape = common_number(numbers.iter().map(|number| number.shape));
        let (a, b) = (self.convert(&numbers[0], shape), self.convert(&numbers[1], shape));
        let holds = match builtin {
            Builtin::Lt => self.b.compare(Relation::Lt, a, b),
            Builtin::Gt => self.b.compare(Relation::Lt, b, a),
            Builtin::Le => self.b.compare(Relation::Le, a, b),
            Builtin::Ge => self.b.compare(Relation::Le, b, a),
            _ => self.b.compare(Relation::Eq, a, b),
        };
        Val::new(ShapeId::BOOL, holds)
    }

    /// `()` equals the empty sequence and 0.
    fn equals_unit(&mut self, val: &Val, rest: &mut Detour) -> Option<Var> {
        let mut ends = Ends::default();
        for want in [Want::Just(ShapeId::INT), Want::Sequence, Want::Just(ShapeId::STRING)] {
            let mut other = Detour::default();
            let holds = self.assume(val, want, &mut other).map(|known| match known.shape {
                ShapeId::INT => self.b.compare_with(Relation::Eq, known.var(), 0),
                ShapeId::STRING => self.b.bool(false),
                _ => {
                    let length = self.length(&known);
                    self.b.compare_with(Relation::Eq, length, 0)
                }
            });
            self.end_with(holds.map(|holds| Val::new(ShapeId::BOOL, holds)), &mut ends);
            if self.resume_at(other).is_none() {
                return Some(self.merge(ends)?.var());
            }
        }
        self.take_detour(rest);
        Some(self.merge(ends)?.var())
    }

    /// A constructor without fields equals only the same word.
    fn have_plain_words(&self, left: &Val, right: &Val) -> bool {
        let is_tag = |val: &Val| {
            !self.shapes()[val.shape].is_spread_variant() && self.b.ty(self.b.unwidened(val.var())) == Ty::Tag
        };
        self.is_only_variants(left.shape) && self.is_only_variants(right.shape) && (is_tag(left) || is_tag(right))
    }

    fn are_plain_tuples(&self, left: &Val, right: &Val) -> bool {
        let count = |val: &Val| {
            let (items, _) = self.shapes()[val.shape].as_tuple()?;
            items
                .iter()
                .all(|item| self.shapes()[*item].is_within(kinds::NUMBERS | kinds::STRING))
                .then_some(items.len())
        };
        count(left).is_some_and(|length| length <= 8 && count(right) == Some(length))
    }

    fn equal_items(&mut self, left: &Val, right: &Val, place: Place) -> Option<Var> {
        let count = self.shapes()[left.shape].as_tuple()?.0.len();
        let mut all = self.b.bool(true);
        for (a, b) in self.items(left, count)?.iter().zip(&self.items(right, count)?) {
            let is_equal = self.compare(Builtin::Eq, a, b, place)?;
            all = self.b.binary(Binary::And, all, is_equal);
        }
        Some(all)
    }

    /// Whether they are plain tuples, and no string in one meets a number in the other.
    fn are_ordered_tuples(&self, left: &Val, right: &Val) -> bool {
        let items = |val: &Val| self.shapes()[val.shape].as_tuple().map_or(&[][..], |tuple| tuple.0);
        let are_alike = |(a, b): (&ShapeId, &ShapeId)| {
            [kinds::NUMBERS, kinds::STRING]
                .into_iter()
                .any(|kinds| [a, b].iter().all(|item| self.shapes()[**item].is_within(kinds)))
        };
        self.are_plain_tuples(left, right) && items(left).iter().zip(items(right)).all(are_alike)
    }

    /// The first items that differ decide, or else the last.
    fn order_items(&mut self, builtin: Builtin, left: &Val, right: &Val, place: Place) -> Option<Var> {
        let (count, mut ends) = (self.shapes()[left.shape].as_tuple()?.0.len(), Ends::default());
        for (position, (a, b)) in self.items(left, count)?.iter().zip(&self.items(right, count)?).enumerate() {
            let mut same = Detour::default();
            if position + 1 < count {
                let differ = self.compare(Builtin::Ne, a, b, place)?;
                self.continue_if(differ, &mut same);
            }
            let holds = self.compare(builtin, a, b, place).map(|holds| Val::new(ShapeId::BOOL, holds));
            self.end_with(holds, &mut ends);
            if self.resume_at(same).is_none() {
                break;
            }
        }
        Some(self.merge(ends)?.var())
    }

    /// Most strings that differ do so in their length or their first byte.
    pub fn equal_strings(&mut self, left: &Val, right: &Val, rest: &mut Detour) -> Option<Var> {
        let string = Want::Just(ShapeId::STRING);
        let strings = [self.assume(left, string, rest)?.var(), self.assume(right, string, rest)?.var()];
        for [string, other] in [strings, [strings[1], strings[0]]] {
            if let Some(Op::Constant(index)) = self.b.constant_op(other)
                && let Constant::String(text) = self.world.module.constants[*index as usize].clone()
                && text.len() <= MAX_SPELLED
            {
                return self.spells(string, text.as_bytes());
            }
        }
        let (mut ends, differ, same) = (Ends::default(), self.b.new_block(), self.b.new_block());
        let [length, other_length] = strings.map(|string| self.b.value(Op::Length, &[string], Ty::Int));
        let is_as_long = self.b.compare(Relation::Eq, length, other_length);
        self.b.continue_if(is_as_long, differ);
        let has_bytes = self.b.compare_with(Relation::Ne, length, 0);
        self.b.continue_if(has_bytes, same);
        let start = self.b.int(0);
        let [first, other_first] = strings.map(|string| self.byte(string, start));
        let starts_alike = self.b.compare(Relation::Eq, first, other_first);
        self.b.continue_if(starts_alike, differ);
        let has_more = self.b.compare_with(Relation::Ne, length, 1);
        self.b.continue_if(has_more, same);
        let holds = self.b.value(Op::Helper(Helper::SameBytes), &strings, Ty::Bool);
        self.end_with(Some(Val::new(ShapeId::BOOL, holds)), &mut ends);
        for (block, holds) in [(differ, false), (same, true)] {
            self.b.block = block;
            let holds = self.b.bool(holds);
            self.end_with(Some(Val::new(ShapeId::BOOL, holds)), &mut ends);
        }
        Some(self.merge(ends)?.var())
    }

    /// Compares the first and the last few bytes, which cover them all.
    fn spells(&mut self, string: Var, text: &[u8]) -> Option<Var> {
        let (mut ends, mut differs) = (Ends::default(), Detour::default());
        let length = self.b.value(Op::Length, &[string], Ty::Int);
        let mut is_alike = self.b.compare_with(Relation::Eq, length, text.len() as i64);
        let width = text.len().checked_ilog2().map_or(0, |power| 1 << power.min(3));
        for start in [(width > 0).then_some(0), (width < text.len()).then(|| text.len() - width)].into_iter().flatten()
        {
            self.continue_if(is_alike, &mut differs)?;
            let (data, index) = (self.b.value(Op::Data, &[string], Ty::Int), self.b.int(start as i64));
            let op = if width == 1 { Op::Byte } else { Op::Bytes(width as u8) };
            let found = self.b.value(op, &[string, data, index], Ty::Int);
            let wanted = text[start..][..width].iter().rfold(0, |word, byte| word << 8 | i64::from(*byte));
            is_alike = self.b.compare_with(Relation::Eq, found, wanted);
        }
        self.end_with(Some(Val::new(ShapeId::BOOL, is_alike)), &mut ends);
        let no = self.resume_at(differs).map(|()| Val::new(ShapeId::BOOL, self.b.bool(false)));
        self.end_with(no, &mut ends);
        Some(self.merge(ends)?.var())
    }
}
