//! The rows of predicates.
//!
//! The predicate of a type may call any definition, so it is walked last. By then the code around it has been
//! generalised, so each variable that it mentions gets a pinned skeleton, which all values of the variable flow into.

use irisc_graph::*;

use super::analysis::Analysis;
use super::bindings::Binding;
use super::constraints::{Row, Site};
use super::skeletons::{Skeleton, SkeletonId};

impl Analysis<'_> {
    /// Walks a predicate where it stands.
    pub fn predicate(&mut self, node: NodeId) {
        let row = self.rows.pinned_row();
        self.within(row, |this| this.visit(node));
        self.predicates.rows.push((Site { node, ..self.site }, row));
    }

    pub fn walk_predicates_of_types(&mut self) {
        let mut next = 0;
        while let Some(&site) = self.predicates.waiting.get(next) {
            for variable in self.program.free_variables([site.node]) {
                if let Some(skeleton) = self.exposed(variable) {
                    self.locals[variable] = Some(Binding::plain(skeleton));
                }
            }
            (self.site, next) = (site, next + 1);
            self.predicate(site.node);
        }
    }

    /// Binds a variable, whose value its annotation may test.
    pub fn bind(&mut self, variable: VarId, binding: Binding) {
        let skeleton = binding.skeleton;
        self.locals[variable] = Some(binding);
        self.respect_bounds(Typed::Binding(Target::Local(variable)), skeleton);
        self.program[variable].declared.into_iter().for_each(|ty| self.test(skeleton, ty));
    }

    /// Notes that the predicates in the written type `ty` may run here, on `value`.
    pub fn test(&mut self, value: SkeletonId, ty: TypeId) {
        if !self.has_predicate(ty) {
            return;
        }
        let form = &self.program.tables.types[ty];
        if let Type::Refined { predicate: node, .. } | Type::Array(_, node) = *form {
            for variable in self.program.free_variables([node]) {
                let Some(pinned) = self.exposed(variable) else { continue };
                let given = match (form, self.locals[variable].clone()) {
                    (Type::Refined { binder, .. }, _) if *binder == variable => value,
                    (_, Some(binding)) => self.instantiate(&binding, None),
                    // The binder of an enclosing type, which has been given its values there.
                    (_, None) => continue,
                };
                let nowhere = self.rows.row();
                self.within(nowhere, |this| this.flow(given, pinned));
            }
        }
        for (position, part) in form.parts().into_iter().enumerate() {
            let inner = match (form, &self.skeletons[value]) {
                (Type::Refined { .. } | Type::Forall(..) | Type::Linear(_) | Type::Borrow(_), _) => value,
                (Type::Arrow(..), Skeleton::Function(parameter, ..)) if position == 0 => *parameter,
                (
                    _,
                    Skeleton::Function(.., inner)
                    | Skeleton::Many(inner)
                    | Skeleton::Stream(_, inner)
                    | Skeleton::Cell(inner),
                ) => *inner,
                (
                    Type::Tuple(_) | Type::Record(_) | Type::Data(..),
                    Skeleton::Tuple(parts) | Skeleton::Data(.., parts),
                ) => parts.get(position).copied().unwrap_or(SkeletonId::DYNAMIC),
                (_, Skeleton::Tuple(_)) => self.element(value),
                (_, Skeleton::Inert) => SkeletonId::INERT,
                _ => SkeletonId::DYNAMIC,
            };
            self.test(inner, part);
        }
    }

    /// A sum that another declaration made has met only the predicates of that one.
    pub fn test_fields(&mut self, value: SkeletonId, data: DataId) {
        for (tag, fields) in (0..).zip(&self.program[data].fields) {
            for (index, ty) in fields.iter().enumerate() {
                if self.has_predicate(*ty) {
                    let field = self.field(value, data, tag, index);
                    self.test(field, *ty);
                }
            }
        }
    }

    fn exposed(&mut self, variable: VarId) -> Option<SkeletonId> {
        if let Some(known) = self.predicates.exposed.get(&variable) {
            return *known;
        }
        let first = self.rows.next_row();
        let skeleton = self.fresh(self.program[variable].ty);
        let rows = first.index()..self.rows.next_row().index();
        let skeleton = (!rows.is_empty()).then_some(skeleton);
        rows.for_each(|row| self.rows.pin(Row::new(row)));
        self.predicates.exposed.insert(variable, skeleton);
        skeleton
    }

    /// It also puts each predicate that it finds, in sums too, in line to be walked.
    fn has_predicate(&mut self, ty: TypeId) -> bool {
        if let Some(known) = self.predicates.types.get(&ty) {
            return *known;
        }
        let tables = &self.program.tables;
        let mut has = tables.types[ty].parts().into_iter().fold(false, |has, part| self.has_predicate(part) | has);
        if let Type::Refined { predicate: node, .. } | Type::Array(_, node) = tables.types[ty] {
            has = true;
            if self.predicates.seen.insert(node) {
                self.predicates.waiting.push(Site { node, ..self.site });
            }
        }
        self.predicates.types.insert(ty, has);
        if let Type::Data(data, _) = tables.types[ty] {
            tables.data[data].fields.iter().flatten().for_each(|field| _ = self.has_predicate(*field));
        }
        has
    }
}
