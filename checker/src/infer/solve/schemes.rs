//! Generalisation and instantiation of inferred types.
//!
//! A parameter whose type was inferred binds no caller. In an instance its class is *sealed*: what flows in is compared
//! with its value. If that differs, the parameter becomes `Any` in the function itself, and whatever that makes `Any`
//! there is `Any` in this instance too. Other instances keep their types.

use std::rc::Rc;

use irisc_graph::TypeVarId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::TEMPLATE_LEVEL;
use super::{FieldUse, Head, Mark, Place, Solver, Ty, Use};

/// A type with more parts than this is not generalised, because each `let` could double it.
const MAX_TEMPLATE: usize = 2000;

/// A generalised type, with a slot in the place of each of its classes.
#[derive(Debug)]
pub(in crate::infer) struct Template {
    body: Ty,
    slots: Vec<Slot>,
}

#[derive(Debug)]
struct Slot {
    /// The class in the function itself.
    class: Ty,
    value: Option<Ty>,
    bound: Option<Ty>,
    escapes: bool,
}

pub(super) struct Instance {
    template: Rc<Template>,
    /// The class for the first slot. The others follow it.
    first: Ty,
    follows_function: bool,
}

impl Template {
    /// The classes that are type variables.
    pub fn variables(&self) -> impl Iterator<Item = Ty> {
        self.slots.iter().filter(|slot| slot.value.is_none()).map(|slot| slot.class)
    }
}

struct Copier {
    slots: Vec<Slot>,
    done: FxHashMap<Ty, Ty>,
    /// No caller can change a value, so a class that has one needs no slot.
    is_final: bool,
}

impl Solver {
    /// Generalises the types of the `let` just left. They have no templates if they are too large.
    pub fn generalise(&mut self, types: &[Ty]) -> Option<Vec<Rc<Template>>> {
        let templates: Option<Vec<_>> = types.iter().map(|ty| self.template(*ty).map(Rc::new)).collect();
        let Some(templates) = templates else {
            types.iter().for_each(|ty| self.lower(*ty, self.level));
            return None;
        };
        for class in templates.iter().flat_map(|template| template.variables()) {
            if self.class(class).variable.is_none() {
                // A written variable has no bound.
                let written = self.named_classes.get(&class).copied().filter(|_| self.bound(class).is_none());
                self.class(class).variable = written.or_else(|| Some(self.tables.types.fresh_variable("".into())));
            }
        }
        Some(templates)
    }

    /// Ends a top-level `let` that is not generalised, and gives the types of its values. Their users share the classes
    /// that they can send something into, so those are not decided yet.
    pub fn leave_restricted(&mut self, mark: Mark, types: &[Ty]) -> Vec<Ty> {
        let outer = self.level - 1;
        let inputs = self.input_classes(types, outer);
        // What a user sends into an instance may change what the instance gives.
        if inputs.iter().any(|class| self.class(*class).seal.is_some()) {
            types.iter().for_each(|ty| self.lower(*ty, outer));
        }
        inputs.into_iter().for_each(|class| self.lower(class, outer));
        self.leave(mark, &[]);
        let mut done = FxHashMap::default();
        let types: Vec<Ty> = types.iter().map(|ty| self.resolved(*ty, outer, None, &mut done)).collect();
        types.iter().for_each(|ty| self.lower(*ty, outer));
        types
    }

    /// `ty` as it stands, in a form that no use can change.
    pub fn snapshot(&mut self, ty: Ty) -> Ty {
        self.resolved(ty, 0, Some(Ty::ANY), &mut FxHashMap::default())
    }

