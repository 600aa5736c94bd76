//! What an editor and the documentation need to know about a program's text, and the graph does not keep.
//!
//! Lowering takes the notes, so each name is resolved by the same code as in a build. All spans here lie in the text as it
//! was written. Those of the graph may lie in the mended declarations that follow it.

mod items;
pub(crate) mod notes;

use std::collections::BTreeMap;
use std::rc::Rc;

use irisc_graph::{Diagnostic, FileId, Name, NodeId, Program, Span, Type, TypeId, VarId};
pub use items::{Item, ItemKind};
use notes::Notes;

use crate::syntax::tree::DeclarationKind;
use crate::trees::{Tree, Trees};
use crate::unit::Unit;

#[derive(Default)]
pub struct Survey {
    files: Vec<FileSurvey>,
    /// Each name that is declared or used, in the order of the text.
    pub mentions: Vec<Mention>,
    /// The variable that is declared at each place.
    pub locals: BTreeMap<Span, VarId>,
    /// The definitions and the local functions, by the place of the name.
    pub heads: BTreeMap<Span, Head>,
    pub calls: Vec<Call>,
    /// The record types that are joined from others with `/`.
    pub compositions: Vec<FieldNames>,
    /// The name and the meaning of each alias without parameters.
    aliases: Vec<(Span, TypeId)>,
    /// For each bare name in an expression, the innermost of `binders` that is in scope there.
    scopes: BTreeMap<Span, Option<usize>>,
    /// Each with the one around it.
    binders: Vec<(Span, Option<usize>)>,
}

pub struct FileSurvey {
    tree: Rc<Tree>,
    pub imports: Vec<Import>,
    /// In the order of the text.
    pub items: Vec<Item>,
}

pub struct Import {
    pub span: Span,
    /// With its quotes.
    pub path: Span,
    pub alias: Option<Span>,
    /// Absent if it could not be loaded.
    pub file: Option<FileId>,
}

pub struct Mention {
    /// It has no width where a name is yet to be typed.
    pub span: Span,
    pub meaning: Meaning,
}

pub enum Meaning {
    /// What is declared here, which may be the place of the mention itself.
    Declared(Span),
    Field(Holder),
    /// Built in, predefined or unknown.
    Free,
}

/// Sorted.
pub type FieldNames = Rc<[Name]>;

/// What has the field that is mentioned.
#[derive(Clone)]
pub enum Holder {
    /// A record type that is written out. It declares the field.
    Type(FieldNames, TypeId),
    Literal(FieldNames),
    Value(NodeId),
    /// The value that the graph's pattern with this span matches.
    Pattern(Span),
}

pub struct Head {
    /// Those before the `=`, and then those of the lambdas directly after it.
    pub parameters: Vec<Span>,
    /// Where its signature would go, if it has none.
    pub room_for_signature: Option<u32>,
}

/// A name, with the arguments that follow it.
pub struct Call {
    pub name: Span,
    pub arguments: Vec<Span>,
    /// The names of the arguments, if they go by name.
    pub labels: Vec<Span>,
    /// Where its parentheses end, if the arguments are a list in them.
    pub list_end: Option<u32>,
}

impl Survey {
    pub(crate) fn of(notes: Notes, units: &[Unit], trees: &Trees, program: &Program) -> Survey {
        let mut by_file: Vec<&Unit> = units.iter().collect();
        by_file.sort_by_key(|unit| unit.file);
        let file = |unit: &&Unit| FileSurvey { tree: trees.of(unit.file), imports: Vec::new(), items: Vec::new() };
        let mut survey = Survey { files: by_file.iter().map(file).collect(), ..Survey::default() };
        for unit in by_file {
            let (imports, items) = (survey.imports(unit, units), items::of(unit, &notes, &survey, program));
            let file = &mut survey.files[unit.file.index()];
            (file.imports, file.items) = (imports, items);
        }
        notes.complete(&mut survey, program);
        survey
    }

