use irisc_graph::*;

use super::{Graph, INT};
use crate::certificate::{Formula, Part, Premise, Step};
use crate::logic::Point;
use crate::obligations::{Condition, Generator, Goals, Obligations, Proposition, Question, Totals};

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

/// Offers the sum of each two inequalities as a certificate, with the facts on the way to `end`.
pub(super) fn try_all(goals: &mut Goals, condition: Condition, end: Point) {
    let facts: Vec<Point> = goals.facts().since(Point::default(), end).map(|fact| fact.0).collect();
    let symbols: Vec<u32> = (0..goals.logic().now()).collect();
    for (a, b) in (0..32).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let steps = vec![Step::Add([(Premise::Part(a), 1), (Premise::Part(b), 1)]), Step::Absurd(Premise::Sum(0))];
        let (point, claim) = (condition.point, !condition.goal);
        goals.ask(Question { point, claim, facts: &facts, defined: &[], instances: &[], symbols: &symbols }, |_| {
            Some(steps)
        });
    }
}

fn first_proposition(goals: &mut Goals) -> Option<Proposition> {
    let condition = goals.found().conditions[0];
    try_all(goals, condition, condition.point);
    goals.proposition(vec![condition.check])
}

#[test]
fn a_fact_of_another_path_is_not_taken() {
    let mut g = Graph::default();
    let (n, list) = (g.variable(INT), g.ty(Type::List(INT)));
    let tested = [g.local(n), g.int(3)];
    let condition = g.prim(Builtin::Gt, &tested, TypeId::BOOL);
    let [then, otherwise] = [(); 2].map(|()| {
        let repeated = vec![g.int(0), g.local(n)];
        g.node(NodeKind::prim(Op::Repeat, repeated), list)
    });
    let body = g.node(NodeKind::Guard { condition, then, otherwise }, list);
    let function = g.lambda(&[n], body);
    let id = g.define(function, None);
    let (core, deferred, totals) = (g.core(), Default::default(), Totals::default());
    let stated = Obligations::of(&core);
    let generator = Generator::new(&stated, &deferred, &totals, |_, _| Default::default());
    let mut goals = generator.goals(id, false).unwrap();
    let conditions = goals.found().conditions.clone();
    conditions.iter().for_each(|condition| try_all(&mut goals, *condition, conditions[0].point));
    assert!(goals.is_shown(&conditions[0]) && !goals.is_shown(&conditions[1]));
}

#[test]
fn a_theorem_carries_the_formulas_that_were_refuted() {
    let mut g = Graph::default();
    let (safe, unsafe_) = (repeating(&mut g, 3), repeating(&mut g, -3));
    let (core, deferred) = (g.core(), Default::default());
    let stated = Obligations::of(&core);
    let attempt = |id| {
        first_proposition(
            &mut Generator::new(&stated, &deferred, &Totals::default(), |_, _| Default::default())
                .goals(id, false)
                .unwrap(),
        )
    };
    assert!(attempt(unsafe_).is_none());
    let proposition = attempt(safe).unwrap();
    let theorem = core.refine_intro(core.theorem(safe).unwrap(), vec![proposition.clone()]).unwrap();
    let formulas: Vec<&Formula> = theorem.propositions()[0].formulas().collect();
    assert!(formulas[0].parts.iter().any(|part| matches!(part, Part::Holds(claim) if claim.constant == -4)));
    assert_eq!(core.refine_elim(&theorem).unwrap().defined().unwrap().definition, safe);

    assert!(core.refine_intro(core.theorem(unsafe_).unwrap(), vec![proposition.clone()]).is_err());
    let other = g.core();
    assert!(other.refine_intro(other.theorem(safe).unwrap(), vec![proposition]).is_err());
}
