//! What the top-level names of each module mean.

use irisc_graph::{Builtin, DataId, DefId, ExternId, ModuleId, PortId, Span, wording};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::types::{PREDEFINED_TYPES, Predefined};
use crate::codes;
use crate::syntax::tree::{Binding, Ident, Jump, Path};

#[derive(Clone, Copy)]
pub(super) enum Global<'a> {
    Definition(DefId, &'a Binding<'a>),
    Extern(ExternId),
    Builtin(Builtin),
    Method(PortId, u32),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Constructor {
    pub data: DataId,
    pub tag: u32,
}

#[derive(Clone, Copy)]
pub(super) enum TypeName {
    Data(DataId),
    /// An index into the lowerer's aliases.
    Alias(usize),
    Port(PortId),
    Predefined(Predefined),
}

#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    pub item: T,
    pub span: Span,
    /// Before this offset in its file, an import or a built-in of the same name goes first.
    pub takes_over_at: u32,
}

pub(super) type Table<'a, T> = FxHashMap<&'a str, Entry<T>>;

#[derive(Default)]
pub(super) struct Namespace<'a> {
    pub values: Table<'a, Global<'a>>,
    pub constructors: Table<'a, Constructor>,
    /// Several types may have a constructor of one name. These are all of them, in the order of the text.
    pub namesakes: FxHashMap<&'a str, Vec<Entry<Constructor>>>,
    pub types: Table<'a, TypeName>,
    /// The names after `as`. The module is absent if it could not be loaded.
    pub modules: Table<'a, Option<ModuleId>>,
    pub jumps: &'a [Jump<'a>],
    /// Names that a declaration with a syntax error may define.
    pub unparsed: FxHashSet<&'a str>,
    /// Part of what it defines or imports is unknown, so an unknown name is no news.
    pub is_incomplete: bool,
}

/// A kind of name.
pub(super) struct Kind<'a, T> {
    pub noun: &'static str,
    pub code: u16,
    pub table: for<'n> fn(&'n Namespace<'a>) -> &'n Table<'a, T>,
    predefined: fn(&str) -> Option<T>,
    pub predefined_names: fn() -> Vec<&'static str>,
}

const PREDEFINED_CONSTRUCTORS: [(&str, DataId, u32); 5] = [
    ("Some", DataId::OPTION, 0),
    ("None", DataId::OPTION, 1),
    ("Ok", DataId::RESULT, 0),
    ("Err", DataId::RESULT, 1),
    ("IoError", DataId::EXCEPTION, 0),
];

fn values<'a>() -> Kind<'a, Global<'a>> {
    Kind {
        noun: "name",
        code: codes::UNKNOWN_NAME,
        table: |namespace| &namespace.values,
        predefined: |name| Builtin::named(name).map(Global::Builtin),
        predefined_names: || Builtin::ALL.iter().flat_map(|builtin| builtin.names()).collect(),
    }
}

pub(super) fn constructors<'a>() -> Kind<'a, Constructor> {
    Kind {
        noun: "constructor",
        code: codes::UNKNOWN_CONSTRUCTOR,
        table: |namespace| &namespace.constructors,
        predefined: |name| {
            PREDEFINED_CONSTRUCTORS
                .iter()
                .find(|known| known.0 == name)
                .map(|&(_, data, tag)| Constructor { data, tag })
        },
        predefined_names: || PREDEFINED_CONSTRUCTORS.iter().map(|known| known.0).chain(["true", "false"]).collect(),
    }
}

fn types<'a>() -> Kind<'a, TypeName> {
    Kind {
        noun: "type",
        code: codes::UNKNOWN_TYPE,
        table: |namespace| &namespace.types,
        predefined: |name| PREDEFINED_TYPES.iter().find(|known| known.0 == name).map(|known| known.1),
        predefined_names: || PREDEFINED_TYPES.iter().map(|known| known.0).collect(),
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

    /// Resolves `Module.name`, `Port.method` or `Module.Port.method`.
    pub(super) fn qualified_value(&mut self, path: &Path) -> Option<Global<'a>> {
        let (owner, outer) = path.qualifiers.split_last()?;
        let port = match self.type_in_scope(owner.text) {
            _ if !outer.is_empty() => Some(self.port(outer, *owner)?),
            Some(TypeName::Port(_)) => Some(self.port(outer, *owner)?),
            _ => None,
        };
        let method = port.and_then(|port| {
            let methods = &self.program.tables.ports[port].methods;
            Some(Global::Method(port, methods.iter().position(|method| *method.name == *path.name.text)? as u32))
        });
        match port {
            _ if method.is_some() => method,
            Some(port) if !outer.is_empty() || !self.namespace().modules.contains_key(owner.text) => {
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
        own.get(above.saturating_sub(1)).map(|entry| entry.item)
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
        let found = self.visible_namespaces().find_map(|namespace| namespace.types.get(name));
        found.map(|entry| entry.item).or_else(|| (types().predefined)(name))
    }

    /// The current module's, and then those of its imports.
    pub(super) fn visible_namespaces(&self) -> impl Iterator<Item = &Namespace<'a>> {
        let imports = self.program[self.scope.module].imports.iter();
        [self.namespace()].into_iter().chain(imports.map(|module| &self.namespaces[module.index()]))
    }

    fn resolve<T: Copy>(&mut self, kind: &Kind<'a, T>, qualifiers: &[Ident], name: Ident) -> Option<T> {
        if let Some(first) = qualifiers.first() {
            return self.resolve_in_module(kind, *first, qualifiers.get(1).copied(), name);
        }
        let own = (kind.table)(self.namespace()).get(name.text).copied();
        let is_in_file = |entry: &Entry<T>| entry.span.file == name.span.file;
        if let Some(entry) = own.filter(|entry| !is_in_file(entry) || entry.takes_over_at <= name.span.start) {
            return Some(entry.item);
        }
        let offers = self.visible_namespaces().skip(1).filter_map(|namespace| (kind.table)(namespace).get(name.text));
        let offers: Vec<Entry<T>> = offers.copied().collect();
        if let [first, second, ..] = offers[..] {
            self.ambiguous(name, [first.span, second.span]);
            return None;
        }
        let found = offers.first().map(|entry| entry.item).or_else(|| (kind.predefined)(name.text));
        let found = found.or(own.map(|entry| entry.item));
        if found.is_none() && !self.visible_namespaces().any(|namespace| namespace.may_define(name.text)) {
            let hint = self.advice(kind, name);
            self.error(kind.code, name.span, format!("unknown {} `{}`", kind.noun, name.text), hint);
        }
        found
    }

    fn resolve_in_module<T: Copy>(
        &mut self,
        kind: &Kind<'a, T>,
        alias: Ident,
        extra: Option<Ident>,
        name: Ident,
    ) -> Option<T> {
        let Some(entry) = self.namespace().modules.get(alias.text) else {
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
        let namespace = &self.namespaces[entry.item?.index()];
        let table = (kind.table)(namespace);
        let found = table.get(name.text).filter(|_| extra.is_none()).map(|entry| entry.item);
        if found.is_none() && !namespace.may_define(name.text) {
            let (noun, name) = extra.map_or((kind.noun, name), |inner| ("module", inner));
            let names = || table.keys().copied();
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
        found
    }
}

impl Namespace<'_> {
    fn may_define(&self, name: &str) -> bool {
        self.is_incomplete || self.unparsed.contains(name)
    }
}
