//! Finds the records whose names some code may ask a value for. Typed code goes by positions, so in most programs there
//! are none, and a tuple then serves as a record at no cost.

use irisc_graph::*;
use rustc_hash::FxHashSet;

use crate::queries::types_within;

struct Readers<'a> {
    tables: &'a Tables,
    records: Records,
    /// Two sequences of one of these lengths may differ, to some reader, in nothing but their names.
    lengths: FxHashSet<usize>,
    /// The record types that a value may leave, or that a cast tests it for.
    exposed: Vec<TypeId>,
}

/// The lists of field names that values must carry. `forgotten` has each record type that serves as another type.
pub(super) fn asked_names(program: &Program, tables: &Tables, forgotten: &FxHashSet<TypeId>) -> Vec<Vec<Name>> {
    let (records, exposed) = (Records::of(&tables.types), forgotten.iter().copied().collect());
    if records.iter().next().is_none() {
        return Vec::new();
    }
    let mut readers = Readers { tables, records, lengths: FxHashSet::default(), exposed };
    let mut checks: Vec<TypeId> = program.reflected().filter_map(|id| Some(program.outside.get(&id)?.ty)).collect();
    let mut inspected = Vec::new();
    for root in live_code(program) {
        program.for_each_node(root, |node| match &program[node].kind {
            NodeKind::Project { field: Field::Lookup(name, plain), .. } => readers.field(name, Some(*plain as usize)),
            NodeKind::Prim { op: Op::FieldPosition(name), args, .. } => match program.bare_kind(args[1]) {
                NodeKind::Lit(Literal::Int(plain)) => readers.field(name, Some(*plain as usize)),
                _ => readers.all(),
            },
            NodeKind::Match { arms, .. } => arms.iter().for_each(|arm| readers.pattern(&arm.pattern)),
            NodeKind::Prim { op: Op::Cast(check), .. } => checks.push(*check),
            NodeKind::Prim { op: Op::Builtin(Builtin::Inspect), args, .. } => inspected.push(program[args[0]].ty),
            _ => {}
        });
    }
    // The REPL keeps such a value for code that is yet to be written.
    if program.exports.iter().any(|id| program.is_value(*id)) {
        readers.anything();
    }
    readers.casts(checks);
    readers.inspections(inspected);
    let names = |ty: &TypeId| Some(readers.records[readers.records.of_type(*ty)?].to_vec());
    readers.exposed.iter().filter_map(names).filter(|names| readers.lengths.contains(&names.len())).collect()
}

/// All code but that of the standard library which the program does not use.
fn live_code(program: &Program) -> Vec<NodeId> {
    let is_own = |id: &DefId| !program.sources.files[program[*id].span.file].is_standard;
    let mut roots: Vec<NodeId> = program.predicates().collect();
    let own = program.definitions.indices().filter(is_own).chain(program.called_from_outside());
    let live = program.reached_from(own.chain(program.mentions(roots.iter().copied())));
    roots.extend(live.into_iter().map(|id| program[id].body));
    roots
}

impl Readers<'_> {
    fn all(&mut self) {
        self.lengths.extend(self.records.iter().map(|(_, names)| names.len()));
    }

    /// Any value may be asked, also while it has its record type.
    fn anything(&mut self) {
        self.exposed.extend(self.tables.types.iter().map(|(ty, _)| ty));
        self.all();
    }

    fn field(&mut self, name: &str, plain: Option<usize>) {
        for (record, names) in self.records.iter() {
            if self.records.position(record, name) != plain.filter(|position| *position < names.len()) {
                self.lengths.insert(names.len());
            }
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        if let PatternKind::Lookup { names, .. } = &pattern.kind {
            self.lengths.insert(names.len());
            names.iter().flatten().for_each(|name| self.field(name, None));
        }
        if let PatternKind::Tuple(fields)
        | PatternKind::Constructor { fields, .. }
        | PatternKind::Lookup { fields, .. } = &pattern.kind
        {
            fields.iter().for_each(|field| self.pattern(field));
        }
    }

    /// A cast takes a plain tuple for a record, but not another record.
    fn casts(&mut self, checks: Vec<TypeId>) {
        for ty in types_within(self.tables, checks, true) {
            if let Type::Record(fields) = &self.tables.types[ty]
                && self.records.iter().filter(|(_, names)| names.len() == fields.len()).nth(1).is_some()
            {
                self.lengths.insert(fields.len());
                self.exposed.push(ty);
            }
        }
    }

    /// `inspect` writes a value's own names where its type has none.
    fn inspections(&mut self, operands: Vec<TypeId>) {
        let is_variable = |ty: &TypeId| matches!(self.tables.types[*ty], Type::Var(_));
        if types_within(self.tables, operands.clone(), false).iter().any(is_variable) {
            self.anything();
        }
        for ty in types_within(self.tables, operands, true) {
            match &self.tables.types[ty] {
                Type::Any | Type::Collection => self.all(),
                Type::Tuple(parts) => _ = self.lengths.insert(parts.len()),
                _ => {}
            }
        }
    }
}
