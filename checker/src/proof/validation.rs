//! What a proof file may change in a program, and what it must not leave unchanged.

use irisc_graph::*;
use irisc_kernel::Relation;
use rustc_hash::FxHashSet;

use crate::rewrite::Edit;

/// Refuses the edits that would make another program of the one that was written.
pub(super) struct Validator {
    /// Each field's name with each position that it has in a record type or a record literal.
    fields: FxHashSet<(Name, u32)>,
    lengths: FxHashSet<u32>,
    relation: Relation,
}

impl Validator {
    /// `program` has no type from the proof yet.
    pub fn new(program: &Program) -> Validator {
        let mut validator =
            Validator { fields: Default::default(), lengths: Default::default(), relation: Default::default() };
        let mut record = |names: Vec<Name>| {
            validator.lengths.insert(names.len() as u32);
            validator.fields.extend(names.into_iter().zip(0..));
        };
        for (_, ty) in program.tables.types.iter() {
            if let Type::Record(fields) = ty {
                record(fields.iter().map(|field| field.0.clone()).collect());
            }
        }
        for node in &program.nodes {
            match &node.kind {
                NodeKind::Prim { op: Op::Record(names), .. } => record(names.clone()),
                NodeKind::Match { arms, .. } => record_patterns(arms).into_iter().for_each(&mut record),
                _ => {}
            }
        }
        validator
    }

    pub fn allows(&mut self, program: &mut Program, edit: &Edit) -> bool {
        let placed = |names: &[Name], positions: &[u32], length: Option<u32>| {
            names.len() == positions.len()
                && length.is_none_or(|length| self.lengths.contains(&length))
                && names.iter().zip(positions).all(|(name, position)| self.fields.contains(&(name.clone(), *position)))
        };
        let Some(node) = edit.node() else { return true };
        match (edit, &program[node].kind) {
            (
                Edit::Field { position, .. } | Edit::Lookup { plain: position, .. },
                NodeKind::Project { field: Field::Named(name), .. }
                | NodeKind::Prim { op: Op::FieldPosition(name), .. },
            ) => placed(std::slice::from_ref(name), &[*position], None),
            (Edit::Record { positions, .. }, NodeKind::Prim { op: Op::Record(names), .. }) => {
                placed(names, positions, None)
            }
            (Edit::With { positions, length, .. }, NodeKind::Prim { op: Op::With(names), .. }) => {
                placed(names, positions, *length)
            }
            (Edit::Patterns { layouts, .. }, NodeKind::Match { arms, .. }) => {
                let mut pairs = record_patterns(arms).into_iter().zip(layouts);
                pairs.all(|(names, layout)| placed(&names, &layout.positions, Some(layout.length)))
            }
            // A refinement is an obligation, so it must stay in the graph.
            (Edit::Annotation { keeps: false, .. }, &NodeKind::Prim { op: Op::Annotate(written), .. }) => {
                self.relation.over(&mut program.tables).erase(written) == written
            }
            _ => true,
        }
    }
}

/// What the edit takes a promise away from. Letting a parameter that is declared `Int` take anything takes none.
pub(super) fn loosens(program: &Program, edit: &Edit) -> Option<Target> {
    let &Edit::Declare { owner, ty: mut new } = edit else { return None };
    let mut old = program.written_type(owner).filter(|old| !fills_in(program, *old, new))?;
    while old != new {
        (old, new) = match (&program.tables.types[old], &program.tables.types[new]) {
            (Type::Forall(before, old), Type::Forall(after, new)) if before == after => (*old, *new),
            (Type::Arrow(before, old), Type::Arrow(after, new)) if before == after => (*old, *new),
            (Type::Arrow(TypeId::INT, old), Type::Arrow(TypeId::ANY, new)) => (*old, *new),
            _ => return Some(owner),
        };
    }
    None
}

/// Whether `new` is `old` with plain types for the variables that stand for what is inferred.
fn fills_in(program: &Program, old: TypeId, new: TypeId) -> bool {
    let types = &program.tables.types;
    let (mut pending, mut seen) = (vec![(old, new)], FxHashSet::default());
    while let Some((old, new)) = pending.pop() {
        match (&types[old], &types[new]) {
            _ if old == new || !seen.insert((old, new)) => {}
            (Type::Var(variable), form) if program.sugar.inferred_variables.contains(variable) => match form {
                Type::Refined { .. } | Type::Array(..) | Type::Nat | Type::Exactly(_) => return false,
                _ => pending.extend(form.parts().into_iter().map(|part| (old, part))),
            },
            (before, after) if before.map_parts(|_| TypeId::ANY) == after.map_parts(|_| TypeId::ANY) => {
                pending.extend(before.parts().into_iter().zip(after.parts()))
            }
            _ => return false,
        }
    }
    true
}

/// The fields that each record pattern names, outer patterns first.
fn record_patterns(arms: &[Arm]) -> Vec<Vec<Name>> {
    let (mut found, mut pending) = (Vec::new(), arms.iter().rev().map(|arm| &arm.pattern).collect::<Vec<_>>());
    while let Some(pattern) = pending.pop() {
        match &pattern.kind {
            PatternKind::Tuple(parts) | PatternKind::Constructor { fields: parts, .. } => {
                pending.extend(parts.iter().rev())
            }
            PatternKind::Record(fields) => {
                found.push(fields.iter().map(|field| field.0.clone()).collect());
                pending.extend(fields.iter().rev().map(|field| &field.1));
            }
            _ => {}
        }
    }
    found
}
