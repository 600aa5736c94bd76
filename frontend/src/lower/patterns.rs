//! Lowers patterns, as far as the graph has them. `sugared_patterns.rs` does the rest.

use irisc_graph::*;

use super::Lowerer;
use super::locals::Meaning;
use super::namespaces::Constructor;
use super::nodes::{bind, bind_all};
use crate::codes;
use crate::survey::Holder;
use crate::syntax::tree::{self as ast, Ident, Path, PatternKind as Written};

/// What is left to do once a pattern of the graph has matched.
pub(super) enum Leftover<'a> {
    /// A name for all the fields of a constructor, as in `Node(p)`, and the variables that hold them.
    Bundle(&'a ast::Pattern<'a>, Vec<VarId>),
    /// The name after an `as`, and the variable that holds its value.
    Alias(&'a ast::Pattern<'a>, VarId),
    /// A pattern that the graph does not have, and the variable that holds what it must match.
    Sugar(&'a ast::Pattern<'a>, VarId, Site),
}

/// How to lower a pattern.
#[derive(Clone, Copy, Default)]
pub(super) struct Site {
    /// A variable that holds the value.
    pub whole: Option<VarId>,
    /// It follows `case`.
    pub by_tag: bool,
    /// Which of its [`combinations`] is meant. Without one, alternatives are sugar.
    pub choice: Option<usize>,
    /// `[a, b]` is sugar too, so that it asks for a list as `[a, ..]` does, and not for a pair.
    pub asks_for_lists: bool,
    /// Its names stand for `_`.
    pub only_tests: bool,
}

/// What the patterns after a constructor are.
pub(super) enum Fields<'a> {
    Each(&'a [ast::Pattern<'a>]),
    /// The elements of its one field.
    Elements(&'a [ast::Pattern<'a>]),
    /// A name or `_` for all of so many fields.
    Bundle(&'a ast::Pattern<'a>, usize),
}

