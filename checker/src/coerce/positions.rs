//! Tells each cast which of its records come from a tuple type. Such a value may still have another record's names, which
//! its type has given up, so they must not make the cast fail.

use irisc_graph::{NodeKind, Op, Program, Records, Type, TypeId};
use irisc_kernel::{Relation, Subtyping};
use rustc_hash::FxHashMap;

use crate::queries::has_type;

const ANY: TypeId = TypeId::ANY;

struct Marker<'a> {
    types: Subtyping<'a>,
    done: FxHashMap<[TypeId; 3], TypeId>,
}

/// This only makes casts pass that would fail, and each position then keeps its type, as the kernel has assumed.
pub(crate) fn mark_namings(program: &mut Program) {
    if Records::of(&program.tables.types).iter().next().is_none() {
        return;
    }
    let mut relation = Relation::default();
    let mut marker = Marker { types: relation.over(&mut program.tables), done: FxHashMap::default() };
    for node in program.nodes.indices() {
        let NodeKind::Prim { op: Op::Cast(check), ref args, .. } = program.nodes[node].kind else { continue };
        let marked = marker.marked(check, program.nodes[args[0]].ty, program.nodes[node].ty);
        if let NodeKind::Prim { op, .. } = &mut program.nodes[node].kind {
            *op = Op::Cast(marked);
        }
    }
}

impl Marker<'_> {
    /// `check` for values that come as `from` and go on as `to`.
    fn marked(&mut self, check: TypeId, from: TypeId, to: TypeId) -> TypeId {
        if let Some(known) = self.done.get(&[check, from, to]) {
            return *known;
        }
        let form = self.types.form(check).clone();
        let [sources, targets] = [from, to].map(|ty| {
            let ty = self.types.tables.types.plain(ty);
            self.types.parts_as(ty, check, false).unwrap_or_default()
        });
        let mut index = 0;
        let inner = form.map_parts(|part| {
            let [source, target] = [&sources, &targets].map(|parts| parts.get(index).copied().unwrap_or(ANY));
            index += 1;
            match form {
                Type::Forall(..) => self.marked(part, from, to),
                Type::Arrow(..) if index == 1 => self.marked(part, target, source),
                // What these hold may be written too.
                Type::Ref(_) | Type::Data(..) => {
                    let either = self.either(source, target, &mut FxHashMap::default());
                    self.marked(part, either, either)
                }
                _ => self.marked(part, source, target),
            }
        });
        let mut marked = self.types.intern(inner);
        let is_naming = match (form, self.types.form(self.types.tables.types.plain(from))) {
            (Type::Record(_), Type::Tuple(_)) => true,
            // Another declaration of the sum may have tuples for this one's records.
            (Type::Data(wanted, _), Type::Data(own, _)) if wanted != *own => {
                has_type(self.types.tables, check, true, |form| matches!(form, Type::Record(_)))
                    && !has_type(self.types.tables, from, true, |form| matches!(form, Type::Any | Type::Collection))
            }
            _ => false,
        };
        if is_naming {
            marked = self.types.intern(Type::Naming(marked));
        }
        *self.done.entry([check, from, to]).or_insert(marked)
    }

    /// `one`, with a tuple wherever `other` has one for its record.
    fn either(&mut self, one: TypeId, other: TypeId, done: &mut FxHashMap<(TypeId, TypeId), TypeId>) -> TypeId {
        if let Some(known) = done.get(&(one, other)) {
            return *known;
        }
        let mut parts = self.types.parts_as(other, one, false).unwrap_or_default().into_iter();
        let mut form =
            self.types.form(one).clone().map_parts(|part| self.either(part, parts.next().unwrap_or(ANY), done));
        if let (Type::Record(_), Type::Tuple(_)) = (&form, self.types.form(other)) {
            form = Type::Tuple(form.parts());
        }
        *done.entry((one, other)).or_insert(self.types.intern(form))
    }
}
