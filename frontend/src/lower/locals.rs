//! The local names in scope, and the current version of each `var`.

use irisc_graph::{Diagnostic, Field, NodeId, NodeKind, Span, VarId};
use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::codes;
use crate::syntax::tree::{Binding, Ident};

/// The number of a `var` or a `&mut` parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(usize);

#[derive(Clone)]
pub(super) enum Meaning<'a> {
    Constant(VarId),
    /// Bound by a `let` with parameters, which calls may name.
    Function(VarId, &'a Binding<'a>),
    Mutable(Slot),
    /// A part of a variable. A contract sees the names of a tuple parameter so, and the exit values of `&mut`.
    Part(VarId, Vec<Field>),
}

pub(super) struct Local<'a> {
    pub name: Ident<'a>,
    pub meaning: Meaning<'a>,
    shadows: Option<usize>,
}

#[derive(Default)]
pub(super) struct Locals<'a> {
    stack: Vec<Local<'a>>,
    innermost: FxHashMap<&'a str, usize>,
    /// By slot.
    versions: Vec<VarId>,
    /// The earlier versions, so that a branch's assignments can be undone before the next branch.
    history: Vec<(Slot, VarId)>,
}

impl<'a> Locals<'a> {
    pub fn depth(&self) -> usize {
        self.stack.len()
    }

    pub fn bind(&mut self, name: Ident<'a>, meaning: Meaning<'a>) {
        if name.text != "_" {
            let shadows = self.innermost.insert(name.text, self.stack.len());
            self.stack.push(Local { name, meaning, shadows });
        }
    }

    pub fn unbind_to(&mut self, depth: usize) {
        for local in self.stack.drain(depth..).rev() {
            match local.shadows {
                Some(outer) => self.innermost.insert(local.name.text, outer),
                None => self.innermost.remove(local.name.text),
            };
        }
    }

    /// Also gives the depth at which the name was bound.
    pub fn find(&self, name: &str) -> Option<(usize, &Local<'a>)> {
        self.innermost.get(name).map(|depth| (*depth, &self.stack[*depth]))
    }

    pub fn since(&self, depth: usize) -> &[Local<'a>] {
        &self.stack[depth..]
    }

    pub fn new_slot(&mut self, first_version: VarId) -> Slot {
        self.versions.push(first_version);
        Slot(self.versions.len() - 1)
    }

    pub fn version(&self, slot: Slot) -> VarId {
        self.versions[slot.0]
    }

    pub fn versions(&self, slots: &[Slot]) -> Vec<VarId> {
        slots.iter().map(|slot| self.version(*slot)).collect()
    }

    pub fn set_version(&mut self, slot: Slot, version: VarId) {
        self.history.push((slot, std::mem::replace(&mut self.versions[slot.0], version)));
    }

    pub fn assignments(&self) -> usize {
        self.history.len()
    }

    pub fn undo_assignments_to(&mut self, count: usize) {
        for (slot, version) in self.history.drain(count..).rev() {
            self.versions[slot.0] = version;
        }
    }
}

impl<'a> Lowerer<'a> {
    /// Makes a new variable the current version of a `var`.
    pub(super) fn next_version(&mut self, slot: Slot, span: Span) -> VarId {
        let previous = self.scope.locals.version(slot);
        let mut variable = self.program[previous].clone();
        variable.version_of.get_or_insert(previous);
        variable.span = span;
        let version = self.program.variables.push(variable);
        self.scope.locals.set_version(slot, version);
        version
    }

    pub(super) fn next_versions(&mut self, slots: &[Slot], span: Span) -> Vec<VarId> {
        slots.iter().map(|slot| self.next_version(*slot, span)).collect()
    }

    /// The value of a local name, and its binding if it is a named function.
    pub(super) fn local_value(&mut self, name: Ident) -> Option<(NodeId, Option<&'a Binding<'a>>)> {
        self.note_local(name);
        let (_, local) = self.scope.locals.find(name.text)?;
        let span = name.span;
        Some(match local.meaning.clone() {
            Meaning::Constant(variable) => (self.local(variable, span), None),
            Meaning::Function(variable, binding) => (self.local(variable, span), Some(binding)),
            Meaning::Mutable(_) => match self.slot(name) {
                Some(slot) => (self.local(self.scope.locals.version(slot), span), None),
                None => (self.faulty(span), None),
            },
            Meaning::Part(variable, fields) => {
                let whole = self.local(variable, span);
                (fields.into_iter().fold(whole, |base, field| self.node(NodeKind::Project { base, field }, span)), None)
            }
        })
    }

    /// The slot of a name that must be a `var` of the current function.
    pub(super) fn slot(&mut self, name: Ident) -> Option<Slot> {
        self.note_local(name);
        let Some((depth, local)) = self.scope.locals.find(name.text) else {
            if self.global(name).is_some() {
                let message = format!("`{}` is not a `var`, so it cannot be changed", name.text);
                self.error(codes::NOT_ASSIGNABLE, name.span, message, "For state that functions share, use `ref_new`.");
            }
            return None;
        };
        let text = name.text;
        let (number, message, hint) = match local.meaning {
            Meaning::Mutable(_) if self.scope.types.is_in_type => (
                codes::VAR_IN_TYPE,
                format!("a type cannot mention `{text}`, because it is a `var` or a `&mut` parameter"),
                "Give its value a name with `let`, and use that. A `requires` or an `ensures` may mention it."
                    .to_owned(),
            ),
            Meaning::Mutable(_) if depth < self.body.first_local => (
                codes::VAR_CAPTURED,
                format!("a lambda cannot capture the `var` `{text}`"),
                format!("Copy it first, as in `let now = {text};`, or share a cell made by `ref_new`."),
            ),
            Meaning::Mutable(slot) => return Some(slot),
            _ => (
                codes::NOT_ASSIGNABLE,
                format!("`{text}` is not a `var`, so it cannot be changed"),
                "Only a `var` and a `&mut` parameter are assignable. Declare it with `var`, or copy it into one."
                    .to_owned(),
            ),
        };
        let error = Diagnostic::error(number, name.span, message).with_label(local.name.span, "declared here");
        self.diagnostics.push(error.with_hint(hint));
        None
    }

    /// Checks a name that a block declares.
    pub(super) fn forbid_shadowing(&mut self, name: Ident) {
        if let Some((_, local)) = self.scope.locals.find(name.text).filter(|found| found.0 >= self.body.first_own_name)
        {
            let message = format!("`{}` is already bound in this function, and a block cannot shadow it", name.text);
            let hint = match local.meaning {
                Meaning::Mutable(_) => {
                    format!("To change it, write `{} := …;`. Otherwise choose another name.", name.text)
                }
                _ => "Choose another name.".to_owned(),
            };
            let error = Diagnostic::error(codes::SHADOWING, name.span, message);
            self.diagnostics.push(error.with_label(local.name.span, "first bound here").with_hint(hint));
        }
    }
}
