//! A proof file may take a field for a position only where the type of its record says so. Elsewhere the run goes by name.

use irisc_graph::*;
use irisc_kernel::Relation;
use rustc_hash::FxHashMap;

use crate::rewrite::{Edit, Layout};

type Fields = Vec<(Name, u32)>;

/// What the edits have assumed of types, which are known only after the last.
#[derive(Default)]
pub(super) struct Placements {
    /// By the record that is read or copied.
    reads: Vec<(NodeId, Fields)>,
    /// By the index of an assignment.
    indices: FxHashMap<NodeId, Fields>,
    /// A scrutinee, with the patterns as they were written.
    matches: Vec<(NodeId, Vec<Arm>, Vec<Layout>)>,
}

impl Placements {
    /// Call it before the edit is made.
    pub fn note(&mut self, program: &Program, edit: &Edit) {
        let Some(node) = edit.node() else { return };
        match (edit, &program[node].kind) {
            (Edit::Field { position, .. }, NodeKind::Project { base, field: Field::Named(name) }) => {
                self.reads.push((*base, vec![(name.clone(), *position)]))
            }
            (Edit::Field { position, .. }, NodeKind::Prim { op: Op::FieldPosition(name), .. }) => {
                self.indices.insert(node, vec![(name.clone(), *position)]);
            }
            (Edit::With { positions, length: Some(_), .. }, NodeKind::Prim { op: Op::With(names), args, .. }) => {
                self.reads.push((args[0], names.iter().cloned().zip(positions.iter().copied()).collect()))
            }
            (Edit::Patterns { layouts, .. }, NodeKind::Match { scrutinee, arms }) => {
                self.matches.push((*scrutinee, arms.clone(), layouts.clone()))
            }
            _ => {}
        }
    }

    pub fn hold(&self, program: &Program) -> bool {
        let mut known = Layouts {
            records: Records::of(&program.tables.types),
            tables: program.tables.clone(),
            relation: Relation::default(),
        };
        let assigns = |known: &Layouts, mut ty: TypeId, indices: &[NodeId]| {
            indices.iter().all(|index| {
                let is_placed = self.indices.get(index).is_none_or(|fields| known.places(ty, fields));
                let position = match program.bare_kind(*index) {
                    NodeKind::Lit(Literal::Int(position)) => usize::try_from(*position).ok(),
                    _ => None,
                };
                ty = known.part(ty, position);
                is_placed
            })
        };
        self.reads.iter().all(|(base, fields)| layers(program, *base).any(|ty| known.places(ty, fields)))
            && program.nodes.iter().all(|node| match &node.kind {
                NodeKind::Prim { op: Op::Update, args, .. } if let [base, indices @ .., _] = &args[..] => {
                    layers(program, *base).any(|ty| assigns(&known, ty, indices))
                }
                _ => true,
            })
            && self.matches.iter().all(|(scrutinee, arms, layouts)| {
                layers(program, *scrutinee).any(|ty| {
                    let mut layouts = layouts.iter();
                    arms.iter().all(|arm| known.pattern(&arm.pattern, ty, &mut layouts))
                })
            })
    }
}

/// The type of a node, and those that its value has under the retypings and casts on top of it.
fn layers(program: &Program, node: NodeId) -> impl Iterator<Item = TypeId> {
    let inner = |node: &NodeId| match &program[*node].kind {
        NodeKind::TypeApp { body, .. } => Some(*body),
        NodeKind::Prim { op: Op::Cast(_), args, .. } => args.first().copied(),
        _ => None,
    };
    std::iter::successors(Some(node), inner).map(|node| program[node].ty)
}

struct Layouts {
    records: Records,
    tables: Tables,
    relation: Relation,
}

impl Layouts {
    /// A tuple may be any record of its length.
    fn places(&self, ty: TypeId, fields: &[(Name, u32)]) -> bool {
        let has_all = |names: &[Name]| fields.iter().all(|(name, at)| names.get(*at as usize) == Some(name));
        match (self.records.of_type(ty), &self.tables.types[ty]) {
            (Some(record), _) => has_all(&self.records[record]),
            (_, Type::Tuple(parts)) => {
                self.records.iter().all(|(_, names)| names.len() != parts.len() || has_all(names))
            }
            _ => false,
        }
    }

    fn part(&self, ty: TypeId, position: Option<usize>) -> TypeId {
        let parts = self.tables.types[ty].parts();
        let part = match (&self.tables.types[ty], position) {
            (Type::Tuple(_) | Type::Record(_), Some(position)) => parts.get(position),
            (Type::Tuple(_) | Type::Record(_) | Type::List(_), _) => {
                parts.first().filter(|first| parts.iter().all(|part| part == *first))
            }
            _ => None,
        };
        part.copied().unwrap_or(TypeId::ANY)
    }

    fn pattern(&mut self, pattern: &Pattern, ty: TypeId, layouts: &mut std::slice::Iter<Layout>) -> bool {
        let parts: Vec<(&Pattern, TypeId)> = match &pattern.kind {
            PatternKind::Tuple(parts) => {
                parts.iter().zip(0..).map(|(part, at)| (part, self.part(ty, Some(at)))).collect()
            }
            PatternKind::Constructor { data, tag, fields } => {
                let (data, arguments) = match self.tables.types[ty].clone() {
                    Type::Data(own, arguments) if self.tables.data[own].family == self.tables.data[*data].family => {
                        (own, arguments)
                    }
                    _ => (*data, vec![TypeId::ANY; self.tables.data[*data].parameters.len()]),
                };
                fields
                    .iter()
                    .zip(self.relation.over(&mut self.tables).fields(data, &arguments, *tag as usize))
                    .collect()
            }
            PatternKind::Record(fields) => {
                let Some(layout) = layouts.next() else { return false };
                let placed: Fields = fields.iter().map(|field| field.0.clone()).zip(layout.positions.clone()).collect();
                if !layout.by_name && !self.places(ty, &placed) {
                    return false;
                }
                let whole = if layout.by_name { TypeId::ANY } else { ty };
                fields
                    .iter()
                    .zip(placed)
                    .map(|(field, (_, at))| (&field.1, self.part(whole, Some(at as usize))))
                    .collect()
            }
            _ => Vec::new(),
        };
        parts.into_iter().all(|(part, ty)| self.pattern(part, ty, layouts))
    }
}
