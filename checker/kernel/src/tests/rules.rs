use irisc_graph::*;

use super::obligations::try_all;
use super::{ANY, Graph, INT, STRING};
use crate::obligations::{Ending, Generator, Obligations};
use crate::{Core, Derived, Judgment, Misfit, Reading, Theorem};

fn arm(data: DataId, tag: u32, binds: &[VarId], body: NodeId) -> Arm {
    let pattern = |kind| Pattern { kind, span: Span::default() };
    let fields = binds.iter().map(|variable| pattern(PatternKind::Bind(*variable))).collect();
    Arm { pattern: pattern(PatternKind::Constructor { data, tag, fields }), guard: None, body }
}

#[test]
fn a_variable_must_be_in_the_context() {
    let mut g = Graph::default();
    let x = g.variable(INT);
    let body = g.local(x);
    assert!(matches!(g.derive(body), Err(Misfit::Malformed(_))));
    let function = g.lambda(&[x], body);
    assert_eq!(g.derive(function), Ok(Cost::Zero));
}

#[test]
fn a_call_costs_the_body_and_takes_what_fits() {
    let mut g = Graph::default();
    let (function, number, text) = (g.successor(), g.int(1), g.text());
    let (right, wrong) = (g.apply(function, number), g.apply(function, text));
    assert_eq!((g.derive(right), g.derive(wrong)), (Ok(Cost::Const(1)), Err(Misfit::Child(text, INT))));
}

#[test]
fn no_type_changes_without_a_cast() {
    let mut g = Graph::default();
    let (text, function) = (g.text(), g.successor());
    let mut retyped = |body, ty| g.node(NodeKind::TypeApp { body, args: Vec::new() }, ty);
    let dynamic = retyped(text, ANY);
    let (down, up) = (retyped(dynamic, INT), retyped(function, ANY));
    assert_eq!((g.derive(down), g.derive(up)), (Err(Misfit::Child(dynamic, INT)), Err(Misfit::Child(function, ANY))));
    let checked = g.node(NodeKind::prim(Op::Cast(INT), vec![dynamic]), INT);
    let guarded = g.node(NodeKind::prim(Op::Cast(g.0[function].ty), vec![function]), ANY);
    let boastful = g.node(NodeKind::prim(Op::Cast(STRING), vec![dynamic]), INT);
    assert!(g.derive(checked).is_ok() && g.derive(guarded).is_ok() && g.derive(boastful).is_err());
}

#[test]
fn a_built_in_has_the_type_of_its_row() {
    let mut g = Graph::default();
    let (number, text, function) = (g.int(1), g.text(), g.successor());
    let mut derive = |builtin, args: &[NodeId], ty| {
        let node = g.prim(builtin, args, ty);
        g.derive(node).is_ok()
    };
    assert!(derive(Builtin::Add, &[number, number], INT) && !derive(Builtin::Add, &[number, text], INT));
    assert!(derive(Builtin::StrLen, &[text], INT) && !derive(Builtin::StrLen, &[text], STRING));
    // The one only looks at the function, and the other keeps it for dynamic code.
    assert!(
        derive(Builtin::Show, &[function], STRING) && !derive(Builtin::AtomicWrite, &[text, function], TypeId::UNIT)
    );
}

#[test]
fn a_name_has_just_the_type_that_is_written() {
    for (ty, is_accepted) in [(INT, true), (ANY, false)] {
        let mut g = Graph::default();
        let (variable, value, body) = (g.variable(ty), g.int(1), g.int(2));
        g.0[variable].declared = Some(INT);
        let node = g.node(NodeKind::Let { variable, value, body }, INT);
        assert_eq!(g.derive(node).is_ok(), is_accepted);
    }
}

#[test]
fn a_match_types_its_variables() {
    for (ty, is_accepted) in [(INT, true), (STRING, false)] {
        let mut g = Graph::default();
        let (option, field, x, body) =
            (g.ty(Type::Data(DataId::OPTION, vec![INT])), g.int(1), g.variable(ty), g.int(0));
        let scrutinee = g.node(NodeKind::Inject { data: DataId::OPTION, tag: 0, fields: vec![field] }, option);
        let node = g.node(NodeKind::Match { scrutinee, arms: vec![arm(DataId::OPTION, 0, &[x], body)] }, INT);
        assert_eq!(g.derive(node), if is_accepted { Ok(Cost::Zero) } else { Err(Misfit::Binder(x, INT)) });
    }
}

