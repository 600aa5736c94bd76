//! `match`: the arms are tried in order, while the scrutinee lies on top of the stack.

use irisc_graph::Tables;
use irisc_runtime::{Fault, Outcome, Sequence, Value, View, compare, record};

use super::{Machine, Next, Task};
use crate::term::{Arm, Operation, Pattern, Term};

fn arms_of(term: &Term) -> &[Arm] {
    match &term.operation {
        Operation::Match(arms) => arms,
        _ => &[],
    }
}

impl<'e> Machine<'e> {
    pub(super) fn choose_arm(&mut self, term: &'e Term, first: usize) -> Outcome<Next<'e>> {
        let scrutinee = self.pop();
        for (position, arm) in arms_of(term).iter().enumerate().skip(first) {
            if !matches(&arm.pattern, &scrutinee, &mut self.values[self.base..], &self.engine.program.tables) {
                self.unbind(arm);
            } else if let Some(guard) = &arm.guard {
                self.values.push(scrutinee);
                self.tasks.push(Task::Guard(term, position));
                return Ok(Some(guard));
            } else {
                drop(scrutinee);
                return Ok(self.start(&arm.body));
            }
        }
        self.node = term.node;
        Err(Fault::no_match(&scrutinee))
    }

    pub(super) fn after_guard(&mut self, term: &'e Term, position: usize) -> Outcome<Next<'e>> {
        let arm = &arms_of(term)[position];
        self.node = arm.guard.as_ref().unwrap_or(term).node;
        if self.pop().to_bool()? {
            self.pop();
            return Ok(self.start(&arm.body));
        }
        self.unbind(arm);
        self.choose_arm(term, position + 1)
    }

    fn unbind(&mut self, arm: &Arm) {
        self.values[self.base..][arm.bound.clone()].fill_with(Value::default);
    }
}

/// Whether the value matches. The variables of the pattern are set along the way.
fn matches(pattern: &Pattern, value: &Value, frame: &mut [Value], tables: &Tables) -> bool {
    let mut all = |patterns: &[Pattern], parts: Sequence| {
        patterns.len() == parts.len()
            && patterns.iter().zip(parts.iter()).all(|(pattern, part)| matches(pattern, &part, frame, tables))
    };
    match (pattern, value.view()) {
        (Pattern::Any, _) => true,
        (Pattern::Bind(slot), _) => {
            frame[*slot] = value.clone();
            true
        }
        (Pattern::Equal(literal), _) => compare::equal(value, literal.get()).unwrap_or(false),
        (Pattern::Lookup(names, patterns), View::Sequence(fields)) if value.record_id().is_some() => {
            let mut named = names.iter().zip(patterns).filter_map(|(name, pattern)| Some((name.as_ref()?, pattern)));
            named.all(|(name, pattern)| {
                let field = record::find(value, name.as_bytes(), 0).and_then(|position| fields.get(position));
                field.is_some_and(|field| matches(pattern, &field, frame, tables))
            })
        }
        (Pattern::Tuple(patterns) | Pattern::Lookup(_, patterns), View::Sequence(elements)) => all(patterns, elements),
        (Pattern::Variant(constructor, patterns), View::Variant(variant)) => {
            variant.constructor == *constructor && all(patterns, variant.fields(patterns.len()))
        }
        (Pattern::Tag(tag), View::Variant(variant)) => i64::from(tables.constructors[variant.constructor].tag) == *tag,
        (Pattern::Tag(tag), _) => value.as_integer() == Some(*tag),
        _ => false,
    }
}
