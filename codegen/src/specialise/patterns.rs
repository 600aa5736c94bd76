//! Compiles `match` to decision trees.
//!
//! A tree only picks the arm. The arm then reads its variables from the scrutinee anew, so that each body is
//! lowered once, and sharing of common operations removes the reads that the tree has made already.

use irisc_graph::{Arm, Builtin, ConstructorId, Literal, Pattern, PatternKind, Place};
use irisc_runtime::native::Helper;

use super::lowering::{Detour, Ends, Lowering, Val};
use super::objects::constructor_bits;
use super::shape::{Sequence, ShapeId, kinds};
use super::values::Want;
use crate::ir::*;

/// Tests for each arm. Past this, the remaining rows are tried one by one, since a tree can be exponential.
const TESTS_PER_ARM: usize = 24;

/// What is left to test for an arm: patterns, each with the index of its subject.
#[derive(Clone)]
struct Row<'a> {
    tests: Vec<(usize, &'a Pattern)>,
    arm: usize,
}

struct Tree {
    subjects: Vec<Val>,
    arms: Vec<Detour>,
    budget: usize,
}

/// What a pattern asks of its subject, before its parts.
#[derive(Clone, Copy, PartialEq)]
enum Head<'a> {
    Constructor(ConstructorId),
    /// The subject's number: an Int, a Bool, or a variant's tag.
    Number(i64),
    Length(usize),
    Equal(&'a Literal),
}

fn parts(pattern: &Pattern) -> &[Pattern] {
    match &pattern.kind {
        PatternKind::Tuple(parts) | PatternKind::Constructor { fields: parts, .. } => parts,
        _ => &[],
    }
}

fn is_test(pattern: &Pattern) -> bool {
    !matches!(pattern.kind, PatternKind::Wildcard | PatternKind::Bind(_))
}

