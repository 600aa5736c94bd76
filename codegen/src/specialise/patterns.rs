//! Compiles `match` to decision trees.
//!
//! A tree only picks the arm. The arm then reads its variables from the scrutinee anew, so that each body is
//! lowered once, and sharing of common operations removes the reads that the tree has made already.

use irisc_graph::{Arm, Literal, Pattern, PatternKind, Place};
use irisc_runtime::native::Helper;

use super::branches::{Detour, Ends};
use super::lowering::{Lowering, Val};
use super::shape::ShapeId;
use super::switches::Head;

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

fn parts(pattern: &Pattern) -> &[Pattern] {
    match &pattern.kind {
        PatternKind::Tuple(parts)
        | PatternKind::Constructor { fields: parts, .. }
        | PatternKind::Lookup { fields: parts, .. } => parts,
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
            PatternKind::Lookup { names, .. } => Head::Fields(names),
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
            Head::Fields(names) => self.matched_parts(subject, names),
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
        // One switch tells apart all heads of the chosen kind. Two literals may both be equal to a subject, and two
        // lists of fields both be among its own.
        let is_decided = |head: &Head| match (chosen, head) {
            (Head::Equal(_) | Head::Fields(_), _) => *head == chosen,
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
}
