//! The edits that take the front end's graph to the typed one, in a proof file.
//!
//! Each is a tag, the number of what it changes, and a list of numbers.

use irisc_graph::*;

use super::bytes::{Reader, Writer};
use super::source::Source;
use super::types::TypeWriter;
use crate::rewrite::{Edit, Layout, Operand};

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
const REINSTANTIATE: usize = 15;
const OVERLOAD: usize = 16;
const LOOKUP: usize = 17;

/// Comes before a layout that goes by name. No layout has this length.
const BY_NAME: u32 = 0;

pub(super) fn write(edit: &Edit, source: &Source, types: &mut TypeWriter, out: &mut Writer) -> Option<()> {
    let wide = |numbers: &[u32]| numbers.iter().map(|number| *number as usize).collect::<Vec<_>>();
    let (tag, details) = match edit {
        Edit::Cast { ty, .. } => (CAST, vec![types.number(*ty)?]),
        Edit::Abstract { variables, .. } => (ABSTRACT, variables.iter().map(|each| types.variable(*each)).collect()),
        Edit::Instantiate { arguments, .. } => (INSTANTIATE, types.numbers(arguments)?),
        Edit::Reinstantiate { arguments, .. } => (REINSTANTIATE, types.numbers(arguments)?),
        Edit::Literal { ty, .. } => (LITERAL, vec![types.number(*ty)?]),
        Edit::Overload { operand, .. } => (OVERLOAD, vec![*operand as usize]),
        Edit::Truth { .. } => (TRUTH, Vec::new()),
        Edit::Expand { parameters, .. } => (EXPAND, wide(&[*parameters])),
        Edit::Field { position, .. } => (FIELD, wide(&[*position])),
        Edit::Lookup { plain, .. } => (LOOKUP, wide(&[*plain])),
        Edit::Record { positions, .. } => (RECORD, wide(positions)),
        Edit::With { positions, length: None, .. } => (UPDATE, wide(positions)),
        Edit::With { positions, length: Some(length), .. } => (REBUILD, wide(&[&[*length], &positions[..]].concat())),
        Edit::Patterns { layouts, .. } => {
            let flat = |layout: &Layout| {
                let mark: &[u32] = if layout.by_name { &[BY_NAME] } else { &[] };
                [mark, &[layout.length, layout.positions.len() as u32], &layout.positions[..]].concat()
            };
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
        (REINSTANTIATE, _) => Edit::Reinstantiate { node, arguments: details.iter().map(ty).collect::<Option<_>>()? },
        (LITERAL, [_]) => Edit::Literal { node, ty: ty(&details[0])? },
        (OVERLOAD, [_]) => Edit::Overload { node, operand: *Operand::ALL.get(details[0])? },
        (TRUTH, []) => Edit::Truth { node },
        (EXPAND, &[parameters]) => Edit::Expand { node, parameters },
        (FIELD, &[position]) => Edit::Field { node, position },
        (LOOKUP, &[plain]) => Edit::Lookup { node, plain },
        (RECORD, _) => Edit::Record { node, positions: narrow },
        (UPDATE, _) => Edit::With { node, positions: narrow, length: None },
        (REBUILD, [length, positions @ ..]) => {
            Edit::With { node, positions: positions.to_vec(), length: Some(*length) }
        }
        (PATTERNS, mut rest) => {
            let mut layouts = Vec::new();
            while let Some(&first) = rest.split_off_first() {
                let by_name = first == BY_NAME;
                let length = if by_name { *rest.split_off_first()? } else { first };
                let count = *rest.split_off_first()? as usize;
                layouts.push(Layout { length, by_name, positions: rest.split_off(..count)?.to_vec() });
            }
            Edit::Patterns { node, layouts }
        }
        (PORT, [_]) => Edit::Port { node, port: *source.ports.get_index(details[0])? },
        (ANNOTATION, &[keeps @ (0 | 1)]) => Edit::Annotation { node, keeps: keeps == 1 },
        _ => return None,
    })
}
