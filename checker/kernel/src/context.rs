//! Contexts: lists of variables that share their tails, so that each is a number and grows in constant time.

use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use irisc_graph::{Bound, Program, Type, TypeId, TypeVarId, Types, VarId};
use rustc_hash::FxHashMap;

use crate::theorem::Call;
use crate::{Derived, Kernel, Refusal, Theorem, ensure};

/// `Γ`: the definitions of the program, and some variables, each with the type that the graph gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Context {
    kernel: u64,
    entry: usize,
}

#[derive(Default)]
struct Entry {
    variable: Option<VarId>,
    call: Option<Rc<Call>>,
    parent: usize,
    /// An ancestor, chosen so that any other is a logarithmic number of hops away (Myers's random-access stack).
    jump: usize,
    depth: usize,
}

pub(crate) struct Contexts {
    kernel: u64,
    entries: Vec<Entry>,
    /// The latest entry of each variable.
    latest: Vec<Option<usize>>,
    /// The entries in whose types each type variable is free.
    mentions: FxHashMap<TypeVarId, Vec<usize>>,
    free: FxHashMap<TypeId, Rc<[TypeVarId]>>,
}

const EMPTY: usize = 0;

impl Contexts {
    pub fn new(program: &Program) -> Contexts {
        static KERNELS: AtomicU64 = AtomicU64::new(0);
        let (kernel, latest) = (KERNELS.fetch_add(1, Ordering::Relaxed), vec![None; program.variables.len()]);
        let (mentions, free) = Default::default();
        let mut contexts = Contexts { kernel, entries: vec![Entry::default()], latest, mentions, free };
        program.definitions.iter().for_each(|definition| contexts.mention(&program.tables.types, definition.ty, EMPTY));
        contexts
    }

    pub fn own(&self, context: Context) -> Derived<()> {
        ensure(context.kernel == self.kernel, "it belongs to another kernel")
    }

    /// What is known of calling `variable`, if the context has it.
    pub fn find(&self, context: Context, variable: VarId) -> Derived<Option<Rc<Call>>> {
        self.own(context)?;
        let entry = self.latest[variable.index()].filter(|entry| self.includes(context.entry, *entry));
        Ok(self.entries[entry.ok_or(Refusal("the variable is not in the context"))?].call.clone())
    }

    pub fn has_free(&self, context: Context, variable: TypeVarId) -> bool {
        self.mentions.get(&variable).into_iter().flatten().any(|entry| self.includes(context.entry, *entry))
    }

    fn includes(&self, mut inner: usize, outer: usize) -> bool {
        let depth = self.entries[outer].depth;
        while self.entries[inner].depth > depth {
            let Entry { parent, jump, .. } = self.entries[inner];
            inner = if self.entries[jump].depth >= depth { jump } else { parent };
        }
        inner == outer
    }

    fn mention(&mut self, types: &Types, ty: TypeId, entry: usize) {
        self.free_in(types, ty).iter().for_each(|variable| self.mentions.entry(*variable).or_default().push(entry));
    }

    fn free_in(&mut self, types: &Types, ty: TypeId) -> Rc<[TypeVarId]> {
        if let Some(known) = self.free.get(&ty) {
            return known.clone();
        }
        let (mut free, parts) = match &types[ty] {
            Type::Var(variable) => {
                // A bound may mention its own variable.
                self.free.insert(ty, [*variable].into());
                match &types.variables[*variable].bound {
                    Some(Bound::Foldable(element)) => (vec![*variable], vec![*element]),
                    Some(Bound::Prefix(parts)) => (vec![*variable], parts.clone()),
                    _ => (vec![*variable], Vec::new()),
                }
            }
            form => (Vec::new(), form.parts()),
        };
        parts.into_iter().for_each(|part| free.extend(self.free_in(types, part).iter()));
        free.sort();
        free.dedup();
        if let Type::Forall(bound, _) = &types[ty] {
            free.retain(|variable| !bound.contains(variable));
        }
        let free: Rc<[TypeVarId]> = free.into();
        self.free.insert(ty, free.clone());
        free
    }
}

impl Kernel<'_> {
    /// The context of just the program's definitions.
    pub fn top_level(&self) -> Context {
        Context { kernel: self.contexts.kernel, entry: EMPTY }
    }

    /// `Γ, variable`. With the theorem of its value, it also assumes what a call of the variable costs.
    pub fn bind(&mut self, context: Context, variable: VarId, value: Option<&Theorem>) -> Derived<Context> {
        let contexts = &mut self.contexts;
        contexts.own(context)?;
        let call = value.map(Theorem::typing).transpose()?.and_then(|typing| typing.call.clone());
        let (entry, parent) = (contexts.entries.len(), &contexts.entries[context.entry]);
        let hop = &contexts.entries[parent.jump];
        let doubles = parent.depth - hop.depth == hop.depth - contexts.entries[hop.jump].depth;
        let (jump, depth) = (if doubles { hop.jump } else { context.entry }, parent.depth + 1);
        contexts.entries.push(Entry { variable: Some(variable), call, parent: context.entry, jump, depth });
        contexts.latest[variable.index()] = Some(entry);
        contexts.mention(&self.program.tables.types, self.program[variable].ty, entry);
        Ok(Context { entry, ..context })
    }

    /// Checks that `inner` is `outer` and just these variables, that it assumes no cost of them but the given ones,
    /// and that their types keep to their annotations.
    pub(crate) fn discharge<'c>(
        &mut self,
        inner: Context,
        outer: Context,
        bound: impl DoubleEndedIterator<Item = (VarId, Option<&'c Rc<Call>>)>,
    ) -> Derived<()> {
        self.contexts.own(inner)?;
        let mut at = inner.entry;
        for (variable, call) in bound.rev() {
            let entry = &self.contexts.entries[at];
            ensure(entry.variable == Some(variable), "the premise's context binds other variables")?;
            ensure(entry.call.is_none() || entry.call.as_ref() == call, "the premise's context assumes another cost")?;
            at = entry.parent;
            self.honours(self.program[variable].ty, self.program[variable].declared)?;
        }
        ensure(Context { entry: at, ..inner } == outer, "the premise's context does not extend the conclusion's")
    }
}