    /// Replaces each class above the level `outer` by its value, or else by `unknown`.
    fn resolved(&mut self, ty: Ty, outer: u32, unknown: Option<Ty>, done: &mut FxHashMap<Ty, Ty>) -> Ty {
        if self.level_of(ty) <= outer {
            return ty;
        }
        let Some(value) = self.value(ty) else {
            if unknown.is_some() && self.variable(self.find(ty)).is_none() {
                // A predicate may give it values.
                self.exported.insert(self.find(ty), irisc_graph::TypeId::ANY);
            }
            return unknown.unwrap_or(ty);
        };
        if let Some(known) = done.get(&value) {
            return *known;
        }
        done.insert(value, Ty::ANY);
        let resolved = self.map_term(value, |solver, part| solver.resolved(part, outer, unknown, done));
        done.insert(value, resolved);
        resolved
    }

    fn template(&mut self, ty: Ty) -> Option<Template> {
        let inputs = self.input_classes(&[ty], self.level);
        let is_final =
            !self.shares_any && inputs.iter().all(|class| self.head(*class).is_none_or(|head| head == Head::Any));
        let mut copier = Copier { slots: Vec::new(), done: FxHashMap::default(), is_final };
        let body = self.copy_out(ty, &mut copier);
        (copier.done.len() <= MAX_TEMPLATE).then_some(Template { body, slots: copier.slots })
    }

    fn copy_out(&mut self, ty: Ty, copier: &mut Copier) -> Ty {
        let ty = self.find(ty);
        if self.level_of(ty) <= self.level || copier.done.len() > MAX_TEMPLATE {
            return ty;
        }
        if let Some(known) = copier.done.get(&ty) {
            return *known;
        }
        let copy = match self.as_class(ty).map(|class| (class.value, class.bound, class.escapes)) {
            None => self.map_term(ty, |solver, part| solver.copy_out(part, copier)),
            Some((Some(value), ..)) if copier.is_final || self.head(value) == Some(Head::Any) => {
                self.copy_out(value, copier)
            }
            Some((value, bound, escapes)) => {
                let index = copier.slots.len();
                copier.slots.push(Slot { class: ty, value: None, bound: None, escapes });
                copier.slots[index].value = value.map(|value| self.copy_out(value, copier));
                copier.slots[index].bound = bound.filter(|_| value.is_none()).map(|bound| self.copy_out(bound, copier));
                self.term(Head::Slot(index as u32), &[])
            }
        };
        copier.done.insert(ty, copy);
        copy
    }

    /// A new copy of a generalised type, and the copies of its variables.
    pub fn instantiate(&mut self, template: &Rc<Template>) -> (Ty, Vec<Ty>) {
        if template.slots.is_empty() {
            return (template.body, Vec::new());
        }
        let classes = self.fresh_parts(template.slots.len());
        let (instance, mut done, mut arguments) = (self.instances.len() as u32, FxHashMap::default(), Vec::new());
        self.instances.push(Instance {
            template: template.clone(),
            first: classes[0],
            follows_function: self.shares_any,
        });
        for (index, (slot, class)) in template.slots.iter().zip(&classes).enumerate() {
            if self.shares_any {
                self.attach(slot.class, Use::Mirror(*class));
            }
            if let Some(value) = slot.value {
                let value = self.copy_in(value, &classes, &mut done);
                let class = self.class(*class);
                (class.value, class.seal) = (Some(value), Some((instance, index as u32)));
                continue;
            }
            arguments.push(*class);
            if let Some(bound) = slot.bound {
                let wanted = self.copy_in(bound, &classes, &mut done);
                self.attach(*class, Use::Need { wanted, blame: Some(*class) });
            }
            if slot.escapes {
                self.send(*class, Ty::ANY, None);
            }
        }
        if self.shares_any {
            self.run();
        }
        (self.copy_in(template.body, &classes, &mut done), arguments)
    }

    fn copy_in(&mut self, ty: Ty, classes: &[Ty], done: &mut FxHashMap<Ty, Ty>) -> Ty {
        if self.level_of(ty) != TEMPLATE_LEVEL {
            return ty;
        }
        if let Some(Head::Slot(index)) = self.head(ty) {
            return classes[index as usize];
        }
        if let Some(known) = done.get(&ty) {
            return *known;
        }
        let copy = self.map_term(ty, |solver, part| solver.copy_in(part, classes, done));
        done.insert(ty, copy);
        copy
    }

