//! Theorems, and the one place where they are made.

use crate::obligations::Proposition;

use crate::*;

/// Its fields are private, so only a rule can make one:
/// ```compile_fail
/// fn forge(theorem: irisc_kernel::Theorem) -> irisc_kernel::Theorem {
///     irisc_kernel::Theorem { counts: Default::default(), ..theorem }
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Theorem {
    /// The number of the core that it speaks of.
    core: u64,
    judgment: Judgment,
    counts: Counts,
    digest: Digest,
}

#[derive(Clone, Debug)]
pub enum Judgment {
    Defined(Defined),
    /// The same, and these obligations of the definition hold on every run.
    Refined(Defined, Vec<Proposition>),
    /// The two closed terms are the same, up to names.
    Equal(NodeId, NodeId),
    AtMost(Cost, Cost),
}

/// A definition has the type by which all others know it, and a call of it has this cost.
#[derive(Clone, Debug)]
pub struct Defined {
    pub definition: DefId,
    pub cost: Cost,
    /// The parameter by which its calls of itself come to an end.
    pub decreasing: Option<VarId>,
}

/// What a derivation consists of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub steps: usize,
    /// The steps that stand for a signature which is not believed.
    pub trusted: usize,
    /// The steps whose type has `Any` or `Tuple` in it.
    pub dynamic: usize,
}

/// The numbers are part of each step's hash.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rule {
    Trust,
    Assume,
    Intro,
    Elim,
    Refl,
    Symm,
    Trans,
    Congr,
    TypeCheckNode,
    Subsume,
    CostLeq,
    RefineIntro,
    RefineElim,
    NatInd,
    StructuralInd,
    LetBind,
    MatchElim,
    Fold,
    TypeAbst,
    TypeApp,
    Guard,
}

impl Theorem {
    pub fn judgment(&self) -> &Judgment {
        &self.judgment
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The hash of the last step, which covers all before it. Zero unless the core is audited.
    pub fn digest(&self) -> Digest {
        self.digest
    }

    pub fn defined(&self) -> Derived<&Defined> {
        let Judgment::Defined(defined) = &self.judgment else { return Err(Refusal("the premise is no definition")) };
        Ok(defined)
    }

    /// What is proved beyond the type.
    pub fn propositions(&self) -> &[Proposition] {
        if let Judgment::Refined(_, propositions) = &self.judgment { propositions } else { &[] }
    }
}

impl Core<'_> {
    /// `counts` and `evidence` are those of the steps that lead here and are no theorems of their own.
    pub(crate) fn step(
        &self,
        rule: Rule,
        premises: &[&Theorem],
        judgment: Judgment,
        (mut counts, evidence): (Counts, &[Digest]),
    ) -> Derived {
        counts.steps += 1;
        for premise in premises {
            ensure(premise.core == self.number, Refusal("the premise is about another program"))?;
            counts.steps += premise.counts.steps;
            counts.trusted += premise.counts.trusted;
            counts.dynamic += premise.counts.dynamic;
        }
        let digest = self.hashes().map_or(Digest::default(), |hashes| {
            let (subjects, costs) = match &judgment {
                Judgment::Defined(it) | Judgment::Refined(it, _) => {
                    (vec![hashes.definition(it.definition)], vec![&it.cost])
                }
                Judgment::Equal(left, right) => {
                    ([left, right].into_iter().filter_map(|node| hashes.closed_term(self, *node)).collect(), Vec::new())
                }
                Judgment::AtMost(less, more) => (Vec::new(), vec![less, more]),
            };
            let premises = premises.iter().map(|premise| premise.digest);
            self.hash_step(rule, &costs, premises.chain(subjects).chain(evidence.iter().copied()))
        });
        Ok(Theorem { core: self.number, judgment, counts, digest })
    }
}
