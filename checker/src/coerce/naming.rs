//! Puts a cast where a tuple becomes a record, so that the value has the record's names.
//!
//! The kernel takes that step for subtyping. To find it, the records in question are listed in the relation, which then
//! refuses it. Where no cast suits, the step stays as it was.

use irisc_graph::*;
use irisc_kernel::{Misfit, Typing};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Coercer;
use crate::queries::types_within;
use crate::rewrite::Edit;

impl Coercer<'_> {
    /// Whether a value of `own` lacks nothing but names to be one of `wanted`.
    pub(super) fn lacks_only_names(&mut self, own: TypeId, wanted: TypeId) -> bool {
        !self.relation.named.is_empty()
            && self.nameless.over(&mut self.tables).fits(own, wanted)
            && !self.types().fits(own, wanted)
    }

    /// Deals with a misfit that is about names, unless a cast of the node or of its child does. Says whether it was one.
    pub(super) fn mend_names(&mut self, node: NodeId, misfit: Misfit) -> bool {
        match misfit {
            Misfit::Child(child, wanted) => self.goes_without_cast(child, self.program[child].ty, wanted),
            Misfit::Claim(derived) => self.goes_without_cast(node, derived, self.program[node].ty),
            Misfit::Operands | Misfit::Malformed(_) => self.align_operands(node) || self.suits_the_kernel(node),
            Misfit::Instance => self.align_instance(node) || self.suits_the_kernel(node),
            Misfit::Binder(..) | Misfit::Generalisation => false,
        }
    }

    fn suits_the_kernel(&mut self, node: NodeId) -> bool {
        !self.relation.named.is_empty()
            && Typing { program: self.program, types: self.nameless.over(&mut self.tables) }.node(node).is_ok()
    }

    /// Whether a step that only lacks names is done with, though `node` has no cast.
    fn goes_without_cast(&mut self, node: NodeId, own: TypeId, wanted: TypeId) -> bool {
        self.lacks_only_names(own, wanted)
            && (self.check_between(own, wanted).is_none() || self.names_parameters(node, wanted))
    }

    /// The lambda of a definition or of a recursion must stay one, so its parameters are cast wherever they are used.
    fn names_parameters(&mut self, node: NodeId, mut wanted: TypeId) -> bool {
        let NodeKind::Lambda(Lambda { mut parameters, body, .. }) = self.program[node].kind.clone() else {
            return false;
        };
        parameters.retain(|parameter| {
            let offered;
            (offered, wanted) = self.arrow(wanted).unwrap_or((wanted, wanted));
            self.lacks_only_names(offered, self.program[*parameter].ty)
        });
        let recursive = self.program.nodes.iter().flat_map(|node| match &node.kind {
            NodeKind::LetRec { bindings, .. } => &bindings[..],
            _ => &[],
        });
        let mut values = self.program.definitions.iter().map(|it| it.body).chain(recursive.map(|binding| binding.1));
        if parameters.is_empty() || !values.any(|value| self.program.without_type_nodes(value) == node) {
            return false;
        }
        self.coerce(body, wanted);
        parameters.retain(|parameter| self.named_parameters.insert(*parameter));
        let mut uses = Vec::new();
        self.program.for_each_node(body, |node| match self.program[node].kind {
            NodeKind::Ref(Target::Local(variable)) if parameters.contains(&variable) => uses.push(node),
            _ => {}
        });
        for node in uses {
            let own = self.program[node].ty;
            let records = self.refusing_records(vec![own]);
            let plain = self.realigned(own, &records, false, &mut FxHashMap::default());
            if self.check_between(plain, own).is_some() {
                [plain, own].into_iter().for_each(|ty| self.coerce(node, ty));
            }
        }
        true
    }

    /// How many parameters the function `node` is written with, if that shows.
    pub(super) fn written_parameters(&self, node: NodeId) -> Option<usize> {
        let value = match self.program.as_target(node) {
            Some(Target::Global(id)) => self.program[id].body,
            _ => node,
        };
        self.program.as_lambda(value).map(|lambda| lambda.parameters.len())
    }

    /// Has an operation work on records alone, or on tuples alone, with casts around it.
    fn align_operands(&mut self, node: NodeId) -> bool {
        let (children, claimed) = (self.program[node].kind.children(), self.program[node].ty);
        let places: Vec<NodeId> = children.iter().copied().chain([node]).collect();
        let own: Vec<TypeId> = places.iter().map(|place| self.program[*place].ty).collect();
        let write = |this: &mut Self, types: &[TypeId]| {
            places.iter().zip(types).for_each(|(place, ty)| this.program[*place].ty = *ty)
        };
        for types in self.alignments(&own, &[]) {
            write(self, &types);
            let follows = self.typing().node(node).is_ok();
            write(self, &own);
            let result = types[children.len()];
            let mut steps =
                own.iter().copied().zip(types.iter().copied()).take(children.len()).chain([(result, claimed)]);
            if follows && steps.all(|(from, to)| self.types().fits(from, to) || self.check_between(from, to).is_some())
            {
                children.iter().zip(types).for_each(|(child, ty)| self.coerce(*child, ty));
                self.program[node].ty = result;
                self.coerce(node, claimed);
                return true;
            }
        }
        false
    }

    /// The same for the arguments of an instance, which its variables' bounds tie to each other.
    fn align_instance(&mut self, node: NodeId) -> bool {
        let NodeKind::TypeApp { body, args } = self.program[node].kind.clone() else { return false };
        let (general, claimed, types) = (self.program[body].ty, self.program[node].ty, &self.tables.types);
        let Type::Forall(variables, _) = &types[general] else { return false };
        let bounds = variables.iter().flat_map(|variable| &types.variables[*variable].bound);
        let bounds: Vec<TypeId> = bounds.flat_map(Bound::parts).copied().collect();
        for arguments in self.alignments(&args, &bounds) {
            if let Some(instance) = self.types().instance(general, &arguments)
                && (self.types().fits(instance, claimed) || self.check_between(instance, claimed).is_some())
            {
                self.edit(Edit::Reinstantiate { node, arguments });
                return true;
            }
        }
        false
    }

    /// `own` with tuples for the records that no tuple fits, and with such records, of its own or of `others`, for its
    /// tuples. The one that changes fewer collections is first, since a cast of those takes time.
    fn alignments(&mut self, own: &[TypeId], others: &[TypeId]) -> Vec<Vec<TypeId>> {
        let records = self.refusing_records([own, others].concat());
        let mut alignments = Vec::new();
        for names in [false, true].into_iter().filter(|_| !records.is_empty()) {
            let mut done = FxHashMap::default();
            alignments.push(own.iter().map(|ty| self.realigned(*ty, &records, names, &mut done)).collect::<Vec<_>>());
        }
        alignments.retain(|types| types != own);
        alignments.sort_by_cached_key(|types| {
            own.iter().zip(types).filter(|(old, new)| differ_in_a_collection(&self.tables.types, **old, **new)).count()
        });
        alignments
    }

    /// The record types in `roots` that no tuple fits.
    fn refusing_records(&mut self, roots: Vec<TypeId>) -> Vec<TypeId> {
        let mut records = types_within(&self.tables, roots, false);
        records.retain(|ty| {
            let form @ Type::Record(_) = &self.tables.types[*ty] else { return false };
            let tuple = self.tables.types.intern(Type::Tuple(form.parts()));
            !self.types().fits(tuple, *ty)
        });
        records
    }

    /// `ty` with these `records` for its tuples if it is to have `names`, and otherwise with tuples for them.
    fn realigned(
        &mut self,
        ty: TypeId,
        records: &[TypeId],
        names: bool,
        done: &mut FxHashMap<TypeId, TypeId>,
    ) -> TypeId {
        if let Some(known) = done.get(&ty) {
            return *known;
        }
        let old = self.tables.types[ty].parts();
        let mut form = self.tables.types[ty].clone().map_parts(|part| self.realigned(part, records, names, done));
        let mut takes_these = |record: &&TypeId| {
            let fields = self.tables.types[**record].parts();
            let mut types = self.nameless.over(&mut self.tables);
            fields.len() == old.len() && old.iter().zip(fields).all(|(part, field)| types.fits(*part, field))
        };
        if !names && records.contains(&ty) {
            form = Type::Tuple(form.parts());
        } else if let (true, Type::Tuple(parts)) = (names, &form)
            && let Some(record) = records.iter().find(&mut takes_these)
        {
            let mut parts = parts.iter();
            form = self.tables.types[*record].map_parts(|field| parts.next().copied().unwrap_or(field));
        }
        *done.entry(ty).or_insert(self.tables.types.intern(form))
    }
}

fn differ_in_a_collection(types: &Types, old: TypeId, new: TypeId) -> bool {
    let (mut pending, mut seen) = (vec![(old, new)], FxHashSet::default());
    while let Some((old, new)) = pending.pop() {
        match types[old] {
            _ if old == new || !seen.insert((old, new)) => {}
            Type::List(_) | Type::Map(_) | Type::Ref(_) => return true,
            Type::Data(data, _) if data != DataId::OPTION && data != DataId::RESULT => return true,
            _ => pending.extend(types[old].parts().into_iter().zip(types[new].parts())),
        }
    }
    false
}