/// How many patterns without alternatives a pattern stands for.
pub(super) fn combinations(pattern: &ast::Pattern, site: Site) -> usize {
    let is_same_value = matches!(pattern.kind, Written::Either(_) | Written::Alias(..) | Written::Parenthesized(_));
    let inner = Site { whole: site.whole.filter(|_| is_same_value), ..site };
    let counts = pattern.parts().into_iter().map(|part| combinations(part, inner));
    match pattern.kind {
        Written::Either(_) => counts.fold(0, usize::saturating_add),
        Written::List(_) if site.asks_for_lists => 1,
        Written::Alias(..) if site.whole.is_none() => 1,
        Written::Typed(..) => 1,
        _ => counts.fold(1, usize::saturating_mul),
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn require_distinct_names(&mut self, what: &str, patterns: &[&ast::Pattern<'a>]) {
        let names: Vec<Ident> = patterns.iter().flat_map(|pattern| pattern.names()).collect();
        if names.len() > 1 {
            self.require_distinct(what, names);
        }
    }

    /// Binds the names of a parameter's pattern as parts of the parameter, for use in a signature or a contract.
    pub(super) fn bind_parts(&mut self, pattern: &'a ast::Pattern<'a>, whole: VarId) {
        let mut pending = vec![(pattern, Vec::new())];
        while let Some((pattern, path)) = pending.pop() {
            let below = |field| path.iter().cloned().chain([field]).collect();
            match &pattern.untyped().0.kind {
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

    pub(super) fn pattern(
        &mut self,
        written: &'a ast::Pattern<'a>,
        site: Site,
        left: &mut Vec<Leftover<'a>>,
    ) -> Pattern {
        let span = written.span;
        let kind = match (&written.kind, site.whole, site.choice) {
            (Written::Name(Ident { text: "_", .. }), ..) | (Written::Rest(_), ..) => PatternKind::Wildcard,
            (Written::Name(_) | Written::Linear(_) | Written::Thunk(_), ..) if site.only_tests => PatternKind::Wildcard,
            (Written::Name(name) | Written::Linear(name) | Written::Thunk(name), ..) => {
                let variable = self.binder(written);
                self.scope.locals.bind(*name, Meaning::Constant(variable));
                PatternKind::Bind(variable)
            }
            (Written::Literal(Literal::Int(tag)), ..) if site.by_tag => PatternKind::Tag(*tag),
            (Written::Literal(literal), ..) => PatternKind::Literal(literal.clone()),
            (Written::Parenthesized(inner), ..) => return self.pattern(inner, site, left),
            (Written::Alias(inner, name), Some(whole), _) => {
                left.extend((!site.only_tests).then_some(Leftover::Alias(name, whole)));
                return self.pattern(inner, site, left);
            }
            (Written::Either(alternatives), _, Some(mut choice)) => {
                let is_earlier = |alternative: &&ast::Pattern| {
                    choice.checked_sub(combinations(alternative, site)).map(|rest| choice = rest).is_some()
                };
                let chosen = &alternatives[alternatives.iter().take_while(is_earlier).count()];
                return self.pattern(chosen, Site { choice: Some(choice), ..site }, left);
            }
            (Written::Tuple(parts), ..) => PatternKind::Tuple(self.patterns(parts, site, left)),
            (Written::List(parts), ..) if !site.asks_for_lists => {
                self.program.sugar.list_patterns.insert(span);
                PatternKind::Tuple(self.patterns(parts, site, left))
            }
            (Written::List(_) | Written::Either(_) | Written::Alias(..) | Written::Typed(..), ..) => {
                let variable = self.variable("_", span);
                left.push(Leftover::Sugar(written, variable, Site { choice: None, ..site }));
                return bind(variable, span);
            }
            (Written::Record(fields), ..) => {
                self.note_fields(fields, || Holder::Pattern(span));
                self.require_distinct("field", fields.iter().map(|field| field.0));
                let patterns = self.patterns(fields.iter().map(|field| &field.1), site, left);
                PatternKind::Record(fields.iter().map(|field| field.0.text.into()).zip(patterns).collect())
            }
            (Written::Constructor(_, parts, _), ..) => match self.constructor_fields(written) {
                Some((Constructor { data, tag }, fields)) => {
                    PatternKind::Constructor { data, tag, fields: self.field_patterns(fields, site, span, left) }
                }
                None => {
                    // Its names are still bound, so that their uses are no further errors.
                    self.patterns(parts, site, left);
                    PatternKind::Wildcard
                }
            },
        };
        Pattern { kind, span }
    }

    fn patterns(
        &mut self,
        written: impl IntoIterator<Item = &'a ast::Pattern<'a>>,
        site: Site,
        left: &mut Vec<Leftover<'a>>,
    ) -> Vec<Pattern> {
        let mut site = Site { whole: None, by_tag: false, ..site };
        let part = |pattern| {
            let count = site.choice.map_or(1, |_| combinations(pattern, site));
            let own = Site { choice: site.choice.map(|choice| choice % count).filter(|_| count > 1), ..site };
            site.choice = site.choice.map(|choice| choice / count);
            self.pattern(pattern, own, left)
        };
        written.into_iter().map(part).collect()
    }

    fn field_patterns(
        &mut self,
        fields: Fields<'a>,
        site: Site,
        span: Span,
        left: &mut Vec<Leftover<'a>>,
    ) -> Vec<Pattern> {
        match fields {
            Fields::Each(fields) => self.patterns(fields, site, left),
            Fields::Elements(parts) => {
                vec![Pattern { kind: PatternKind::Tuple(self.patterns(parts, site, left)), span }]
            }
            Fields::Bundle(name, arity) if site.only_tests || name.names().is_empty() => {
                vec![Pattern { kind: PatternKind::Wildcard, span: name.span }; arity]
            }
            Fields::Bundle(name, arity) => {
                let variables: Vec<VarId> = (0..arity).map(|_| self.variable("_", name.span)).collect();
                let fields = bind_all(&variables, name.span);
                left.push(Leftover::Bundle(name, variables));
                fields
            }
        }
    }

    /// Resolves a pattern that is a constructor.
    pub(super) fn constructor_fields(&mut self, pattern: &'a ast::Pattern<'a>) -> Option<(Constructor, Fields<'a>)> {
        let Written::Constructor(path @ Path { name, .. }, written, style) = &pattern.kind else { return None };
        let constructor = self.constructor(path)?;
        let arity = self.program[constructor.data].fields[constructor.tag as usize].len();
        let only = match &written[..] {
            [only] => Some(only.unparenthesized()),
            _ => None,
        };
        let fields = match only.map(|only| (only, &only.kind)) {
            _ if written.len() == arity => Fields::Each(written),
            _ if arity == 1 && *style == ast::ArgumentStyle::Parenthesized => Fields::Elements(written),
            Some((_, Written::Tuple(fields))) if fields.len() == arity => Fields::Each(fields),
            Some((only, Written::Name(Ident { text: "_", .. }))) => Fields::Bundle(only, arity),
            Some((only, Written::Name(_) | Written::Linear(_))) if arity > 1 => Fields::Bundle(only, arity),
            other => {
                let given = if let Some((_, Written::Tuple(fields))) = other { fields.len() } else { written.len() };
                self.wrong_field_count(*name, arity, given, pattern.span);
                return None;
            }
        };
        Some((constructor, fields))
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