#[test]
fn a_branch_costs_the_dearer_side_and_a_fold_its_steps() {
    let mut g = Graph::default();
    let [condition, one, otherwise] = [0, 1, 2].map(|value| g.int(value));
    let then = g.prim(Builtin::Neg, &[one], INT);
    let branch = g.node(NodeKind::Guard { condition, then, otherwise }, INT);
    assert_eq!(g.derive(branch), Ok(Cost::Const(1)));
    let (parameters, input) = ([g.variable(INT), g.variable(INT)], g.prim(Builtin::Neg, &[then], INT));
    let (step, text) = (g.lambda(&parameters, branch), g.text());
    let [right, wrong] = [one, text].map(|initial| g.node(NodeKind::Fold { stop: None, initial, step, input }, INT));
    assert_eq!((g.derive(right), g.derive(wrong)), (Ok(Cost::Const(4)), Err(Misfit::Operands)));
}

#[test]
fn generalising_needs_a_fresh_variable_and_no_cell() {
    let mut g = Graph::default();
    let (variable, a) = g.type_variable(None, Exposure::Hidden);
    let general = |g: &mut Graph, body: NodeId| {
        let ty = g.ty(Type::Forall(vec![variable], g.0[body].ty));
        g.node(NodeKind::TypeAbst { variables: vec![variable], body }, ty)
    };
    let (x, list) = (g.variable(a), g.ty(Type::List(a)));
    let (used, empty, cell) = (g.local(x), g.node(NodeKind::Tuple(Vec::new()), list), g.ty(Type::Ref(list)));
    let identity = g.lambda(&[x], used);
    let made = g.node(NodeKind::Effect { op: EffectOp::Builtin(Builtin::RefNew), args: vec![empty] }, cell);
    let [identity, made, captured] = [identity, made, used].map(|body| general(&mut g, body));
    let captured = g.lambda(&[x], captured);
    assert!(g.derive(identity).is_ok());
    assert_eq!([g.derive(made), g.derive(captured)], [Err(Misfit::Generalisation), Err(Misfit::Generalisation)]);
}

#[test]
fn an_instance_meets_the_bound() {
    let mut g = Graph::default();
    let (variable, a) = g.type_variable(Some(Bound::Number), Exposure::Hidden);
    let x = g.variable(a);
    let used = g.local(x);
    let body = g.lambda(&[x], used);
    let ty = g.ty(Type::Forall(vec![variable], g.0[body].ty));
    let body = g.node(NodeKind::TypeAbst { variables: vec![variable], body }, ty);
    let outcomes = [INT, STRING].map(|argument| {
        let ty = g.arrow(argument, argument);
        let node = g.node(NodeKind::TypeApp { body, args: vec![argument] }, ty);
        g.derive(node).err()
    });
    assert_eq!(outcomes, [None, Some(Misfit::Instance)]);
}

#[test]
fn the_entry_needs_its_cast() {
    let mut g = Graph::default();
    let body = g.successor();
    let (id, tolerant) = (g.define(body, None), g.arrow(ANY, INT));
    g.0.entry = Some(id);
    assert_eq!(g.core().faults().len(), 1);
    for (ty, faults) in [(tolerant, 1), (g.0[body].ty, 0)] {
        g.0.outside.insert(id, Outside { ty, contract: None });
        assert_eq!(g.core().faults().len(), faults);
    }
}

#[test]
fn trust_and_any_are_counted_and_excuse_nothing() {
    let mut g = Graph::default();
    let body = g.text();
    let [wider, wrong] = [ANY, INT].map(|ty| g.node(NodeKind::TypeApp { body, args: Vec::new() }, ty));
    let ids = [wider, wrong].map(|node| g.define(node, None));
    let placeholders = &[wider, wrong].into_iter().collect();
    let core = Core::new(&g.0, Reading { rejected: &Default::default(), placeholders, audits: false });
    let counts = core.theorem(ids[0]).unwrap().counts();
    assert_eq!((counts.trusted, counts.dynamic, core.theorem(ids[1]).is_none()), (1, 1, true));
}

