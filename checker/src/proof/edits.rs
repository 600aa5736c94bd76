//! The edits that take the front end's graph to the typed one, in a proof file.
//!
//! Each is a tag, the number of what it changes, and a list of numbers.

use irisc_graph::*;
use rustc_hash::FxHashSet;

use super::container::{Reader, Writer};
use super::source::Source;
use super::types::TypeWriter;
use crate::infer::rewrite::{Edit, Layout};

const CAST: usize = 0;
const ABSTRACT: usize = 1;
const INSTANTIATE: usize = 2;
const LITERAL: usize = 3;
const TRUTH: usize = 4;
const EXPAND: usize = 5;
const FIELD: usize = 6;
const RECORD: usize = 7;
const UPDATE: usize = 8;
const REBUILD: usize = 9;
const PATTERNS: usize = 10;
const PORT: usize = 11;
const ANNOTATION: usize = 12;
const SIGNATURE: usize = 13;
const DECLARE: usize = 14;

pub(super) fn write(edit: &Edit, source: &Source, types: &mut TypeWriter, out: &mut Writer) -> Option<()> {
    let wide = |numbers: &[u32]| numbers.iter().map(|number| *number as usize).collect::<Vec<_>>();
    let (tag, details) = match edit {
        Edit::Cast { ty, .. } => (CAST, vec![types.number(*ty)?]),
        Edit::Abstract { variables, .. } => (ABSTRACT, variables.iter().map(|each| types.variable(*each)).collect()),
        Edit::Instantiate { arguments, .. } => {
            (INSTANTIATE, arguments.iter().map(|ty| types.number(*ty)).collect::<Option<_>>()?)
        }
        Edit::Literal { ty, .. } => (LITERAL, vec![types.number(*ty)?]),
        Edit::Truth { .. } => (TRUTH, Vec::new()),
        Edit::Expand { parameters, .. } => (EXPAND, wide(&[*parameters])),
        Edit::Field { position, .. } => (FIELD, wide(&[*position])),
        Edit::Record { positions, .. } => (RECORD, wide(positions)),
        Edit::With { positions, length: None, .. } => (UPDATE, wide(positions)),
        Edit::With { positions, length: Some(length), .. } => (REBUILD, wide(&[&[*length], &positions[..]].concat())),
        Edit::Patterns { layouts, .. } => {
            let flat =
                |layout: &Layout| [&[layout.length, layout.positions.len() as u32], &layout.positions[..]].concat();
            (PATTERNS, wide(&layouts.iter().flat_map(flat).collect::<Vec<_>>()))
        }
        Edit::Port { port, .. } => (PORT, vec![source.ports.get_index_of(port)?]),
        Edit::Annotation { keeps, .. } => (ANNOTATION, vec![usize::from(*keeps)]),
        Edit::Declare { owner: Target::Global(_), ty } => (SIGNATURE, vec![types.number(*ty)?]),
        Edit::Declare { owner: Target::Local(_), ty } => (DECLARE, vec![types.number(*ty)?]),
    };
    out.number(tag);
    out.number(match edit {
        Edit::Declare { owner: Target::Global(definition), .. } => source.definitions.get_index_of(definition)?,
        Edit::Declare { owner: Target::Local(variable), .. } => source.variables.get_index_of(variable)?,
        _ => source.nodes.get_index_of(&edit.node()?)?,
    });
    out.numbers(&details);
    Some(())
}

pub(super) fn read(input: &mut Reader, source: &Source, types: &[TypeId]) -> Option<Edit> {
    let (tag, subject, details) = (input.number()?, input.number()?, input.numbers()?);
    let ty = |number: &usize| types.get(*number).copied();
    let owner = match tag {
        SIGNATURE => Some(Target::Global(*source.definitions.get_index(subject)?)),
        DECLARE => Some(Target::Local(*source.variables.get_index(subject)?)),
        _ => None,
    };
    if let (Some(owner), [number]) = (owner, details.as_slice()) {
        return Some(Edit::Declare { owner, ty: ty(number)? });
    }
    let node = *source.nodes.get_index(subject)?;
    let narrow: Vec<u32> = details.iter().map(|number| u32::try_from(*number).ok()).collect::<Option<_>>()?;
    Some(match (tag, narrow.as_slice()) {
        (CAST, [_]) => Edit::Cast { node, ty: ty(&details[0])? },
        (ABSTRACT, _) => {
            let variable = |number: &usize| source.type_variables.get_index(*number).copied();
            Edit::Abstract { node, variables: details.iter().map(variable).collect::<Option<_>>()? }
        }
        (INSTANTIATE, _) => Edit::Instantiate { node, arguments: details.iter().map(ty).collect::<Option<_>>()? },
        (LITERAL, [_]) => Edit::Literal { node, ty: ty(&details[0])? },
        (TRUTH, []) => Edit::Truth { node },
        (EXPAND, &[parameters]) => Edit::Expand { node, parameters },
        (FIELD, &[position]) => Edit::Field { node, position },
        (RECORD, _) => Edit::Record { node, positions: narrow },
        (UPDATE, _) => Edit::With { node, positions: narrow, length: None },
        (REBUILD, [length, positions @ ..]) => {
            Edit::With { node, positions: positions.to_vec(), length: Some(*length) }
        }
        (PATTERNS, mut rest) => {
            let mut layouts = Vec::new();
            while let Some(&length) = rest.split_off_first() {
                let count = *rest.split_off_first()? as usize;
                layouts.push(Layout { length, positions: rest.split_off(..count)?.to_vec() });
            }
            Edit::Patterns { node, layouts }
        }
        (PORT, [_]) => Edit::Port { node, port: *source.ports.get_index(details[0])? },
        (ANNOTATION, &[keeps @ (0 | 1)]) => Edit::Annotation { node, keeps: keeps == 1 },
        _ => return None,
    })
}

/// Refuses the edits that would make another program of the one that was written.
pub(super) struct Censor {
    /// Each field's name with each position that it has in a record type or a record literal.
    fields: FxHashSet<(Name, u32)>,
    lengths: FxHashSet<u32>,
    relation: Relation,
}

impl Censor {
    /// `program` has no type from the proof yet.
    pub fn new(program: &Program) -> Censor {
        let mut censor =
            Censor { fields: Default::default(), lengths: Default::default(), relation: Default::default() };
        let mut record = |names: Vec<Name>| {
            censor.lengths.insert(names.len() as u32);
            censor.fields.extend(names.into_iter().zip(0..));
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
        censor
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
                Edit::Field { position, .. },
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
                self.relation.erase(&mut program.tables, written) == written
            }
            _ => true,
        }
    }
}

/// What the edit takes a promise away from. Letting a parameter that is declared `Int` take anything takes none.
pub(super) fn loosens(program: &Program, edit: &Edit) -> Option<Target> {
    let &Edit::Declare { owner, ty: mut new } = edit else { return None };
    let mut old = program.written_type(owner)?;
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

/// Whether the node is of a form that the typed graph has.
pub(super) fn is_resolved(kind: &NodeKind) -> bool {
    match kind {
        NodeKind::Prim { op, .. } => {
            !matches!(op, Op::Annotate(_) | Op::Record(_) | Op::With(_) | Op::FieldPosition(_))
        }
        NodeKind::Project { field, .. } => matches!(field, Field::Position(_)),
        NodeKind::Effect { op, .. } => *op != EffectOp::Inject(PortId::UNRESOLVED),
        NodeKind::Match { arms, .. } => record_patterns(arms).is_empty(),
        _ => true,
    }
}
