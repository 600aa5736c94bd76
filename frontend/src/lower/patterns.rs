//! Lowers patterns and match arms.

use irisc_graph::*;

use super::Lowerer;
use super::flow::{Destination, Frame};
use super::locals::Meaning;
use super::names::Constructor;
use super::nodes::{arm, bind, bind_all};
use crate::codes;
use crate::syntax::tree::{self as ast, Ident, Path, PatternKind as Written};

/// A name that stands for all the fields of a constructor, as in `Node(p)`, and the variables that hold them.
type Bundle<'a> = (&'a ast::Pattern<'a>, Vec<VarId>);

/// Collects the names that a pattern binds.
pub(super) fn names_in<'a>(pattern: &ast::Pattern<'a>, names: &mut Vec<Ident<'a>>) {
    match &pattern.kind {
        Written::Name(name) | Written::Linear(name) | Written::Thunk(name) if name.text != "_" => names.push(*name),
        Written::Parenthesized(inner) => names_in(inner, names),
        Written::Tuple(parts) | Written::List(parts) | Written::Constructor(_, parts, _) => {
            parts.iter().for_each(|part| names_in(part, names))
        }
        Written::Record(fields) => fields.iter().for_each(|(_, field)| names_in(field, names)),
        _ => {}
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn require_distinct_names(&mut self, what: &str, patterns: &[&ast::Pattern<'a>]) {
        let mut names = Vec::new();
        patterns.iter().for_each(|pattern| names_in(pattern, &mut names));
        if names.len() > 1 {
            self.require_distinct(what, names);
        }
    }

    /// Matches a value against a pattern that must not fail, and binds its names for the rest of the scope.
    pub(super) fn destructure(&mut self, written: &'a ast::Pattern<'a>, value: NodeId, span: Span) {
        self.require_distinct_names("name", &[written]);
        let mut bundles = Vec::new();
        let pattern = self.pattern(written, &mut bundles);
        self.push(match pattern.kind {
            PatternKind::Bind(variable) => Frame::Let(variable, value, span),
            _ => Frame::Match { scrutinee: value, pattern, others: Vec::new(), span },
        });
        self.bind_bundles(&bundles);
    }

    /// Binds the names of a parameter's pattern as parts of the parameter, for use in a signature or a contract.
    pub(super) fn bind_parts(&mut self, pattern: &'a ast::Pattern<'a>, whole: VarId) {
        let mut pending = vec![(pattern, Vec::new())];
        while let Some((pattern, path)) = pending.pop() {
            let below = |field| path.iter().cloned().chain([field]).collect();
            match &pattern.unparenthesized().kind {
                Written::Name(name) | Written::Linear(name) => {
                    self.scope.locals.bind(*name, Meaning::Part(whole, path))
                }
                Written::Tuple(parts) => {
                    pending.extend((0..).zip(parts).map(|(at, part)| (part, below(Field::Position(at)))))
                }
                Written::Record(fields) => {
                    pending.extend(fields.iter().map(|(name, part)| (part, below(Field::Named(name.text.into())))))
                }
                _ => {}
            }
        }
    }

    /// The scrutinee and the arms of a match. It `is_open` if the caller adds an arm for the rest.
    pub(super) fn match_on(
        &mut self,
        mut scrutinee: NodeId,
        arms: &'a [ast::Arm<'a>],
        is_open: bool,
        to: Destination,
        span: Span,
    ) -> (NodeId, Vec<Arm>) {
        if !self.must_note_raises() || arms.iter().all(|arm| arm.guard.is_none()) {
            return (scrutinee, arms.iter().map(|arm| self.arm(arm, None, |this| this.tail(&arm.body, to))).collect());
        }
        // A guard that raises cannot jump to the handler. So a first match only chooses the arm, as a whole.
        let subject = self.store(scrutinee);
        let number = |this: &mut Self, index: usize| this.literal(Literal::Int(index as i64), span);
        let mut choices: Vec<Arm> =
            (0..arms.len()).map(|at| self.arm(&arms[at], None, |this| number(this, at))).collect();
        if is_open && !arms.iter().any(takes_all) {
            choices.push(arm(Pattern { kind: PatternKind::Wildcard, span }, number(self, arms.len())));
        }
        scrutinee = self.local(subject, span);
        let choice = self.node(NodeKind::Match { scrutinee, arms: choices }, span);
        let choice = self.noting_raises(choice);
        let choice = self.store(choice);
        let arms = arms.iter().enumerate().map(|(at, arm)| {
            let operands = vec![self.local(choice, span), number(self, at)];
            let is_chosen = self.prim(Op::Builtin(Builtin::Eq), operands, span);
            self.arm(arm, Some(is_chosen), |this| this.tail(&arm.body, to))
        });
        let arms = arms.collect();
        (self.local(subject, span), arms)
    }

    fn arm(
        &mut self,
        arm: &'a ast::Arm<'a>,
        instead_of_guard: Option<NodeId>,
        body: impl FnOnce(&mut Self) -> NodeId,
    ) -> Arm {
        let whole = self.mark();
        self.require_distinct_names("name", &[&arm.pattern]);
        let mut bundles = Vec::new();
        let pattern = match arm.pattern.unparenthesized().kind {
            Written::Literal(Literal::Int(tag)) if arm.by_tag => {
                Pattern { kind: PatternKind::Tag(tag), span: arm.pattern.span }
            }
            _ => self.pattern(&arm.pattern, &mut bundles),
        };
        let guard = arm.guard.as_ref().map(|guard| {
            instead_of_guard.unwrap_or_else(|| {
                let mark = self.mark();
                self.bind_bundles(&bundles);
                let guard = self.predicate(guard);
                self.close(mark, guard)
            })
        });
        self.bind_bundles(&bundles);
        let body = body(self);
        Arm { pattern, guard, body: self.close(whole, body) }
    }

    fn bind_bundles(&mut self, bundles: &[Bundle<'a>]) {
        for (name, fields) in bundles {
            let fields = self.locals(fields, name.span);
            let tuple = self.node(NodeKind::Tuple(fields), name.span);
            self.destructure(name, tuple, name.span);
        }
    }

    fn pattern(&mut self, written: &'a ast::Pattern<'a>, bundles: &mut Vec<Bundle<'a>>) -> Pattern {
        let span = written.span;
        let kind = match &written.kind {
            Written::Name(name) if name.text == "_" => PatternKind::Wildcard,
            Written::Name(name) | Written::Linear(name) | Written::Thunk(name) => {
                let variable = self.binder(written);
                self.scope.locals.bind(*name, Meaning::Constant(variable));
                return bind(variable, span);
            }
            Written::Literal(literal) => PatternKind::Literal(literal.clone()),
            Written::Parenthesized(inner) => return self.pattern(inner, bundles),
            Written::Tuple(parts) | Written::List(parts) => PatternKind::Tuple(self.patterns(parts, bundles)),
            Written::Record(fields) => {
                self.require_distinct("field", fields.iter().map(|field| field.0));
                let fields = fields.iter().map(|(name, field)| (name.text.into(), self.pattern(field, bundles)));
                PatternKind::Record(fields.collect())
            }
            Written::Constructor(path, fields, style) => {
                let is_parenthesized = *style == ast::ArgumentStyle::Parenthesized;
                self.constructor_pattern(path, fields, is_parenthesized, span, bundles).unwrap_or_else(|| {
                    // Its names are still bound, so that their uses are no further errors.
                    self.patterns(fields, bundles);
                    PatternKind::Wildcard
                })
            }
        };
        Pattern { kind, span }
    }

    fn patterns(&mut self, written: &'a [ast::Pattern<'a>], bundles: &mut Vec<Bundle<'a>>) -> Vec<Pattern> {
        written.iter().map(|pattern| self.pattern(pattern, bundles)).collect()
    }

    fn constructor_pattern(
        &mut self,
        path: &Path,
        written: &'a [ast::Pattern<'a>],
        is_parenthesized: bool,
        span: Span,
        bundles: &mut Vec<Bundle<'a>>,
    ) -> Option<PatternKind> {
        let Constructor { data, tag } = self.constructor(path)?;
        let arity = self.program[data].fields[tag as usize].len();
        let only = match written {
            [only] => Some(only.unparenthesized()),
            _ => None,
        };
        let fields = match only.map(|only| (only, &only.kind)) {
            _ if written.len() == arity => self.patterns(written, bundles),
            _ if arity == 1 && is_parenthesized => {
                vec![Pattern { kind: PatternKind::Tuple(self.patterns(written, bundles)), span }]
            }
            Some((_, Written::Tuple(fields))) if fields.len() == arity => self.patterns(fields, bundles),
            Some((only, Written::Name(name))) if name.text == "_" => {
                vec![Pattern { kind: PatternKind::Wildcard, span: only.span }; arity]
            }
            Some((only, Written::Name(_) | Written::Linear(_))) if arity > 1 => {
                let variables: Vec<VarId> = (0..arity).map(|_| self.variable("_", only.span)).collect();
                let fields = bind_all(&variables, only.span);
                bundles.push((only, variables));
                fields
            }
            _ => {
                let given = match only.map(|only| &only.kind) {
                    Some(Written::Tuple(fields)) => fields.len(),
                    _ => written.len(),
                };
                self.wrong_field_count(path.name, arity, given, span);
                return None;
            }
        };
        Some(PatternKind::Constructor { data, tag, fields })
    }

    pub(super) fn wrong_field_count(&mut self, name: Ident, arity: usize, given: usize, span: Span) {
        let message = format!("`{}` has {}, but is given {given} here", name.text, wording::count(arity, "field"));
        let hint = match arity {
            0 => format!("Write just `{}`.", name.text),
            _ => format!("It has the shape `{}({})`.", name.text, vec!["_"; arity].join(", ")),
        };
        self.error(codes::CONSTRUCTOR_FIELDS, span, message, hint);
    }
}

/// Whether the arm matches whatever it is given.
pub(super) fn takes_all(arm: &ast::Arm) -> bool {
    arm.guard.is_none() && matches!(arm.pattern.unparenthesized().kind, Written::Name(_) | Written::Linear(_))
}
