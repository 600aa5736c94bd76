use irisc_graph::*;

use super::{Graph, INT};
use crate::certificate::{Formula, Part, Premise, Step};
use crate::logic::{Lemmas, Reach};
use crate::obligations::{Generator, Goals, Obligations, Proposition, Question, Totals};

/// `\n -> if n > least then [0; n] else ()`, whose one obligation is that `n` is not negative.
fn repeating(g: &mut Graph, least: i64) -> DefId {
    let (n, list) = (g.variable(INT), g.ty(Type::List(INT)));
    let (tested, repeated) = ([g.local(n), g.int(least)], vec![g.int(0), g.local(n)]);
    let (condition, then) =
        (g.prim(Builtin::Gt, &tested, TypeId::BOOL), g.node(NodeKind::prim(Op::Repeat, repeated), list));
    let otherwise = g.node(NodeKind::Tuple(Vec::new()), list);
    let body = g.node(NodeKind::Guard { condition, then, otherwise }, list);
    let function = g.lambda(&[n], body);
    g.define(function, None)
}

/// Offers the sum of each two inequalities as a certificate.
fn try_all(goals: &mut Goals, reach: Reach) -> Option<Proposition> {
    let condition = goals.found().conditions[0];
    let question = Question { context: condition.context, claim: !condition.goal, reach, lemmas: Lemmas::None };
    for (a, b) in (0..6).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let steps = vec![Step::Add([(Premise::Part(a), 1), (Premise::Part(b), 1)]), Step::Absurd(Premise::Sum(0))];
        goals.ask(question, &[], |_| Some(steps));
    }
    goals.proposition(vec![condition.check])
}

#[test]
fn a_theorem_carries_the_formulas_that_were_refuted() {
    let mut g = Graph::default();
    let (safe, unsafe_) = (repeating(&mut g, 3), repeating(&mut g, -3));
    let (core, deferred) = (g.core(), Default::default());
    let stated = Obligations::of(&core);
    let attempt = |id, reach| {
        try_all(&mut Generator::new(&stated, &deferred, &Totals::default()).goals(id, false).unwrap(), reach)
    };
    assert!(attempt(unsafe_, Reach::All).is_none() && attempt(safe, Reach::AllWithoutWrapping).is_none());
    let proposition = attempt(safe, Reach::All).unwrap();
    let theorem = core.refine_intro(core.theorem(safe).unwrap(), vec![proposition.clone()]).unwrap();
    let formulas: Vec<&Formula> = theorem.propositions()[0].formulas().collect();
    assert!(formulas[0].parts.iter().any(|part| matches!(part, Part::Holds(claim) if claim.constant == -4)));
    assert_eq!(core.refine_elim(&theorem).unwrap().defined().unwrap().definition, safe);

    assert!(core.refine_intro(core.theorem(unsafe_).unwrap(), vec![proposition.clone()]).is_err());
    let other = g.core();
    assert!(other.refine_intro(other.theorem(safe).unwrap(), vec![proposition]).is_err());
}