    /// Whether a function takes the parameter `class` for a plain tuple, and reads a field that `record` has elsewhere.
    pub(super) fn misplaces_fields(&self, class: Ty, record: Ty) -> bool {
        let names = self.head(record).and_then(|head| self.names(head));
        let seal = self.as_class(class).and_then(|class| class.seal).filter(|_| self.head(class) == Some(Head::Tuple));
        let Some((names, (instance, slot))) = names.zip(seal) else { return false };
        let parameter = self.instances[instance as usize].template.slots[slot as usize].class;
        self.as_class(parameter).into_iter().flat_map(|class| &class.uses).any(|usage| match *usage {
            Use::Field { field, .. } | Use::Update { place: Place::Field(field), .. } => {
                let FieldUse { name, position, .. } = &self.fields[field];
                position.and_then(|position| names.get(position as usize)) != Some(name)
            }
            _ => false,
        })
    }

    /// Something that is not of its type flows into `class`.
    pub(super) fn loosen(&mut self, class: Ty) {
        let (value, seal) = (self.value(class), self.class(class).seal);
        self.set_to_any(class, Ty::ANY);
        let (Some(value), Some((instance, slot))) = (value, seal) else { return };
        self.send(Ty::ANY, value, None);
        let instance = &mut self.instances[instance as usize];
        let (template, first) = (instance.template.clone(), instance.first);
        if !std::mem::replace(&mut instance.follows_function, true) {
            for (index, slot) in template.slots.iter().enumerate() {
                self.attach(slot.class, Use::Mirror(first + index));
            }
        }
        self.set_to_any(template.slots[slot as usize].class, Ty::ANY);
    }

    /// Whether some instance keeps a type that a later caller has made `Any` in its function, and so needs a cast.
    pub fn has_stale_instances(&self) -> bool {
        let is_any = |ty| self.head(ty) == Some(Head::Any);
        self.instances.iter().any(|Instance { template, first, .. }| {
            template.slots.iter().enumerate().any(|(index, slot)| is_any(slot.class) && !is_any(*first + index))
        })
    }

    /// An Int flows into `class`, or a part of it, whose function took that for 0 or 1.
    pub(super) fn widen_bits(&mut self, class: Ty) {
        let Some((instance, _)) = self.class(class).seal.filter(|_| self.widens_bits) else { return };
        let Instance { template, first, .. } = &self.instances[instance as usize];
        let classes: Vec<Ty> =
            template.slots.iter().enumerate().flat_map(|(at, slot)| [slot.class, *first + at]).collect();
        for class in classes {
            let Some(value) = self.value(class) else { continue };
            let (wider, owns_parts) = (self.without_bits(value), self.class(class).owns_parts);
            if wider != value {
                self.set_value(class, wider, owns_parts);
            }
        }
    }

    /// The type variable that a generalised class still stands for.
    pub fn variable(&self, class: Ty) -> Option<TypeVarId> {
        self.as_class(class).filter(|class| class.value.is_none())?.variable
    }

    /// The classes in `types` that outlive the `let` just left, and hold one of `variables`.
    pub fn classes_holding(&self, types: &[Ty], variables: &[TypeVarId]) -> Vec<Ty> {
        let mut pending: Vec<(Ty, Option<Ty>)> = types.iter().map(|ty| (*ty, None)).collect();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some((ty, holder)) = pending.pop() {
            let holder = if self.is_class(ty) { Some(ty) } else { holder };
            match self.as_term(ty).map(|term| term.head) {
                _ if !seen.insert((ty, holder)) || (holder.is_none() && self.level_of(ty) == 0) => {}
                Some(Head::Var(variable)) if variables.contains(&variable) => {
                    found.extend(holder.filter(|holder| self.level_of(*holder) <= self.level))
                }
                _ => pending.extend(self.children(ty).into_iter().map(|child| (child, holder))),
            }
        }
        found
    }
}
