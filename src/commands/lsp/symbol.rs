//! What a name stands for.

use irisc_frontend::survey::{Holder, Import, Item, Meaning, Mention};
use irisc_graph::{Builtin, DataId, FileId, Span, TypeId, VarId};

use super::fields;
use super::view::{ROOT, View};

#[derive(Clone, Copy)]
pub enum Symbol<'v> {
    /// With the top-level item that it is, or is a member of.
    Item(&'v Item, &'v Item),
    Local(Span, VarId),
    TypeVariable(Span),
    Module(&'v Import),
    Field(&'v str, &'v Holder),
    Builtin(Builtin),
    /// A predefined sum, or with a tag one of its constructors.
    Predefined(DataId, Option<u32>),
}

impl View {
    /// The name or the path of an import at an offset of the root file, and its place.
    pub fn symbol_at(&self, offset: u32) -> Option<(Symbol<'_>, Span)> {
        if let Some(import) = self.root().imports.iter().find(|it| (it.path.start..=it.path.end).contains(&offset)) {
            return Some((Symbol::Module(import), import.path));
        }
        let mention = self.survey.mention_at(ROOT, offset)?;
        Some((self.symbol(mention)?, mention.span))
    }

    pub fn symbol<'v>(&'v self, mention: &'v Mention) -> Option<Symbol<'v>> {
        let (survey, name) = (&self.survey, self.survey.text(mention.span));
        match mention.meaning {
            Meaning::Field(ref holder) => Some(Symbol::Field(name, holder)),
            Meaning::Free => Builtin::named(name).map(Symbol::Builtin).or_else(|| self.predefined(name)),
            Meaning::Declared(at) => {
                let local = survey.locals.get(&at).map(|variable| Symbol::Local(at, *variable));
                let item = || survey.item(at).map(|(item, owner)| Symbol::Item(item, owner));
                let module = || survey.file(at.file).imports.iter().find(|it| it.alias == Some(at)).map(Symbol::Module);
                Some(local.or_else(item).or_else(module).unwrap_or(Symbol::TypeVariable(at)))
            }
        }
    }

    fn predefined(&self, name: &str) -> Option<Symbol<'_>> {
        [DataId::OPTION, DataId::RESULT, DataId::EXCEPTION].into_iter().find_map(|data| {
            let tag = self.tag(data, name).filter(|tag| data != DataId::EXCEPTION || *tag == 0);
            (tag.is_some() || *self.program[data].name == *name).then_some(Symbol::Predefined(data, tag))
        })
    }

    /// That of the first constructor of `data` with this name.
    pub fn tag(&self, data: DataId, name: &str) -> Option<u32> {
        let mut tags = 0..self.program[data].fields.len() as u32;
        tags.find(|tag| *self.program[self.program.tables.constructor(data, *tag)].name == *name)
    }

    /// The type of a definition or a local, as it is written if it is.
    pub fn type_of(&self, symbol: Symbol) -> Option<TypeId> {
        match symbol {
            Symbol::Item(item, _) => {
                item.definition.map(|id| self.program[id].written_type().unwrap_or(self.program[id].ty))
            }
            Symbol::Local(_, id) => Some(self.program[id].declared.unwrap_or(self.program[id].ty)),
            _ => None,
        }
    }

    /// Where it is declared. A field of a record that is not known may be any of several.
    pub fn origins(&self, symbol: Symbol) -> Vec<Span> {
        let top = |file: FileId| Span { file, start: 0, end: 0 };
        match symbol {
            Symbol::Item(item, _) => vec![item.at],
            Symbol::Local(at, _) | Symbol::TypeVariable(at) => vec![at],
            Symbol::Module(import) => Vec::from_iter(import.file.map(top)),
            Symbol::Field(name, holder) => fields::declarations(self, name, holder),
            Symbol::Builtin(_) | Symbol::Predefined(..) => Vec::new(),
        }
    }
}
