//! What a file declares, with the places of its parts and the comments that describe it.

use irisc_graph::{DefId, Program, Span, TEST_PREFIX};
use rustc_hash::FxHashMap;

use super::notes::Notes;
use super::{FileSurvey, Survey};
use crate::syntax::interpreter_line;
use crate::syntax::tree::*;
use crate::unit::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Function,
    Value,
    Extern,
    Sum,
    /// A record type too.
    Alias,
    Constructor,
    Field,
    Exception,
    Port,
    Method,
}

pub struct Item {
    pub name: String,
    pub kind: ItemKind,
    /// Importers do not see it.
    pub is_private: bool,
    /// Its name.
    pub at: Span,
    /// All of it.
    pub span: Span,
    /// What importers see, but for its clauses. That of a definition starts at its name.
    pub head: Span,
    pub clauses: Vec<Span>,
    pub definition: Option<DefId>,
    /// Its constructors, fields or methods.
    pub members: Vec<Item>,
}

struct Collector<'a> {
    notes: &'a Notes,
    survey: &'a Survey,
    definitions: FxHashMap<Span, DefId>,
}

pub(super) fn of(unit: &Unit, notes: &Notes, survey: &Survey, program: &Program) -> Vec<Item> {
    let own = program.definitions.iter_enumerated().filter(|(_, definition)| definition.span.file == unit.file);
    let collector = Collector { notes, survey, definitions: own.map(|(id, it)| (it.span, id)).collect() };
    let mut items = Vec::new();
    for declaration in &unit.tree.declarations {
        for mut item in collector.declared(declaration) {
            item.is_private = declaration.visibility == Visibility::Private;
            item.members.retain(|member| member.at.start < member.at.end);
            item.members.iter_mut().for_each(|it| it.is_private = declaration.visibility != Visibility::Public);
            items.extend((item.name != "_" && item.at.start < item.at.end).then_some(item));
        }
    }
    items.sort_by_key(|item| item.span);
    items
}

impl Collector<'_> {
    fn item(&self, name: Ident, kind: ItemKind, span: Span) -> Item {
        let (at, span, (clauses, members)) =
            (self.survey.as_written(name.span), self.survey.as_written(span), Default::default());
        let (name, definition) = (name.text.to_owned(), self.definitions.get(&name.span).copied());
        Item { name, kind, is_private: false, at, span, head: span, clauses, definition, members }
    }

    fn declared(&self, declaration: &Declaration) -> Vec<Item> {
        let span = declaration.span;
        vec![match &declaration.kind {
            DeclarationKind::Import { .. } | DeclarationKind::Policy { .. } => return Vec::new(),
            DeclarationKind::Let(group) => {
                let starts = [span].into_iter().chain(group.bindings.iter().skip(1).map(Binding::span));
                return group.bindings.iter().zip(starts).filter_map(|(it, start)| self.binding(it, start)).collect();
            }
            DeclarationKind::Type(definition) => self.type_definition(definition, declaration),
            DeclarationKind::Exception(variant) => self.item(variant.name, ItemKind::Exception, span),
            DeclarationKind::Extern { name, .. } => self.item(*name, ItemKind::Extern, span),
            DeclarationKind::Port { name, methods } => {
                Item { members: self.typed(methods, ItemKind::Method), ..self.item(*name, ItemKind::Port, span) }
            }
        }]
    }

    fn binding(&self, binding: &Binding, start: Span) -> Option<Item> {
        let is_lambda = matches!(binding.value.unparenthesized().kind, ExprKind::Lambda(..));
        let kind = if is_lambda || !binding.parameters.is_empty() { ItemKind::Function } else { ItemKind::Value };
        let (name, last) = (binding.name()?, binding.parameters.last().unwrap_or(&binding.target).span);
        Some(Item {
            head: self.survey.as_written(name.span.to(binding.ty.as_ref().map_or(last, |ty| ty.span))),
            clauses: binding.clauses.iter().map(|clause| self.survey.as_written(clause.span)).collect(),
            ..self.item(name, kind, start.to(binding.value.span))
        })
    }

    fn type_definition(&self, definition: &TypeDefinition, declaration: &Declaration) -> Item {
        let constructor = |name, written: &Type| self.item(name, ItemKind::Constructor, written.span);
        let (kind, members) = match &definition.body {
            TypeBody::Sum(variants) => {
                (ItemKind::Sum, variants.iter().map(|variant| constructor(variant.name, &variant.written)).collect())
            }
            TypeBody::Single(body) => match body.as_constructor().filter(|it| self.notes.is_constructor(it.0.span)) {
                Some((name, _)) => (ItemKind::Sum, vec![constructor(name, body)]),
                None => (ItemKind::Alias, self.fields(body)),
            },
        };
        let mut item = Item { members, ..self.item(definition.name, kind, declaration.span) };
        if declaration.visibility == Visibility::Opaque {
            let shown = self.survey.text(item.span).split('=').next().unwrap_or_default().trim_end();
            item.head.end = item.span.start + shown.len() as u32;
        }
        item
    }

    fn fields(&self, ty: &Type) -> Vec<Item> {
        match &ty.unparenthesized().kind {
            TypeKind::Record(fields) => self.typed(fields, ItemKind::Field),
            TypeKind::Composed(parts) => parts.iter().flat_map(|part| self.fields(part)).collect(),
            _ => Vec::new(),
        }
    }

    fn typed(&self, members: &[(Ident, Type)], kind: ItemKind) -> Vec<Item> {
        members.iter().map(|(name, ty)| self.item(*name, kind, name.span.to(ty.span))).collect()
    }
}

impl Item {
    /// Its head and its clauses.
    pub fn signature(&self) -> Span {
        self.head.to(self.clauses.last().copied().unwrap_or(self.head))
    }
}

impl FileSurvey {
    /// The items that a module's documentation lists.
    pub fn offered(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().filter(|item| !item.is_private && !item.name.starts_with(TEST_PREFIX))
    }

    /// The comment on the lines directly above an item that starts its line.
    pub fn comment(&self, item: &Item) -> String {
        let mut above = self.text()[..item.span.start as usize].rsplit('\n');
        let starts_line = above.next().is_some_and(|line| matches!(line.trim(), "" | "|" | "," | "and"));
        let mut lines: Vec<&str> = above.filter(|_| starts_line).map_while(comment_line).collect();
        lines.reverse();
        lines.join("\n").trim_matches('\n').to_owned()
    }

    /// The comment that opens the file, unless it is that of an item, and where it ends.
    pub fn introduction(&self) -> (String, usize) {
        let script_line = interpreter_line(self.text());
        let top = if script_line.is_empty() { 0 } else { self.text().len().min(script_line.len() + 1) };
        let start = self.text().len() - self.text()[top..].trim_start_matches('\n').len();
        let lines = || self.text()[start..].split_inclusive('\n').take_while(|line| comment_line(line).is_some());
        let end = start + lines().map(str::len).sum::<usize>();
        if self.items.first().is_some_and(|first| first.span.start as usize == end) {
            return (String::new(), top);
        }
        (lines().filter_map(comment_line).collect::<Vec<_>>().join("\n").trim_matches('\n').to_owned(), end)
    }
}

/// The text of a line that is a comment. A rule of dashes has none.
fn comment_line(line: &str) -> Option<&str> {
    let text = line.trim().strip_prefix("--")?;
    Some(if text.trim_matches(['-', ' ']).is_empty() { "" } else { text.strip_prefix(' ').unwrap_or(text) })
}
