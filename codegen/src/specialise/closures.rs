//! Chooses the group of a closure, which is all that is known of it once it is on the heap.
//!
//! Each function has a group for each list of closures that it holds. So what combinators build, such as a parser,
//! stays known at any depth, and each of its calls is direct.

use indexmap::IndexSet;
use irisc_graph::DefId;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::functions::FunctionId;
use super::groups::GroupKey;
use super::shape::{Sequence, ShapeId};
use super::{MAX_COPIES, Specialiser, Task};
use crate::ir::FuncId;

/// How often a recursion may wrap its closures in more closures before they are no longer told apart.
const MAX_WRAPPINGS: usize = 2;

#[derive(PartialEq, Eq, Hash)]
struct Instance {
    function: FunctionId,
    missing: usize,
    /// The instances among what it holds, where it can be only one.
    inner: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Instances {
    all: IndexSet<Instance, FxBuildHasher>,
    counts: FxHashMap<DefId, usize>,
}

impl Specialiser<'_> {
    pub fn closure_group(&mut self, function: FunctionId, held: &[ShapeId]) -> GroupKey {
        let info = &self.functions.all[function];
        let missing = info.captures.len() + info.arity - held.len();
        let instance = Instance { function, missing, inner: self.instances_in(held) };
        let Instances { all, counts } = &mut self.instances;
        let count = counts.entry(info.definition).or_default();
        if *count >= MAX_COPIES && !all.contains(&instance) {
            return GroupKey::Closures(info.definition, missing);
        }
        let (number, is_new) = all.insert_full(instance);
        *count += usize::from(is_new);
        GroupKey::Instance(number, missing)
    }

    fn instances_in(&self, shapes: &[ShapeId]) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), shapes.to_vec());
        while let Some(id) = pending.pop() {
            let shape = &self.shapes[id];
            let group = shape.closure.as_ref().map(|closure| closure.group);
            match (group.or(shape.groups.first().copied().filter(|_| shape.groups.len() == 1)), &shape.sequence) {
                (Some(group), _) if let GroupKey::Instance(number, _) = self.shapes.groups.key(group) => {
                    found.push(number)
                }
                (_, Sequence::Tuple(items, _)) => pending.extend(items),
                _ => pending.extend(shape.variants.iter().flat_map(|variant| &variant.1)),
            }
        }
        found
    }

    /// Whether a copy may take these arguments too, and still know the closures that it knows now.
    pub fn keeps_instances(&self, id: FuncId, arguments: &[ShapeId]) -> bool {
        let stays_known = |(own, argument): (&ShapeId, &ShapeId)| {
            let (known, given) = (self.instances_in(&[*own]), self.instances_in(&[*argument]));
            known.is_empty() || given.is_empty() || known == given
        };
        self.copies[id].parameters.iter().zip(arguments).all(stays_known)
    }

    /// Widens the parameters of a new copy if the calls that lead to it keep wrapping theirs, as continuations do.
    pub fn stop_nesting(&mut self, task: Task, parameters: &mut Vec<ShapeId>) {
        let own = self.instances_in(parameters);
        let (mut inside, mut pending) = (FxHashSet::default(), own.clone());
        while let Some(number) = pending.pop() {
            if inside.insert(number) {
                pending.extend(&self.instances.all[number].inner);
            }
        }
        if inside.len() <= MAX_WRAPPINGS {
            return;
        }
        let is_wrapped = |earlier: &&Vec<ShapeId>| {
            let theirs = self.instances_in(earlier);
            !theirs.is_empty() && theirs != own && theirs.iter().all(|number| inside.contains(number))
        };
        let callers = self.requested.iter().map(|id| &self.copies[*id]).filter(|copy| copy.task == task);
        if let Some(earlier) = callers.map(|copy| &copy.parameters).filter(is_wrapped).nth(MAX_WRAPPINGS - 1) {
            *parameters = self.shapes.join_each(earlier, parameters);
        }
    }
}
