//! Theorems, and the one place where they are made.

use std::rc::Rc;

use irisc_graph::hash::{Digest, Encoder};
use irisc_graph::{Cost, DefId, NodeId, TypeId, VarId};

use crate::{Context, Derived, Kernel, Refusal, ensure};

/// `context ⊢ judgment`. Its fields are private, so only a rule can make one:
/// ```compile_fail
/// fn forge(theorem: irisc_kernel::Theorem) -> irisc_kernel::Theorem {
///     irisc_kernel::Theorem { counts: Default::default(), ..theorem }
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Theorem {
    context: Context,
    judgment: Judgment,
    counts: Counts,
    digest: Digest,
}

#[derive(Clone, Debug)]
pub enum Judgment {
    Typing(Typing),
    Defined(Defined),
    /// The two closed terms are the same, up to names.
    Equal(NodeId, NodeId),
    AtMost(Cost, Cost),
}

/// `node : ty @ cost`.
#[derive(Clone, Debug)]
pub struct Typing {
    pub node: NodeId,
    pub ty: TypeId,
    pub cost: Cost,
    /// The conjunct that `refine_intro` has put on the type, by the number of the conditions that show it.
    pub refinement: Option<usize>,
    pub(crate) call: Option<Rc<Call>>,
    /// Evaluating it creates no cell.
    pub(crate) is_value: bool,
}

/// A definition has the type by which all others know it, and a call of it has this cost.
#[derive(Clone, Debug)]
pub struct Defined {
    pub definition: DefId,
    pub cost: Cost,
    /// The parameter by which its calls of itself come to an end.
    pub decreasing: Option<VarId>,
}

/// The cost on an arrow: what a known function takes once it has its arguments, and then what its result does.
#[derive(Debug, PartialEq)]
pub(crate) struct Call {
    pub arity: usize,
    pub cost: Cost,
    pub then: Option<Rc<Call>>,
}

/// What a derivation consists of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub steps: usize,
    pub trusted: usize,
    pub refinements: usize,
}

/// The numbers are part of each step's hash.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rule {
    Trust = 0,
    Assume = 1,
    Intro = 2,
    Elim = 3,
    Refl = 4,
    Symm = 5,
    Trans = 6,
    Congr = 7,
    TypeCheckNode = 8,
    Subsume = 9,
    CostLeq = 10,
    RefineIntro = 11,
    RefineElim = 12,
    NatInd = 13,
    StructuralInd = 14,
    LetBind = 15,
    MatchElim = 16,
    Fold = 17,
    TypeAbst = 18,
    TypeApp = 19,
    Guard = 20,
}

impl Theorem {
    pub fn context(&self) -> Context {
        self.context
    }

    pub fn judgment(&self) -> &Judgment {
        &self.judgment
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The hash of the last step, which covers all before it. Zero unless the kernel is auditing.
    pub fn digest(&self) -> Digest {
        self.digest
    }

    pub fn typing(&self) -> Derived<&Typing> {
        let Judgment::Typing(typing) = &self.judgment else { return Err(Refusal("the premise is no typing")) };
        Ok(typing)
    }

    pub fn defined(&self) -> Derived<&Defined> {
        let Judgment::Defined(defined) = &self.judgment else { return Err(Refusal("the premise is no definition")) };
        Ok(defined)
    }

    /// The typing that a rule needs for `node` in `context`, if this is it.
    pub(crate) fn of(&self, context: Context, node: NodeId) -> Derived<&Typing> {
        let typing = self.typing()?;
        ensure(self.context == context, "the premise holds in another context")?;
        ensure(typing.node == node, "the premise is about another node")?;
        ensure(typing.refinement.is_none(), "the premise's type is refined")?;
        Ok(typing)
    }
}

impl Typing {
    pub(crate) fn new(node: NodeId, ty: TypeId, cost: Cost) -> Typing {
        Typing { node, ty, cost, refinement: None, call: None, is_value: false }
    }
}

impl Kernel<'_> {
    /// Concludes the type that the graph claims for the node, if the derived one fits it.
    pub(crate) fn conclude<'t>(
        &mut self,
        rule: Rule,
        context: Context,
        premises: impl IntoIterator<Item = &'t Theorem>,
        derived: Typing,
    ) -> Derived {
        let ty = self.program[derived.node].ty;
        self.require(derived.ty, ty, "the derived type does not fit the node's")?;
        self.step(rule, context, premises, Judgment::Typing(Typing { ty, ..derived }), &[])
    }

    pub(crate) fn step<'t>(
        &mut self,
        rule: Rule,
        context: Context,
        premises: impl IntoIterator<Item = &'t Theorem>,
        judgment: Judgment,
        evidence: &[Digest],
    ) -> Derived {
        self.contexts.own(context)?;
        let (trusted, refinements) = (usize::from(rule == Rule::Trust), usize::from(rule == Rule::RefineIntro));
        let mut counts = Counts { steps: 1, trusted, refinements };
        let mut hashed = Vec::new();
        for premise in premises {
            self.contexts.own(premise.context)?;
            counts.steps += premise.counts.steps;
            counts.trusted += premise.counts.trusted;
            counts.refinements += premise.counts.refinements;
            hashed.extend(self.audit.is_some().then_some(premise.digest));
        }
        let Some((hashes, encoder)) = &mut self.audit else {
            return Ok(Theorem { context, judgment, counts, digest: Digest::default() });
        };
        let program = self.program;
        let mut bytes = vec![rule as u8];
        let costs = match &judgment {
            Judgment::Typing(typing) => {
                hashed.push(encoder.type_address(hashes, typing.ty));
                [Some(&typing.cost), None]
            }
            Judgment::Defined(defined) => {
                // The next definition numbers its type variables afresh, so that their order does not matter.
                *encoder = Encoder::new(program);
                hashed.push(hashes.definition(defined.definition));
                [Some(&defined.cost), None]
            }
            Judgment::Equal(left, right) => {
                hashed.extend([left, right].into_iter().filter_map(|node| hashes.closed_term(program, *node)));
                [None, None]
            }
            Judgment::AtMost(less, more) => [Some(less), Some(more)],
        };
        costs.into_iter().flatten().for_each(|cost| bytes.extend(Encoder::new(program).cost_bytes(cost)));
        hashed.iter().chain(evidence).for_each(|digest| bytes.extend_from_slice(&digest.0));
        Ok(Theorem { context, judgment, counts, digest: Digest::of(&bytes) })
    }
}