#[test]
fn equality_is_of_closed_terms_with_one_address() {
    let mut g = Graph::default();
    let (f, h, [a, b, c]) = (g.successor(), g.successor(), [1, 1, 2].map(|value| g.int(value)));
    let (left, right) = (g.apply(f, a), g.apply(h, b));
    let core = g.core();
    let (functions, arguments) = (core.refl(f, h).unwrap(), core.refl(a, b).unwrap());
    assert!(core.refl(a, c).is_err() && core.congr(left, right, &arguments, std::slice::from_ref(&functions)).is_err());
    let calls = core.congr(left, right, &functions, &[arguments]).unwrap();
    let round_trip = core.trans(&calls, &core.symm(&calls).unwrap()).unwrap();
    assert!(matches!(*round_trip.judgment(), Judgment::Equal(from, to) if from == left && to == left));
    assert!(core.trans(&calls, &calls).is_err() && g.core().symm(&calls).is_err());
}

#[test]
fn a_cost_only_goes_up() {
    let mut g = Graph::default();
    let body = g.successor();
    let id = g.define(body, None);
    let core = g.core();
    let weakened = |from, to| core.cost_subsume(core.theorem(id).unwrap(), &core.cost_leq_rule(from, to)?);
    assert_eq!(weakened(Cost::Const(1), Cost::Const(5)).unwrap().defined().unwrap().cost, Cost::Const(5));
    assert!(weakened(Cost::Const(1), Cost::Zero).is_err() && weakened(Cost::Zero, Cost::Zero).is_err());
}

fn by_induction(g: &mut Graph, parameter: VarId, body: NodeId, rule: fn(&Core, &Theorem, &Ending) -> Derived) -> bool {
    let function = g.lambda(&[parameter], body);
    let id = g.define(function, None);
    let core = g.core();
    let (stated, deferred, totals) = (Obligations::of(&core), Default::default(), Default::default());
    let generator = Generator::new(&stated, &deferred, &totals, |_, _| Default::default());
    let (mut goals, weights) =
        (generator.ending(id, Default::default()), [(Target::Global(id), vec![1])].into_iter().collect());
    let falls = goals.falls(0, &weights);
    try_all(&mut goals, falls, falls.point);
    let step = goals.ending(&weights);
    step.is_some_and(|step| rule(&core, core.theorem(id).unwrap(), &step).is_ok())
}

#[test]
fn counting_down_needs_a_base_that_is_reached() {
    use Builtin::*;
    for (test, step, ends) in [(Le, Sub, true), (Eq, Sub, false), (Le, Add, false)] {
        let mut g = Graph::default();
        let n = g.variable(INT);
        let [tested, stepped] = [0, 1].map(|constant| [g.local(n), g.int(constant)]);
        let (condition, next, then) = (g.prim(test, &tested, TypeId::BOOL), g.prim(step, &stepped, INT), g.int(0));
        let otherwise = g.recursive_call(next);
        let body = g.node(NodeKind::Guard { condition, then, otherwise }, INT);
        assert_eq!(by_induction(&mut g, n, body, |core, theorem, step| core.nat_ind(theorem, step)), ends);
    }
}

#[test]
fn structural_recursion_passes_a_part() {
    for passes_part in [true, false] {
        let mut g = Graph::default();
        let (data, family) =
            (g.0.tables.data.next_idx(), g.0.tables.families.push(Family { constructors: Vec::new() }));
        let chain = g.ty(Type::Data(data, Vec::new()));
        g.0.tables.add_constructor(family, "Link".into(), 1);
        let (name, fields) = ("Chain".into(), vec![vec![chain]]);
        g.0.tables.data.push(DataType { name, parameters: Vec::new(), family, fields, span: None });
        let (whole, part) = (g.variable(chain), g.variable(chain));
        let (scrutinee, next) = (g.local(whole), g.local(if passes_part { part } else { whole }));
        let call = g.recursive_call(next);
        let body = g.node(NodeKind::Match { scrutinee, arms: vec![arm(data, 0, &[part], call)] }, INT);
        assert_eq!(
            by_induction(&mut g, whole, body, |core, theorem, step| core.structural_ind(theorem, step)),
            passes_part
        );
    }
}
