//! The core: a program that the kernel has read, and that nobody can change while its theorems are in use.

use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::rules::Derivation;

use crate::*;

/// A node to which no rule applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub node: NodeId,
    pub misfit: Misfit,
}

pub struct Core<'p> {
    program: &'p Program,
    pub(crate) number: u64,
    hashes: Option<Hashes>,
    theorems: FxHashMap<DefId, Theorem>,
    faults: Vec<Fault>,
}

/// What the kernel is told beside the program.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    /// The definitions that get no theorem, since they have a type error.
    pub rejected: &'a FxHashSet<DefId>,
    /// The nodes whose steps count as `trust`. They are checked like all others.
    pub placeholders: &'a FxHashSet<NodeId>,
    /// Hash each step, which running a program does not need.
    pub audits: bool,
}

impl<'p> Core<'p> {
    /// Derives the type of each definition, of each predicate in a type, and of each way in for dynamic code.
    pub fn new(program: &'p Program, Reading { rejected, placeholders, audits }: Reading) -> Core<'p> {
        static CORES: AtomicU64 = AtomicU64::new(0);
        let (number, hashes) = (CORES.fetch_add(1, Ordering::Relaxed), audits.then(|| Hashes::of(program)));
        let core = Core { program, number, hashes, theorems: FxHashMap::default(), faults: Vec::new() };
        let (mut tables, mut relation) = (program.tables.clone(), Relation::default());
        let mut derivation =
            Derivation::new(&core, Typing { program, types: relation.over(&mut tables) }, placeholders);
        let (mut theorems, mut faults) = (FxHashMap::default(), Vec::new());
        for id in program.definition_groups().into_iter().flat_map(|group| group.members) {
            match (!rejected.contains(&id)).then(|| derivation.define(id)) {
                Some(Ok(theorem)) => _ = theorems.insert(id, theorem),
                Some(Err(fault)) => faults.push(fault),
                None => {}
            }
        }
        if rejected.is_empty() {
            for (ty, form) in program.tables.types.iter() {
                let (Type::Refined { predicate: node, .. } | Type::Array(_, node)) = *form else { continue };
                faults.extend(derivation.predicate(node).err());
                faults.extend(derivation.typing.refinement(ty).err().map(|misfit| Fault { node, misfit }));
            }
            let reflected: FxHashSet<DefId> = program.reflected().collect();
            for id in program.called_from_outside() {
                let guards = |outside: &Outside| derivation.typing.boundary(id, outside.ty, reflected.contains(&id));
                let is_guarded = program.outside.get(&id).is_some_and(guards);
                let misfit = Misfit::Malformed("dynamic code can call this definition without a guard");
                faults.extend((!is_guarded).then_some(Fault { node: program[id].body, misfit }));
            }
        }
        Core { theorems, faults, ..core }
    }

    /// That the definition has its type, if those that it mentions have theirs.
    pub fn theorem(&self, definition: DefId) -> Option<&Theorem> {
        self.theorems.get(&definition)
    }

    /// While there are any, no obligation can be proved.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// The content addresses, if the core is audited.
    pub fn hashes(&self) -> Option<&Hashes> {
        self.hashes.as_ref()
    }

    pub(crate) fn hash_step(&self, rule: Rule, costs: &[&Cost], parts: impl Iterator<Item = Digest>) -> Digest {
        let mut bytes = costs.iter().fold(vec![rule as u8], |bytes, cost| Encoder::new(self).with_cost(bytes, cost));
        parts.for_each(|digest| bytes.extend_from_slice(&digest.0));
        Digest::of(&bytes)
    }
}

impl Deref for Core<'_> {
    type Target = Program;

    fn deref(&self) -> &Program {
        self.program
    }
}
