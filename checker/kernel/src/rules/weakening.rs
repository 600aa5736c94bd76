//! Subsumption, refinements, and the step that is no rule.

use irisc_graph::hash::Digest;
use irisc_graph::{Cost, DefId, NodeId, NodeKind, TypeId};

use crate::certificate::Valid;
use crate::theorem::Rule;
use crate::{Context, Derived, Judgment, Kernel, Refusal, Theorem, Typing, ensure};

impl Kernel<'_> {
    /// Rule 9. `e : T @ k1` and `k1 ≤ k2` give `e : T @ k2`
    pub fn cost_subsume(&mut self, premise: &Theorem, order: &Theorem) -> Derived {
        let Judgment::AtMost(k1, k2) = order.judgment() else { return Err(Refusal("the premise orders no costs")) };
        let mut judgment = premise.judgment().clone();
        let cost = match &mut judgment {
            Judgment::Typing(typing) => &mut typing.cost,
            Judgment::Defined(defined) => &mut defined.cost,
            _ => return Err(Refusal("the premise has no cost")),
        };
        ensure(cost == k1, "the order starts from another cost")?;
        *cost = k2.clone();
        self.step(Rule::Subsume, premise.context(), [premise, order], judgment, &[])
    }

    /// Rule 9, for types. `e : S` gives `e : T`, if `S` is a subtype of `T`
    pub fn subsume(&mut self, premise: &Theorem, ty: TypeId) -> Derived {
        let e = premise.typing()?;
        self.require(e.ty, ty, "the type is no supertype")?;
        self.step(Rule::Subsume, premise.context(), [premise], Judgment::Typing(Typing { ty, ..e.clone() }), &[])
    }

    /// Rule 10. `k1 ≤ k2`, if the lattice says so
    pub fn cost_leq_rule(&mut self, k1: Cost, k2: Cost) -> Derived {
        ensure(k1.at_most(&k2), "the first cost is not at most the second")?;
        self.step(Rule::CostLeq, self.top_level(), [], Judgment::AtMost(k1, k2), &[])
    }

    /// Rule 11. `e : T` and `P(e)` give `e : {x: T | P(x)}`
    ///
    /// `P(e)` is the conjunction of `conditions`, each of which comes from the checker of certificates.
    pub fn refine_intro(&mut self, premise: &Theorem, conditions: &[Valid]) -> Derived {
        let e = premise.typing()?;
        ensure(e.refinement.is_none(), "the premise's type is refined")?;
        let hashed = conditions.iter().filter(|_| self.audit.is_some());
        let evidence: Vec<Digest> = hashed.map(|condition| Digest(condition.digest())).collect();
        let refined = Typing { refinement: Some(conditions.len()), ..e.clone() };
        self.step(Rule::RefineIntro, premise.context(), [premise], Judgment::Typing(refined), &evidence)
    }

    /// Rule 12. `e : {x: T | P(x)}` gives `e : T`
    pub fn refine_elim(&mut self, premise: &Theorem) -> Derived {
        let e = premise.typing()?;
        ensure(e.refinement.is_some(), "the premise's type is not refined")?;
        let plain = Typing { refinement: None, ..e.clone() };
        self.step(Rule::RefineElim, premise.context(), [premise], Judgment::Typing(plain), &[])
    }

    /// Takes the graph's word for the type of a node. Every theorem that rests on this step counts it.
    pub fn trust(&mut self, context: Context, node: NodeId, children: &[Theorem]) -> Derived {
        let ty = self.program[node].ty;
        let claimed = match (&self.program[node].kind, children) {
            // These do nothing when they run, so only their type is in doubt.
            (NodeKind::TypeAbst { body, .. } | NodeKind::TypeApp { body, .. }, [child]) => {
                Typing { node, ty, ..child.of(context, *body)?.clone() }
            }
            (kind, _) => {
                Typing { is_value: matches!(kind, NodeKind::Lambda(_)), ..Typing::new(node, ty, Cost::Unknown) }
            }
        };
        self.step(Rule::Trust, context, children, Judgment::Typing(claimed), &[])
    }

    /// Takes the graph's word for the type of a definition.
    pub fn trust_definition(&mut self, definition: DefId, body: &Theorem) -> Derived {
        self.record(Rule::Trust, definition, body)
    }
}
