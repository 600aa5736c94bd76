//! Lowers a module: first declares all its names, so that their order is free, and then fills them in.

use std::hash::Hash;

use irisc_graph::*;
use rustc_hash::FxHashSet;

use super::namespaces::{Constructor, Entry, Global, Namespace, Provenance, Reach, Table};
use super::pending::Pending;
use super::{Lowerer, Scope};
use crate::syntax::tree::{self as ast, DeclarationKind, Ident, Visibility};
use crate::unit::Unit;

impl<'a> Lowerer<'a> {
    pub(super) fn module(&mut self, unit: &'a Unit) {
        let module = self.open_module(unit);
        let declarations = &unit.tree.declarations;
        let mut pending = self.declare_types(declarations);
        let mut definitions = Vec::new();
        for declaration in declarations {
            let visibility = declaration.visibility;
            match &declaration.kind {
                DeclarationKind::Let(group) => {
                    let takes_over_at = if group.recursive { group.span.start } else { group.span.end };
                    for (binding, name) in group.bindings.iter().filter_map(|binding| Some((binding, binding.name()?)))
                    {
                        let id = self.add_definition(name.text, name.span);
                        self.program[id].private = visibility == Visibility::Private;
                        if name.text != "_" {
                            let entry = self.entry(name, Global::Definition(id, binding), visibility);
                            self.declare("definition", |n| &mut n.values, name, Entry { takes_over_at, ..entry });
                        }
                        definitions.push((id, binding));
                    }
                }
                DeclarationKind::Extern { library, name, ty } => {
                    let (library, symbol) = (library.value.clone(), name.text.to_owned());
                    let function = Extern { library, symbol, parameters: Vec::new(), result: TypeId::ANY };
                    let id = self.program.tables.externs.push(function);
                    let entry = self.entry(*name, Global::Extern(id), visibility);
                    self.declare(
                        "definition",
                        |n| &mut n.values,
                        *name,
                        Entry { takes_over_at: name.span.start, ..entry },
                    );
                    pending.push(Pending::Extern(id, ty));
                }
                DeclarationKind::Exception(variant) => {
                    let tag = self.add_exception(variant.name.text, variant.fields().len(), variant.name.span);
                    let constructor = Constructor { data: DataId::EXCEPTION, tag };
                    self.declare_constructor(variant.name, constructor, visibility);
                    pending.push(Pending::Exception(tag, variant.fields()));
                }
                DeclarationKind::Policy { allows, permissions } => self.policy(*allows, permissions),
                DeclarationKind::Import { .. } | DeclarationKind::Type(_) | DeclarationKind::Port { .. } => {}
            }
        }
        pending.into_iter().for_each(|declaration| self.complete(declaration));
        self.publish_records(declarations);
        for (id, binding) in &definitions {
            self.scope = Scope { definition: Some(*id), ..Scope::new(module, &unit.tree.jumps) };
            self.definition(*id, binding);
        }
        let main = definitions.iter().find(|(id, _)| &*self.program[*id].name == "main");
        self.program.entry = main.or(definitions.last()).map(|(id, _)| *id);
    }

    pub(super) fn entry_expression(&mut self, expression: &'a ast::Expr<'a>, jumps: &'a [ast::Jump<'a>]) {
        let id = self.add_definition("<expression>", expression.span);
        self.scope = Scope { definition: Some(id), ..Scope::new(self.scope.module, jumps) };
        self.program[id].body = self.function(&[], expression, None, expression.span).node;
        self.program[id].synthetic = true;
        self.program.entry = Some(id);
    }

    fn open_module(&mut self, unit: &'a Unit) -> ModuleId {
        let mut seen = FxHashSet::default();
        let imports = unit.imports.iter().filter_map(|import| import.1).filter(|module| seen.insert(*module)).collect();
        let (file, declarations) = (unit.file, unit.tree.outline());
        let module =
            self.program.modules.push(Module { file, imports, policy: None, records: Vec::new(), declarations });
        let unparsed: FxHashSet<&str> = unit.tree.unparsed.iter().copied().collect();
        let lacks_import = unparsed.contains("import") || unit.imports.iter().any(|import| import.1.is_none());
        let is_incomplete = !unit.is_readable || lacks_import;
        let provenance = Provenance::of(&self.program.sources.files[unit.file].text);
        self.namespaces.push(Namespace {
            jumps: &unit.tree.jumps,
            unparsed,
            is_incomplete,
            provenance,
            ..Namespace::default()
        });
        self.scope = Scope::new(module, &unit.tree.jumps);
        for (alias, imported) in &unit.imports {
            let is_new =
                |alias: &Ident| self.namespace().modules.get(alias.text).is_none_or(|old| old.item != *imported);
            if let Some(alias) = alias.filter(is_new) {
                self.declare(
                    "module name",
                    |n| &mut n.modules,
                    alias,
                    self.entry(alias, *imported, Visibility::Private),
                );
            }
        }
        module
    }

    pub(super) fn entry<T>(&self, name: Ident, item: T, visibility: Visibility) -> Entry<T> {
        Entry {
            item,
            span: name.span,
            takes_over_at: 0,
            reach: self.namespace().provenance.reach(name.text, visibility),
        }
    }

    pub(super) fn declare<T>(
        &mut self,
        what: &str,
        table: for<'n> fn(&'n mut Namespace<'a>) -> &'n mut Table<'a, T>,
        name: Ident<'a>,
        entry: Entry<T>,
    ) {
        let first = table(&mut self.namespaces[self.scope.module.index()]).entry(name.text).or_insert(entry).span;
        if first != name.span {
            self.duplicate(what, name, first);
        }
    }

    fn add_definition(&mut self, name: &str, span: Span) -> DefId {
        self.program.definitions.push(Definition {
            name: name.into(),
            span,
            module: self.scope.module,
            parameters: Vec::new(),
            body: NodeId::new(0),
            signature: None,
            cost: None,
            effects: None,
            contract: None,
            in_out: Vec::new(),
            private: false,
            synthetic: false,
            ty: TypeId::ANY,
        })
    }

    /// Lists the record types in scope. The last has the first say, so those of additions go first.
    fn publish_records(&mut self, declarations: &[ast::Declaration]) {
        self.records.sort_by_key(|(span, _)| span.end);
        let (module, provenance) = (self.scope.module, &self.namespace().provenance);
        let file = self.program[module].file;
        let reach = |span: Span| {
            let at = declarations.partition_point(|declaration| declaration.span.end < span.end);
            match declarations.get(at).filter(|_| span.file == file) {
                Some(owner) if owner.visibility == Visibility::Public => {
                    provenance.reach(owner.names().first().map_or("", |name| name.text), owner.visibility)
                }
                Some(_) => Reach::Private,
                None => Reach::Offered,
            }
        };
        let imports = self.program[module].imports.iter();
        let mut records: Vec<_> = imports.flat_map(|it| self.namespaces[it.index()].records.iter().copied()).collect();
        records.sort_by_key(|(_, reach)| *reach != Reach::Added);
        records.extend(self.records.iter().map(|(span, ty)| (*ty, reach(*span))));
        self.records.clear();
        self.program[module].records = latest(records.iter().map(|(ty, _)| *ty));
        self.namespaces[module.index()].records = latest(records.into_iter().filter(|it| it.1 != Reach::Private));
    }
}

/// Of equal items the latest stays.
fn latest<T: Copy + Eq + Hash>(items: impl DoubleEndedIterator<Item = T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    let mut kept: Vec<T> = items.rev().filter(|item| seen.insert(*item)).collect();
    kept.reverse();
    kept
}
