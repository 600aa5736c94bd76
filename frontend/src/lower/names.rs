//! What the top-level names of each module mean.

use irisc_graph::builtins::ALIASES;
use irisc_graph::{Builtin, DataId, DefId, Diagnostic, ExternId, ModuleId, PortId, Span, wording};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::types::{PREDEFINED_TYPES, Predefined};
use crate::syntax::tree::{Binding, Ident, Jump, Path};
use crate::{codes, limits};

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
struct Kind<'a, T> {
    noun: &'static str,
    code: u16,
    table: for<'n> fn(&'n Namespace<'a>) -> &'n Table<'a, T>,
    predefined: fn(&str) -> Option<T>,
    predefined_names: fn() -> Vec<&'static str>,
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
        predefined_names: || Builtin::ALL.iter().map(|b| b.name()).chain(ALIASES.iter().map(|a| a.0)).collect(),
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

    pub(super) fn unknown_method(&mut self, port: PortId, name: Ident, code: u16) {
        let port = &self.program.tables.ports[port];
        let methods = || port.methods.iter().map(|method| &*method.name);
        let hint = wording::closest(name.text, methods())
            .map_or_else(|| format!("It has {}.", wording::listed(methods())), wording::did_you_mean);
        self.error(code, name.span, format!("the port `{}` has no method `{}`", port.name, name.text), hint);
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
    fn visible_namespaces(&self) -> impl Iterator<Item = &Namespace<'a>> {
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

    fn ambiguous(&mut self, name: Ident, offers: [Span; 2]) {
        let offered_by = |entry: &Entry<Option<ModuleId>>| entry.item.map(|module| self.program[module].file);
        let qualified = offers.map(|offer| {
            let aliases = self.namespace().modules.iter().filter(|(_, entry)| offered_by(entry) == Some(offer.file));
            format!("`{}.{}`", aliases.map(|(alias, _)| *alias).min().unwrap_or("Module"), name.text)
        });
        let message = format!("`{}` is ambiguous: two imports offer it", name.text);
        let error = Diagnostic::error(codes::AMBIGUOUS, name.span, message).with_label(offers[0], "this one");
        let hint = format!("Write {} or {}.", qualified[0], qualified[1]);
        self.diagnostics.push(error.with_label(offers[1], "and this one").with_hint(hint));
    }

    /// The hint for an unknown bare name.
    fn advice<T>(&self, kind: &Kind<'a, T>, name: Ident) -> String {
        let is_value = kind.code == codes::UNKNOWN_NAME;
        if let Some(advice) = borrowed_word(name.text).filter(|_| is_value) {
            return advice.to_owned();
        }
        if is_value && self.scope.unfinished.contains(&name.text) {
            return "A local function that calls itself needs `let rec`.".to_owned();
        }
        if kind.code == codes::UNKNOWN_CONSTRUCTOR && self.type_in_scope(name.text).is_some() {
            return format!(
                "`{}` is a type. A value is made by one of a type's constructors, or as a record.",
                name.text
            );
        }
        if self.diagnostics.len() < limits::SUGGESTIONS {
            let declared = self.visible_namespaces().flat_map(|namespace| (kind.table)(namespace).keys().copied());
            let locals = self.scope.locals.since(0).iter().map(|local| local.name.text).filter(|_| is_value);
            if let Some(similar) = wording::closest(name.text, declared.chain(locals).chain((kind.predefined_names)()))
            {
                return wording::did_you_mean(similar);
            }
        }
        match kind.noun {
            "name" => "Define it with `let`, or import the module that has it.",
            "type" if !name.is_capitalized() => {
                "A type variable is introduced by a function's signature, by `forall`, or as in `type Box<a> = Box(a)`."
            }
            "type" => "Declare it with `type`, or import it. A type variable starts with a small letter.",
            "port" => "Declare it with `port`, or import it.",
            _ => "Declare it with `type` or `exception`, or import it. A variable starts with a small letter.",
        }
        .to_owned()
    }
}

impl Namespace<'_> {
    fn may_define(&self, name: &str) -> bool {
        self.is_incomplete || self.unparsed.contains(name)
    }
}

/// Advice for a word from another language, or from the wrong place.
fn borrowed_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "_" => "`_` only ignores a value in a pattern. Give the value a name to use it.",
        "not" => "Negation is `!`, as in `!done`.",
        "or" => "Conditions are joined with `||` and `&&`.",
        "fun" | "fn" | "lambda" | "function" => "A lambda is written `\\x -> x + 1`.",
        "return" | "var" | "while" | "for" | "break" => "Statements belong in a block: `do { … }`.",
        "null" | "nil" => "Use `None` for a missing value, or `()` for an empty one.",
        "println" | "printf" | "puts" => "`print` writes a value and a line end.",
        "result" => "`result` names the function's value only in `ensures`. Elsewhere, define it with `let`.",
        "len" => "Use `list_len` or `str_len`.",
        "sqrt" | "sin" | "cos" | "exp" | "floor" | "ceil" | "round" | "pi" => "Its name starts with `math_`.",
        _ => return None,
    })
}
