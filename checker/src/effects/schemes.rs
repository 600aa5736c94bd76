//! Row polymorphism: a binding is summarised by how the rows that callers fill reach the rows that they read.
//!
//! Only those rows are copied at a use. The effects that a function has by itself stay in its own rows,
//! which every copy includes, so a first-order function costs nothing to use.

use std::rc::Rc;

use irisc_graph::{Bound, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Analysis;
use super::atoms::Atom;
use super::bindings::{Binding, Bounded, Summary};
use super::constraints::Row;
use super::skeletons::{Skeleton, SkeletonId};

/// Where the rows and skeletons of a binding start.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    row: Row,
    skeleton: SkeletonId,
}

/// The rows of a skeleton, by the direction in which values pass through them.
#[derive(Default)]
struct Interface {
    inputs: Vec<Row>,
    given_exceptions: FxHashSet<Row>,
    outputs: FxHashSet<Row>,
    seen: FxHashSet<(SkeletonId, bool)>,
}

#[derive(Default)]
struct Instance {
    rows: FxHashMap<Row, Row>,
    skeletons: FxHashMap<SkeletonId, SkeletonId>,
}

impl Analysis<'_> {
    pub fn mark(&self) -> Mark {
        Mark { row: self.rows.next_row(), skeleton: self.skeletons.next_skeleton() }
    }

    pub fn bind_type_variables(&mut self, variables: &[TypeVarId]) {
        for variable in variables {
            if self.latent_row(*variable) != Row::PURE {
                continue;
            }
            let bound = match &self.program.tables.types.variables[*variable].bound {
                Some(Bound::Foldable(element)) => Some(Bounded::Elements(self.fresh(*element))),
                Some(Bound::Prefix(parts)) => Some(Bounded::Prefix(parts.iter().map(|ty| self.fresh(*ty)).collect())),
                _ => None,
            };
            let state = self.type_variables.entry(*variable).or_default();
            (state.latent, state.bound) = (Some(self.rows.row()), bound);
        }
    }

    /// Keeps the rows of `skeleton` from being copied with a binding that is analysed together with it.
    pub fn pin(&mut self, skeleton: SkeletonId, mark: Mark) {
        let mut interface = Interface::default();
        self.find_interface(skeleton, false, mark, &mut interface);
        interface.inputs.iter().chain(&interface.outputs).for_each(|row| self.rows.pin(*row));
        self.expect_callbacks(&interface);
    }

    /// Not every caller can be seen: `graph_eval` may pass any function to any definition.
    fn expect_callbacks(&mut self, interface: &Interface) {
        for input in interface.inputs.iter().filter(|row| !interface.given_exceptions.contains(row)) {
            self.rows.add(*input, Atom::CALLBACK, None);
        }
    }

    pub fn generalise(&mut self, binding: &mut Binding, mark: Mark) {
        let mut interface = Interface::default();
        self.find_interface(binding.skeleton, false, mark, &mut interface);
        for variable in binding.variables.iter() {
            for part in self.bound(*variable).map(Bounded::parts).unwrap_or_default() {
                self.find_interface(part, true, mark, &mut interface);
            }
        }
        if interface.inputs.is_empty() && binding.variables.is_empty() {
            return;
        }
        self.expect_callbacks(&interface);
        let latent: Vec<Row> = binding.variables.iter().map(|variable| self.latent_row(*variable)).collect();
        let mut summary = Summary { copied: interface.inputs.clone(), ..Summary::default() };
        for &input in interface.inputs.iter().chain(&latent) {
            for (row, (filter, call)) in self.rows.reach(input, mark.row) {
                let inner = self.rows.is_inner(row, mark.row);
                if inner && !interface.outputs.contains(&row) {
                    continue;
                }
                summary.inclusions.push((input, row, filter, call));
                summary.copied.extend([input].into_iter().chain(inner.then_some(row)));
                if interface.given_exceptions.contains(&input)
                    && Atom::exceptions(&self.program.tables).any(|atom| self.rows.passes(filter, atom))
                {
                    summary.raising.push(row);
                }
            }
        }
        summary.copied.sort_unstable();
        summary.copied.dedup();
        summary.inclusions.sort_unstable_by_key(|inclusion| (inclusion.0, inclusion.1));
        binding.summary = Some(Rc::new(summary));
    }

    fn find_interface(&mut self, skeleton: SkeletonId, inward: bool, mark: Mark, found: &mut Interface) {
        if skeleton < mark.skeleton || !found.seen.insert((skeleton, inward)) {
            return;
        }
        let (row, along, against) = match self.skeletons[skeleton].clone() {
            Skeleton::Inert | Skeleton::Dynamic | Skeleton::Variable(_) => return,
            Skeleton::Function(parameter, row, result) => (row, vec![result], Some(parameter)),
            Skeleton::Tuple(parts) | Skeleton::Either(parts) => (Row::PURE, parts, None),
            Skeleton::Many(element) | Skeleton::At(_, element) => (Row::PURE, vec![element], None),
            Skeleton::Stream(row, element) => (row, vec![element], None),
            Skeleton::Cell(content) => (Row::PURE, vec![content], Some(content)),
            Skeleton::Data(data, row, arguments) => {
                (row, arguments, self.skeletons.facts(data).invariant.then_some(skeleton))
            }
            Skeleton::Handler(row) => (row, Vec::new(), None),
            Skeleton::Exception(row) => {
                found.given_exceptions.extend(inward.then_some(row));
                (row, Vec::new(), None)
            }
        };
        if self.rows.is_inner(row, mark.row) {
            if inward {
                found.inputs.push(row);
            } else {
                found.outputs.insert(row);
            }
        }
        along.into_iter().for_each(|part| self.find_interface(part, inward, mark, found));
        against.into_iter().for_each(|part| self.find_interface(part, !inward, mark, found));
    }

    /// The skeleton of one use of `binding`. Without `arguments`, it is used at its own type variables.
    pub fn instantiate(&mut self, binding: &Binding, arguments: Option<&[TypeId]>) -> SkeletonId {
        if binding.summary.is_none() && binding.variables.is_empty() {
            return binding.skeleton;
        }
        let mut copy = Instance::default();
        if let Some(summary) = &binding.summary {
            for &row in &summary.copied {
                let instance = self.rows.row();
                self.link(row, instance);
                copy.rows.insert(row, instance);
            }
            for &(from, to, filter, call) in &summary.inclusions {
                self.rows.include(copy.row(from), copy.row(to), filter, call);
            }
        }
        for (position, &variable) in binding.variables.iter().enumerate() {
            let generic = self.skeletons.intern(Skeleton::Variable(variable));
            let actual = match arguments.and_then(|arguments| arguments.get(position)) {
                Some(ty) => self.fresh(*ty),
                None if binding.summary.is_none() => continue,
                None => SkeletonId::DYNAMIC,
            };
            copy.skeletons.insert(generic, actual);
            let latent = self.latent_row(variable);
            if binding.summary.is_none() || copy.rows.contains_key(&latent) {
                // The effects of what the variable stands for go into its latent row.
                self.within(copy.row(latent), |this| this.forget(actual));
            }
            let state = self.type_variables.entry(variable).or_default();
            if state.tainted {
                self.flow(SkeletonId::DYNAMIC, actual);
            } else if binding.summary.is_none() {
                state.instances.push(actual);
            }
        }
        for &variable in binding.variables.iter() {
            self.meet_bound(variable, &mut copy);
        }
        self.copy(binding.skeleton, &mut copy)
    }

    /// Hands the parts of what `variable` stands for to the code that takes them.
    fn meet_bound(&mut self, variable: TypeVarId, copy: &mut Instance) {
        let Some(bound) = self.bound(variable).cloned() else { return };
        let generic = self.skeletons.intern(Skeleton::Variable(variable));
        let actual = self.copy(generic, copy);
        for (position, wanted) in bound.parts().into_iter().enumerate() {
            let part = match bound {
                Bounded::Elements(_) => self.element(actual),
                Bounded::Prefix(_) => self.project(actual, position),
            };
            let wanted = self.copy(wanted, copy);
            self.flow(part, wanted);
        }
    }

    fn copy(&mut self, skeleton: SkeletonId, copy: &mut Instance) -> SkeletonId {
        if skeleton <= SkeletonId::DYNAMIC {
            return skeleton;
        }
        if let Some(done) = copy.skeletons.get(&skeleton) {
            return *done;
        }
        let mut new = self.skeletons[skeleton].clone();
        let (row, parts): (Option<&mut Row>, Vec<&mut SkeletonId>) = match &mut new {
            Skeleton::Inert | Skeleton::Dynamic | Skeleton::Variable(_) => return skeleton,
            Skeleton::Function(parameter, row, result) => (Some(row), vec![parameter, result]),
            Skeleton::Tuple(parts) | Skeleton::Either(parts) => (None, parts.iter_mut().collect()),
            Skeleton::Many(part) | Skeleton::At(_, part) | Skeleton::Cell(part) => (None, vec![part]),
            Skeleton::Stream(row, element) => (Some(row), vec![element]),
            Skeleton::Data(_, row, arguments) => (Some(row), arguments.iter_mut().collect()),
            Skeleton::Handler(row) | Skeleton::Exception(row) => (Some(row), Vec::new()),
        };
        row.into_iter().for_each(|row| *row = copy.row(*row));
        parts.into_iter().for_each(|part| *part = self.copy(*part, copy));
        let new = self.skeletons.intern(new);
        copy.skeletons.insert(skeleton, new);
        new
    }
}

impl Instance {
    fn row(&self, row: Row) -> Row {
        self.rows.get(&row).copied().unwrap_or(row)
    }
}