    fn imports(&self, unit: &Unit, units: &[Unit]) -> Vec<Import> {
        let written = unit.tree.declarations.iter().filter_map(|declaration| match &declaration.kind {
            DeclarationKind::Import { path, .. } => Some((declaration.span, path.span)),
            _ => None,
        });
        let imports = written.zip(&unit.imports).map(|((span, path), (alias, module))| Import {
            span: self.as_written(span),
            path: self.as_written(path),
            alias: alias.map(|alias| self.as_written(alias.span)),
            file: module.map(|module| units[module.index()].file),
        });
        imports.collect()
    }

    pub fn file(&self, file: FileId) -> &FileSurvey {
        &self.files[file.index()]
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text().get(span.start as usize..span.end as usize).unwrap_or("")
    }

    /// Where a span of the graph lies in the text as it was written.
    pub fn as_written(&self, span: Span) -> Span {
        self.file(span.file).tree.parsed().mended.as_written(span)
    }

    /// The diagnostic with its places as written, unless it is about a mended declaration.
    pub fn about_written(&self, mut diagnostic: Diagnostic) -> Option<Diagnostic> {
        diagnostic.labels.iter_mut().for_each(|label| label.0 = self.as_written(label.0));
        let is_guessed = |span: Span| self.file(span.file).tree.parsed().mended.is_guessed(span);
        (!diagnostic.span.is_some_and(is_guessed)).then_some(diagnostic)
    }

    /// The mentions that start in `span`, or at its end.
    pub fn mentions_in(&self, span: Span) -> &[Mention] {
        let first = self.mentions.partition_point(|it| (it.span.file, it.span.start) < (span.file, span.start));
        let count = self.mentions[first..].partition_point(|it| (it.span.file, it.span.start) <= (span.file, span.end));
        &self.mentions[first..first + count]
    }

    /// The name that an offset is in, or at the end of.
    pub fn mention_at(&self, file: FileId, offset: u32) -> Option<&Mention> {
        let before = self.mentions_in(Span { file, start: 0, end: offset });
        before.iter().rev().take(2).filter(|it| offset <= it.span.end).max_by_key(|it| it.span.end - it.span.start)
    }

    /// The item that is declared at `name`, and the top-level one that it is, or is a member of.
    pub fn item(&self, name: Span) -> Option<(&Item, &Item)> {
        let owner = self.file(name.file).item_around(name.start)?;
        [owner].into_iter().chain(&owner.members).find(|item| item.at == name).map(|item| (item, owner))
    }

    /// The locals in scope at a bare name in an expression, the innermost first.
    pub fn scope(&self, name: Span) -> Option<impl Iterator<Item = Span>> {
        let chain = std::iter::successors(*self.scopes.get(&name)?, |binder| self.binders[*binder].1);
        Some(chain.map(|binder| self.binders[binder].0))
    }

    /// A function that puts the names of the root's record types, and of those it imports, into the text of a type.
    pub fn record_namer(&self, program: &Program, names_private: bool) -> impl Fn(String) -> String {
        let root = program[program.root()].file;
        let is_in_scope = |name: Span| match self.item(name) {
            Some((item, _)) if item.is_private => names_private && name.file == root,
            _ => name.file == root || self.file(root).imports.iter().any(|import| import.file == Some(name.file)),
        };
        let records = self.aliases.iter().rev().filter(|(_, ty)| matches!(program.tables.types[*ty], Type::Record(_)));
        let mut names: Vec<(String, &str)> = records
            .filter(|it| is_in_scope(it.0))
            .map(|(name, ty)| (program.type_text(*ty), self.text(*name)))
            .collect();
        // A record goes before those inside it.
        names.sort_by_key(|(record, _)| std::cmp::Reverse(record.len()));
        move |text| {
            let shorten = |text: String, (record, name): &(String, &str)| {
                if text.contains(record) { text.replace(record, name) } else { text }
            };
            names.iter().fold(text, shorten)
        }
    }
}

impl FileSurvey {
    pub fn text(&self) -> &Rc<str> {
        self.tree.written()
    }

    /// The parts of the text that do not parse.
    pub fn faulty_parts(&self) -> impl Iterator<Item = &str> {
        self.tree.parsed().mended.faulty.iter().map(|part| &self.text()[part.clone()])
    }

    /// The last item that starts at or before `offset`.
    pub fn item_around(&self, offset: u32) -> Option<&Item> {
        self.items[..self.items.partition_point(|item| item.span.start <= offset)].last()
    }
}
