//! From syntax trees to the graph: resolves names and removes sugar.

mod advice;
mod aliases;
mod assignments;
mod blocks;
mod callees;
mod calls;
mod clauses;
mod cycles;
mod declarations;
mod effect_bounds;
mod effects;
mod exceptions;
mod expressions;
mod flow;
mod functions;
mod handlers;
mod heads;
mod in_out;
mod lists;
mod locals;
mod loops;
mod matches;
mod names;
mod namespaces;
mod nodes;
mod notes;
mod operations;
mod parameters;
mod patterns;
mod pending;
mod predefined;
mod quantifiers;
mod sugared_patterns;
mod templates;
mod type_declarations;
mod types;

use irisc_graph::{DefId, Diagnostic, FamilyId, ModuleId, Program, Span, TypeId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::survey::notes::Notes;
use crate::syntax::tree::{Expr, File, Ident, Jump};
use crate::unit::Unit;
use aliases::Alias;
use flow::Body;
use locals::Locals;
use namespaces::Namespace;
pub use predefined::predefined_type_names;
use types::TypeScope;

struct Lowerer<'a> {
    program: &'a mut Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    notes: Option<&'a mut Notes>,
    /// By module.
    namespaces: Vec<Namespace<'a>>,
    aliases: Vec<Alias<'a>>,
    alias_expansions: usize,
    /// The families of sum types, by the names and the numbers of fields of their constructors.
    families: FxHashMap<Vec<(&'a str, usize)>, FamilyId>,
    /// The record types that the current module declares.
    records: Vec<(Span, TypeId)>,
    /// The names of the functions whose writes to `&mut` parameters a `try` can see.
    observed: FxHashSet<&'a str>,
    /// For each such function, by its name's span, the tag of the exception that carries those writes.
    carriers: FxHashMap<Span, u32>,
    scope: Scope<'a>,
    body: Body,
}

/// What names mean at the current place.
struct Scope<'a> {
    module: ModuleId,
    definition: Option<DefId>,
    jumps: &'a [Jump<'a>],
    locals: Locals<'a>,
    types: TypeScope<'a>,
    /// The enclosing local functions without `rec`, whose names are not yet bound.
    unfinished: Vec<&'a str>,
    /// What `_` is in the current stage of a pipeline.
    placeholder: Option<VarId>,
    /// In an `ensures`, the entry value of each `&mut` parameter, with the depth of the name for its exit value.
    entry_values: Vec<(usize, VarId)>,
}

impl<'a> Scope<'a> {
    fn new(module: ModuleId, jumps: &'a [Jump<'a>]) -> Scope<'a> {
        let (locals, types, unfinished, entry_values) = Default::default();
        Scope { module, definition: None, jumps, locals, types, unfinished, placeholder: None, entry_values }
    }
}

/// Adds the units, each of which follows those that it imports, to the program. An expression becomes the entry.
pub(crate) fn lower<'a>(
    units: &'a [Unit],
    expression: Option<&'a (Expr<'a>, File<'a>)>,
    program: &'a mut Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    notes: Option<&'a mut Notes>,
) {
    let files = units.iter().map(|unit| &*unit.tree).chain(expression.map(|(_, file)| file));
    let mut lowerer = Lowerer {
        program,
        diagnostics,
        notes,
        namespaces: Vec::new(),
        aliases: Vec::new(),
        alias_expansions: 0,
        families: predefined::predefined_families(),
        records: Vec::new(),
        observed: in_out::observed_functions(files.flat_map(|file| &file.loans)),
        carriers: FxHashMap::default(),
        scope: Scope::new(ModuleId::new(0), &[]),
        body: Body::default(),
    };
    for unit in units {
        lowerer.module(unit);
    }
    if let Some((expression, file)) = expression {
        lowerer.entry_expression(expression, &file.jumps);
    }
    effect_bounds::set_aside(lowerer.program);
    cycles::check(lowerer.program, lowerer.diagnostics);
}

impl Lowerer<'_> {
    fn error(&mut self, number: u16, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(number, span, message).with_hint(hint));
    }

    fn duplicate(&mut self, what: &str, name: Ident, first: Span) {
        let error = Diagnostic::error(crate::codes::DUPLICATE, name.span, format!("duplicate {what} `{}`", name.text));
        self.diagnostics.push(error.with_label(first, "the first one").with_hint("Rename or remove one of them."));
    }

    /// Reports the names that occur twice, and says whether there are none.
    fn require_distinct<'n>(&mut self, what: &str, names: impl IntoIterator<Item = Ident<'n>>) -> bool {
        let (mut seen, errors) = (FxHashMap::default(), self.diagnostics.len());
        for name in names {
            if let Some(first) = seen.insert(name.text, name.span) {
                self.duplicate(what, name, first);
            }
        }
        self.diagnostics.len() == errors
    }
}
