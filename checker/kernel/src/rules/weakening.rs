//! Greater costs, and refinements.

use crate::obligations::Proposition;

use crate::*;

impl Core<'_> {
    /// Rule 9. `f : T @ k1` and `k1 ≤ k2` give `f : T @ k2`
    pub fn cost_subsume(&self, premise: &Theorem, order: &Theorem) -> Derived {
        let Judgment::AtMost(k1, k2) = order.judgment() else { return Err(Refusal("the premise orders no costs")) };
        ensure(premise.defined()?.cost == *k1, Refusal("the order starts from another cost"))?;
        let weaker = Defined { cost: k2.clone(), ..premise.defined()?.clone() };
        self.step(Rule::Subsume, &[premise, order], Judgment::Defined(weaker), Default::default())
    }

    /// Rule 10. `k1 ≤ k2`, if the lattice says so
    pub fn cost_leq_rule(&self, k1: Cost, k2: Cost) -> Derived {
        ensure(k1.at_most(&k2), Refusal("the first cost is not at most the second"))?;
        self.step(Rule::CostLeq, &[], Judgment::AtMost(k1, k2), Default::default())
    }

    /// Rule 11. `f : T` and `P(f)` give `f : {x: T | P(x)}`
    ///
    /// The facts from which `P` follows rest on the types of the whole program.
    pub fn refine_intro(&self, premise: &Theorem, propositions: Vec<Proposition>) -> Derived {
        let defined = premise.defined()?.clone();
        ensure(self.faults().is_empty(), Refusal("some of the program has no type"))?;
        let is_own = |it: &Proposition| it.subject == (self.number, defined.definition);
        ensure(propositions.iter().all(is_own), Refusal("a proposition is about another definition"))?;
        let formulas = propositions.iter().flat_map(Proposition::formulas).filter(|_| self.hashes().is_some());
        let evidence: Vec<Digest> = formulas.map(|formula| Digest(formula.digest())).collect();
        let refined = Judgment::Refined(defined, propositions);
        self.step(Rule::RefineIntro, &[premise], refined, (Default::default(), &evidence))
    }

    /// Rule 12. `f : {x: T | P(x)}` gives `f : T`
    pub fn refine_elim(&self, premise: &Theorem) -> Derived {
        let Judgment::Refined(defined, _) = premise.judgment() else {
            return Err(Refusal("the premise's type is not refined"));
        };
        self.step(Rule::RefineElim, &[premise], Judgment::Defined(defined.clone()), Default::default())
    }
}
