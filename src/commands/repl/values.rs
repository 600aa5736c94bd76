//! Ties the top-level values of each entry's program to those that earlier entries have computed.
//!
//! A value is the same as long as it, and all that it mentions, has been neither declared again nor edited in its file.
//! The checker takes a value to be what its definition gives, so one that is not the same must be computed again.

use std::collections::HashMap;

use irisc_graph::hash::{Digest, Hashes};
use irisc_graph::*;
use irisc_runtime::session::Kept;

use super::worker::{Request, Task};
use crate::terminal;

/// Which definition it is: its file, the number of its declaration if that is the session's, and its name.
type Origin = (String, Option<u64>, Name);

#[derive(Default)]
pub struct Values {
    places: HashMap<Digest, Kept>,
    /// The place that each value had when it was last seen to be computed.
    computed: HashMap<Origin, Kept>,
    /// The places of the session's own values in the last program.
    latest: HashMap<Name, Kept>,
}

/// The values of a program that are yet to be computed.
pub struct Watched(Vec<(Origin, Kept)>);

impl Values {
    /// `written` is `program` before it was checked. Also gives the definitions that must be evaluated before all others.
    pub fn attach(
        &mut self,
        written: &Program,
        hashes: &Hashes,
        program: &mut Program,
        request: &Request,
    ) -> (Vec<DefId>, Watched) {
        let origin = |id: DefId| -> Origin {
            let Definition { name, span, module, .. } = &written[id];
            let declaration = request.declarations.iter().find(|(end, _)| (span.start as usize) < *end);
            let number = declaration.filter(|_| *module == written.root()).map(|it| it.1);
            (written.sources.files[span.file].name.clone(), number, name.clone())
        };
        let (reflected, earlier, mut watched) =
            (Vec::from_iter(written.reflected()), std::mem::take(&mut self.latest), Vec::new());
        for id in kept_values(written).into_iter().filter(|id| !reflected.contains(id)) {
            let mut origins: Vec<Origin> = written.reached_from([id]).into_iter().map(origin).collect();
            origins.sort();
            let key = Digest::of(format!("{:?} {origins:?} {}", origin(id), hashes.definition(id)).as_bytes());
            let (place, body) = (*self.places.entry(key).or_insert_with(Kept::empty), program[id].body);
            if written[id].module == written.root() {
                self.latest.insert(written[id].name.clone(), place);
                if matches!(&request.task, Task::Compute { names, builds_on_old: true } if *names == [&*written[id].name])
                {
                    let old = earlier.get(&written[id].name).zip(first_binding(program, id));
                    old.into_iter().for_each(|(old, value)| keep(program, value, *old));
                }
            }
            watched.extend((!place.is_filled()).then(|| (origin(id), place)));
            keep(program, body, place);
        }
        (keep_programs(program, &reflected), Watched(watched))
    }

    /// Tells of each value that has been computed for a second time.
    pub fn report(&mut self, watched: Watched) {
        for (origin, place) in watched.0.into_iter().filter(|(_, place)| place.is_filled()) {
            let name = origin.2.clone();
            if self.computed.insert(origin, place).is_some() {
                terminal::note(format!(
                    "note: `{name}` has been computed again, since a definition that it rests on has changed\n"
                ));
            }
        }
    }
}

/// A literal is the same each time, and machine code does best to see it.
pub fn needs_keeping(program: &Program, id: DefId) -> bool {
    !program[id].synthetic && program.is_value(id) && !matches!(program.bare_kind(program[id].body), NodeKind::Lit(_))
}

pub fn kept_values(program: &Program) -> Vec<DefId> {
    program.definitions.indices().filter(|id| needs_keeping(program, *id)).collect()
}

/// The value of the first `let` in a definition that binds the definition's own name.
fn first_binding(program: &Program, id: DefId) -> Option<NodeId> {
    let mut found = Vec::new();
    program.for_each_node(program[id].body, |node| match program[node].kind {
        NodeKind::Let { variable, value, .. } if program[variable].name == program[id].name => {
            found.push((program[variable].span, value))
        }
        _ => {}
    });
    found.into_iter().min().map(|(_, value)| value)
}

/// Makes `node` give what `place` holds, and fill that if it is empty.
fn keep(program: &mut Program, node: NodeId, place: Kept) {
    let Node { span, ty, .. } = program[node];
    let value = if place.is_filled() {
        program.add_node(NodeKind::Tuple(Vec::new()), span, TypeId::UNIT)
    } else {
        program.nodes.push(program[node].clone())
    };
    program[node].kind = kept(program, place, value);
    // The cast tells machine code what it gets, and converts a number that this entry uses with another width.
    if is_plain(&program.tables.types, ty, 0) {
        let untyped = program.nodes.push(program[node].clone());
        program[node].kind = NodeKind::prim(Op::Cast(ty), vec![untyped]);
    }
}

fn kept(program: &mut Program, place: Kept, value: NodeId) -> NodeKind {
    let number = program.add_node(NodeKind::Lit(Literal::Int(place.number())), program[value].span, TypeId::INT);
    NodeKind::prim(Op::Builtin(Builtin::Keep), vec![number, value])
}

/// Whether it is made of numbers, Bools and Strings, in lists and tuples, so that a cast leaves no mark on it.
fn is_plain(types: &Types, ty: TypeId, depth: usize) -> bool {
    const MAX_DEPTH: usize = 4;
    let is_sequence = matches!(types[ty], Type::List(_) | Type::Tuple(_) | Type::Record(_)) && depth < MAX_DEPTH;
    // `()` also stands for a type of which inference has seen no value.
    ty != TypeId::UNIT
        && (ty.is_scalar() || is_sequence && types[ty].parts().into_iter().all(|part| is_plain(types, part, depth + 1)))
}

/// `graph_of` looks into the latest entry's program, so an entry makes its Programs at once, for code that outlasts it.
/// Gives the definitions that do so. Those that are Programs themselves keep their graph as it is.
fn keep_programs(program: &mut Program, reflected: &[DefId]) -> Vec<DefId> {
    let (mut nodes, mut makers) = (Vec::new(), Vec::new());
    for id in program.definitions.indices().filter(|id| !reflected.contains(id)) {
        program.for_each_node(program[id].body, |node| {
            nodes.extend(matches!(program[node].kind, NodeKind::Prim { op: Op::Reflect(_), .. }).then_some((id, node)));
        });
    }
    for (owner, node) in nodes {
        let (place, body) = (Kept::empty(), program.nodes.push(program[node].clone()));
        keep(program, body, place);
        let maker = Definition { body, parameters: Vec::new(), synthetic: true, ..program[owner].clone() };
        makers.push(program.definitions.push(maker));
        let nothing = program.add_node(NodeKind::Tuple(Vec::new()), program[node].span, TypeId::UNIT);
        program[node].kind = kept(program, place, nothing);
    }
    makers
}
