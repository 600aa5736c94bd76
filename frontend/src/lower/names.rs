//! Looks up the names that are not local.

use irisc_graph::{Builtin, PortId, wording};

use super::Lowerer;
use super::namespaces::{Constructor, Entry, Global, Namespace, Provenance, Reach, Table, TypeName, exported_names};
use super::predefined::{PREDEFINED_CONSTRUCTORS, PREDEFINED_TYPES, predefined_type_names};
use crate::codes;
use crate::syntax::tree::{Ident, Path};

/// A kind of name.
pub(super) struct Kind<'a, T> {
    pub noun: &'static str,
    pub code: u16,
    pub table: for<'n> fn(&'n Namespace<'a>) -> &'n Table<'a, T>,
    predefined: fn(&str) -> Option<(T, Reach)>,
    pub predefined_names: fn() -> Vec<&'static str>,
}

fn values<'a>() -> Kind<'a, Global<'a>> {
    Kind {
        noun: "name",
        code: codes::UNKNOWN_NAME,
        table: |namespace| &namespace.values,
        predefined: |name| {
            let builtin = Builtin::named(name)?;
            let reach = if builtin.is_addition() { Reach::Added } else { Reach::Offered };
            Some((Global::Builtin(builtin), if builtin.is_internal() { Reach::Private } else { reach }))
        },
        predefined_names: || Builtin::offered().flat_map(Builtin::names).collect(),
    }
}

fn constructors<'a>() -> Kind<'a, Constructor> {
    Kind {
        noun: "constructor",
        code: codes::UNKNOWN_CONSTRUCTOR,
        table: |namespace| &namespace.constructors,
        predefined: |name| {
            PREDEFINED_CONSTRUCTORS
                .iter()
                .find(|known| known.0 == name)
                .map(|&(_, data, tag)| (Constructor { data, tag }, Reach::Offered))
        },
        predefined_names: || PREDEFINED_CONSTRUCTORS.iter().map(|known| known.0).chain(["true", "false"]).collect(),
    }
}