impl<'a> Lowering<'_, 'a> {
    pub fn match_into(&mut self, scrutinee: &Val, arms: &'a [Arm], place: Place, ends: &mut Ends) -> Option<()> {
        // A guard that fails goes on with the arms after it, so each guard ends a tree.
        for segment in arms.split_inclusive(|arm| arm.guard.is_some()) {
            let row = |(arm, case): (usize, &'a Arm)| Row {
                tests: [(0, &case.pattern)].into_iter().filter(|test| is_test(test.1)).collect(),
                arm,
            };
            let arms = vec![Detour::default(); segment.len()];
            let mut tree =
                Tree { subjects: vec![scrutinee.clone()], arms, budget: TESTS_PER_ARM * (segment.len() + 4) };
            let mut rest = Detour::default();
            self.decide(segment.iter().enumerate().map(row).collect(), &mut tree, &mut rest, place);
            for (arm, start) in segment.iter().zip(tree.arms) {
                self.arm(arm, start, scrutinee, &mut rest, ends);
            }
            self.resume_at(rest)?;
        }
        let value = self.dynamic(scrutinee);
        self.fail(Helper::FailMatch, &[value], place)
    }

    fn arm(&mut self, arm: &Arm, start: Detour, scrutinee: &Val, rest: &mut Detour, ends: &mut Ends) -> Option<()> {
        self.resume_at(start)?;
        self.bind(&arm.pattern, scrutinee)?;
        if let Some(guard) = arm.guard {
            let holds = self.condition(guard)?;
            self.continue_if(holds, rest)?;
        }
        self.lower_into(arm.body, ends)
    }

    fn bind(&mut self, pattern: &Pattern, val: &Val) -> Option<()> {
        if let PatternKind::Bind(variable) = pattern.kind {
            self.scope.insert(variable, val.clone());
        } else if let Some(head) = self.head(pattern, val) {
            let fields = self.open(val, head)?;
            parts(pattern).iter().zip(&fields).try_for_each(|(part, field)| self.bind(part, field))?;
        }
        Some(())
    }

    fn head<'p>(&self, pattern: &'p Pattern, subject: &Val) -> Option<Head<'p>> {
        Some(match &pattern.kind {
            PatternKind::Constructor { data, tag, .. } => {
                Head::Constructor(self.program.tables.constructor(*data, *tag))
            }
            PatternKind::Tuple(items) => Head::Length(items.len()),
            PatternKind::Tag(number) => Head::Number(*number),
            PatternKind::Literal(Literal::Int(number)) if subject.shape == ShapeId::INT => Head::Number(*number),
            PatternKind::Literal(Literal::Bool(truth)) if subject.shape == ShapeId::BOOL => {
                Head::Number((*truth).into())
            }
            PatternKind::Literal(literal) => Head::Equal(literal),
            PatternKind::Wildcard | PatternKind::Bind(_) | PatternKind::Record(_) => return None,
        })
    }

    /// The parts of a subject that is known here to have this head.
    fn open(&mut self, subject: &Val, head: Head) -> Option<Vec<Val>> {
        match head {
            Head::Constructor(constructor) => self.variant_fields(subject, constructor),
            Head::Length(count) => self.items(subject, count),
            Head::Number(_) | Head::Equal(_) => Some(Vec::new()),
        }
    }

    fn decide(&mut self, rows: Vec<Row<'a>>, tree: &mut Tree, none: &mut Detour, place: Place) -> Option<()> {
        let Some(first) = rows.first() else {
            return self.give_up(none);
        };
        let Some(&(index, pattern)) = first.tests.last() else {
            return self.give_up(&mut tree.arms[first.arm]);
        };
        if tree.budget == 0 && rows.len() > 1 {
            for row in rows {
                let mut next = Detour::default();
                self.decide(vec![row], tree, &mut next, place);
                self.resume_at(next)?;
            }
            return self.decide(Vec::new(), tree, none, place);
        }
        tree.budget = tree.budget.saturating_sub(1);

        let subject = tree.subjects[index].clone();
        let chosen = self.head(pattern, &subject)?;
        // One switch tells apart all heads of the chosen kind. Two literals may both be equal to a subject.
        let is_decided = |head: &Head| match (chosen, head) {
            (Head::Equal(_), _) => *head == chosen,
            _ => std::mem::discriminant(head) == std::mem::discriminant(&chosen),
        };
        let mut heads = vec![chosen];
        let mut branches: Vec<Vec<(Row, Option<&Pattern>)>> = vec![Vec::new()];
        let mut default = Vec::new();
        for mut row in rows {
            let position = row.tests.iter().position(|test| test.0 == index);
            let head = position.and_then(|position| self.head(row.tests[position].1, &subject)).filter(is_decided);
            let (Some(position), Some(head)) = (position, head) else {
                branches.iter_mut().for_each(|branch| branch.push((row.clone(), None)));
                default.push(row);
                continue;
            };
            let branch = heads.iter().position(|known| *known == head).unwrap_or_else(|| {
                heads.push(head);
                branches.push(default.iter().map(|row| (row.clone(), None)).collect());
                heads.len() - 1
            });
            let pattern = row.tests.remove(position).1;
            branches[branch].push((row, Some(pattern)));
        }

        let mut targets = vec![Detour::default(); heads.len() + 1];
        self.dispatch(&subject, &heads, &mut targets, place);
        for ((head, branch), target) in heads.iter().zip(branches).zip(&targets) {
            let Some(fields) = self.resume_at(*target).and_then(|()| self.open(&subject, *head)) else { continue };
            let first = tree.subjects.len();
            tree.subjects.extend(fields);
            let expand = |(mut row, pattern): (Row<'a>, Option<&'a Pattern>)| {
                let tests = pattern.map_or(&[][..], parts).iter().enumerate().rev();
                row.tests.extend(tests.filter(|test| is_test(test.1)).map(|(offset, part)| (first + offset, part)));
                row
            };
            self.decide(branch.into_iter().map(expand).collect(), tree, none, place);
        }
        self.resume_at(targets[heads.len()])?;
        self.decide(default, tree, none, place)
    }

    /// Goes to the target of the head that the subject has, or else to the last.
    fn dispatch(&mut self, subject: &Val, heads: &[Head], targets: &mut [Detour], place: Place) -> Option<()> {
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

    fn dispatch_constructors(&mut self, subject: &Val, heads: &[Head], targets: &mut [Detour]) {
        let target_of = |constructor| heads.iter().position(|head| *head == Head::Constructor(constructor));
        let mut possible: Vec<ConstructorId> =
            self.constructors(subject.shape).into_iter().map(|variant| variant.0).collect();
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
                let kind = self.b.value(Op::Kind, &[subject.var()], Ty::Int);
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