fn types<'a>() -> Kind<'a, TypeName> {
    Kind {
        noun: "type",
        code: codes::UNKNOWN_TYPE,
        table: |namespace| &namespace.types,
        predefined: |name| PREDEFINED_TYPES.iter().find(|known| known.0 == name).map(|known| (known.1, Reach::Offered)),
        predefined_names: || predefined_type_names().collect(),
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn namespace(&self) -> &Namespace<'a> {
        &self.namespaces[self.scope.module.index()]
    }

    /// Resolves a bare name that is not local. Like all that follow, it reports an error if it gives nothing.
    pub(super) fn global(&mut self, name: Ident) -> Option<Global<'a>> {
        self.resolve(&values(), &[], name)
    }

    /// Whether a bare name means a value, without any error.
    pub(super) fn is_in_scope(&self, name: &str) -> bool {
        let is_imported = || self.visible_namespaces().any(|it| it.values.get(name).is_some_and(Entry::is_exported));
        self.scope.locals.find(name).is_some()
            || self.namespace().values.contains_key(name)
            || is_imported()
            || Builtin::named(name).is_some()
    }

    /// Resolves `Module.name`, `Port.method` or `Module.Port.method`.
    pub(super) fn qualified_value(&mut self, path: &Path) -> Option<Global<'a>> {
        let (owner, outer) = path.qualifiers.split_last()?;
        let is_module = self.namespace().modules.contains_key(owner.text);
        let port = match if is_module { self.type_for_released(owner.text) } else { self.type_in_scope(owner.text) } {
            _ if !outer.is_empty() => Some(self.port(outer, *owner)?),
            Some(TypeName::Port(_)) => Some(self.port(outer, *owner)?),
            _ => None,
        };
        let method = port.and_then(|port| {
            let methods = &self.program.tables.ports[port].methods;
            Some(Global::Method(port, methods.iter().position(|method| *method.name == *path.name.text)? as u32))
        });
        self.note_method(path.name, port);
        match port {
            _ if method.is_some() => method,
            Some(port) if !outer.is_empty() || !is_module => {
                self.unknown_method(port, path.name, codes::UNKNOWN_NAME);
                None
            }
            _ => self.resolve(&values(), &path.qualifiers, path.name),
        }
    }

    pub(super) fn constructor(&mut self, path: &Path) -> Option<Constructor> {
        let own = path.bare().and_then(|name| self.namespace().namesakes.get(name.text));
        let Some(own) = own else { return self.resolve(&constructors(), &path.qualifiers, path.name) };
        let above = own.partition_point(|entry| entry.span < path.name.span);
        own.get(above.saturating_sub(1)).copied().map(|entry| self.noted(path.name, entry))
    }

    pub(super) fn type_name(&mut self, path: &Path) -> Option<TypeName> {
        self.resolve(&types(), &path.qualifiers, path.name)
    }

    pub(super) fn port(&mut self, qualifiers: &[Ident], name: Ident) -> Option<PortId> {
        if let TypeName::Port(port) = self.resolve(&Kind { noun: "port", ..types() }, qualifiers, name)? {
            return Some(port);
        }
        let message = format!("`{}` is a type, not a port", name.text);
        self.error(codes::UNKNOWN_TYPE, name.span, message, "A port is declared as `port Name { method : A -> B }`.");
        None
    }

    /// What a bare name means as a type, without any error.
    pub(super) fn type_in_scope(&self, name: &str) -> Option<TypeName> {
        let added = || self.offers(&types(), name, Reach::Added).first().map(|entry| entry.item);
        self.type_for_released(name).or_else(added)
    }

    /// The same, where it matters whether a name is a type at all. What a released module has gained does not count.
    pub(super) fn type_for_released(&self, name: &str) -> Option<TypeName> {
        let own = self.namespace().types.get(name).copied();
        let found =
            own.or_else(|| self.offers(&types(), name, Reach::Offered).first().copied()).map(|entry| entry.item);
        found.or_else(|| (types().predefined)(name).map(|(meaning, _)| meaning)).or_else(|| {
            let mut new = self.visible_namespaces().filter(|it| matches!(it.provenance, Provenance::Added));
            new.find_map(|it| it.types.get(name).filter(|entry| entry.is_exported())).map(|entry| entry.item)
        })
    }

    /// What the imports declare under a name, with this reach.
    fn offers<T: Copy>(&self, kind: &Kind<'a, T>, name: &str, reach: Reach) -> Vec<Entry<T>> {
        let declared = self.visible_namespaces().skip(1).filter_map(|namespace| (kind.table)(namespace).get(name));
        declared.copied().filter(|entry| entry.reach == reach).collect()
    }

    /// The current module's, and then those of its imports.
    pub(super) fn visible_namespaces(&self) -> impl Iterator<Item = &Namespace<'a>> {
        let imports = self.program[self.scope.module].imports.iter();
        [self.namespace()].into_iter().chain(imports.map(|module| &self.namespaces[module.index()]))
    }

    fn resolve<T: Copy>(&mut self, kind: &Kind<'a, T>, qualifiers: &[Ident], name: Ident) -> Option<T> {
        self.note_lookup(name);
        if let Some(first) = qualifiers.first() {
            return self.resolve_in_module(kind, *first, qualifiers.get(1).copied(), name);
        }
        let own = (kind.table)(self.namespace()).get(name.text).copied();
        let is_in_file = |entry: &Entry<T>| entry.span.file == name.span.file;
        if let Some(entry) = own.filter(|entry| !is_in_file(entry) || entry.takes_over_at <= name.span.start) {
            return Some(self.noted(name, entry));
        }
        let predefined = (kind.predefined)(name.text);
        for reach in [Reach::Offered, Reach::Added] {
            let offers = self.offers(kind, name.text, reach);
            if let [first, second, ..] = offers[..] {
                self.ambiguous(name, [first.span, second.span]);
                return None;
            }
            let predefined = predefined.filter(|found| found.1 == reach).map(|found| found.0);
            let declared = offers.first().copied().or(own.filter(|_| predefined.is_none()));
            if let Some(found) = declared.map(|entry| self.noted(name, entry)).or(predefined) {
                return Some(found);
            }
        }
        if let Some((internal, _)) = predefined.filter(|_| !matches!(self.namespace().provenance, Provenance::Program))
        {
            return Some(internal);
        }
        let hidden = [Reach::Private, Reach::Sealed].into_iter().find_map(|it| self.offers(kind, name.text, it).pop());
        if let Some(entry) = hidden {
            self.out_of_reach(kind.code, name, &entry);
        } else if !self.visible_namespaces().any(|namespace| namespace.may_define(name.text)) {
            let hint = self.advice(kind, name);
            self.error(kind.code, name.span, format!("unknown {} `{}`", kind.noun, name.text), hint);
        }
        None
    }

    fn resolve_in_module<T: Copy>(
        &mut self,
        kind: &Kind<'a, T>,
        alias: Ident,
        extra: Option<Ident>,
        name: Ident,
    ) -> Option<T> {
        let Some(entry) = self.namespace().modules.get(alias.text).copied() else {
            self.note_lookup(alias);
            if !self.visible_namespaces().any(|namespace| namespace.unparsed.contains(alias.text)) {
                let ports = self.namespace().types.iter().filter(|(_, entry)| matches!(entry.item, TypeName::Port(_)));
                let known = self.namespace().modules.keys().chain(ports.map(|(name, _)| name)).copied();
                let hint = wording::closest(alias.text, known).map(wording::did_you_mean).unwrap_or_else(|| {
                    format!("Import it with `import \"file.iris\" as {}`, or leave out the prefix.", alias.text)
                });
                self.error(codes::UNKNOWN_NAME, alias.span, format!("unknown module or port `{}`", alias.text), hint);
            }
            return None;
        };
        let module = self.noted(alias, entry)?;
        let namespace = &self.namespaces[module.index()];
        let table = (kind.table)(namespace);
        let found = table.get(name.text).filter(|_| extra.is_none()).copied();
        if let Some(entry) = found.filter(|entry| !entry.is_exported()) {
            self.out_of_reach(kind.code, name, &entry);
            return None;
        }
        if found.is_none() && !namespace.may_define(name.text) {
            let (noun, name) = extra.map_or((kind.noun, name), |inner| ("module", inner));
            let names = || exported_names(table);
            let similar = wording::closest(name.text, names()).or_else(|| wording::prefixed(name.text, names()));
            let hint = similar.map(wording::did_you_mean);
            let hint =
                hint.unwrap_or_else(|| "A module offers what it declares itself, and not what it imports.".into());
            self.error(
                kind.code,
                name.span,
                format!("the module `{}` has no {noun} `{}`", alias.text, name.text),
                hint,
            );
        }
        found.map(|entry| self.noted(name, entry))
    }
}
