//! Each rule on a small graph: it accepts the right premises and refuses others.

use irisc_graph::*;

use crate::certificate::{self, Formula, Linear, Part, Premise, Step};
use crate::{Context, Derived, Judgment, Kernel, Theorem};

const INT: TypeId = TypeId::INT;
const STRING: TypeId = TypeId::STRING;

#[derive(Default)]
struct Graph(Program);

impl Graph {
    fn ty(&mut self, form: Type) -> TypeId {
        self.0.tables.types.intern(form)
    }

    fn node(&mut self, kind: NodeKind, ty: TypeId) -> NodeId {
        self.0.add_node(kind, Span::default(), ty)
    }

    fn int(&mut self, value: i64) -> NodeId {
        self.node(NodeKind::Lit(Literal::Int(value)), INT)
    }

    fn text(&mut self) -> NodeId {
        self.node(NodeKind::Lit(Literal::String("text".into())), STRING)
    }

    fn variable(&mut self, ty: TypeId) -> VarId {
        self.0.add_variable("x".into(), Span::default(), ty)
    }

    fn local(&mut self, variable: VarId) -> NodeId {
        self.node(NodeKind::Ref(Target::Local(variable)), self.0[variable].ty)
    }

    fn prim(&mut self, builtin: Builtin, args: &[NodeId], ty: TypeId) -> NodeId {
        self.node(NodeKind::prim(Op::Builtin(builtin), args.to_vec()), ty)
    }

    fn lambda(&mut self, parameters: &[VarId], body: NodeId) -> NodeId {
        let ty = parameters.iter().rfold(self.0[body].ty, |result, x| self.ty(Type::Arrow(self.0[*x].ty, result)));
        self.node(NodeKind::Lambda(Lambda { parameters: parameters.to_vec(), body, role: LambdaRole::Written }), ty)
    }

    fn apply(&mut self, function: NodeId, argument: NodeId) -> NodeId {
        self.node(NodeKind::Apply { function, args: vec![argument] }, INT)
    }

    /// `\x -> x + 1`.
    fn successor(&mut self) -> NodeId {
        let x = self.variable(INT);
        let operands = [self.local(x), self.int(1)];
        let sum = self.prim(Builtin::Add, &operands, INT);
        self.lambda(&[x], sum)
    }

    /// The call of the next definition, whose parameter is of the argument's type.
    fn recursive_call(&mut self, argument: NodeId) -> NodeId {
        let ty = self.ty(Type::Arrow(self.0[argument].ty, INT));
        let function = self.node(NodeKind::Ref(Target::Global(self.0.definitions.next_idx())), ty);
        self.apply(function, argument)
    }

    fn define(&mut self, body: NodeId, signature: Option<TypeId>) -> DefId {
        let (span, ty) = (Span::default(), self.0[body].ty);
        self.0.definitions.push(Definition {
            name: "f".into(),
            span,
            module: ModuleId::new(0),
            parameters: self.0.as_lambda(body).map_or(Vec::new(), |lambda| lambda.parameters.clone()),
            body,
            signature: signature.map(|value| Clause { value, span }),
            cost: None,
            effects: None,
            contract: None,
            in_out: Vec::new(),
            private: false,
            synthetic: false,
            ty,
        })
    }
}

/// The theorems of a node's children, for graphs without `let`.
fn premises(kernel: &mut Kernel, context: Context, node: NodeId) -> Derived<Vec<Theorem>> {
    let (program, mut children) = (kernel.program, Vec::new());
    let mut bind = |variables: Vec<VarId>| variables.into_iter().try_fold(context, |c, x| kernel.bind(c, x, None));
    match &program[node].kind {
        NodeKind::Lambda(lambda) => children.push((bind(lambda.parameters.clone())?, lambda.body)),
        NodeKind::Match { scrutinee, arms } => {
            children.push((context, *scrutinee));
            for arm in arms {
                let mut variables = Vec::new();
                arm.pattern.for_each_binder(&mut |variable| variables.push(variable));
                children.push((bind(variables)?, arm.body));
            }
        }
        kind => kind.for_each_child(|child| children.push((context, child))),
    }
    children.into_iter().map(|(context, child)| derive(kernel, context, child)).collect()
}

fn derive(kernel: &mut Kernel, context: Context, node: NodeId) -> Derived {
    let all = premises(kernel, context, node)?;
    match kernel.program[node].kind {
        NodeKind::Ref(_) => kernel.assume(context, node),
        NodeKind::Lambda(_) => kernel.intro(context, node, &all[0]),
        NodeKind::Apply { .. } => kernel.elim(context, node, &all[0], &all[1..]),
        NodeKind::Match { .. } => kernel.match_elim(context, node, &all[0], &all[1..]),
        NodeKind::Guard { .. } => kernel.guard_rule(context, node, [&all[0], &all[1], &all[2]]),
        NodeKind::Fold { .. } => kernel.fold_rule(context, node, &all),
        NodeKind::TypeAbst { .. } => kernel.type_abst(context, node, &all[0]),
        NodeKind::TypeApp { .. } => kernel.type_app(context, node, &all[0]),
        _ => kernel.type_check_node(context, node, &all),
    }
}

fn closed(kernel: &mut Kernel, node: NodeId) -> Derived {
    derive(kernel, kernel.top_level(), node)
}

fn cost(theorem: Derived) -> Cost {
    theorem.unwrap().typing().unwrap().cost.clone()
}

#[track_caller]
fn refused(attempt: Derived, reason: &str) {
    let refusal = attempt.expect_err("the rule should refuse");
    assert!(refusal.0.contains(reason), "refused since {}", refusal.0);
}

#[test]
fn assume_needs_the_variable_in_the_context() {
    let mut g = Graph::default();
    let variables: Vec<VarId> = (0..100).map(|_| g.variable(INT)).collect();
    let uses: Vec<NodeId> = variables.iter().map(|variable| g.local(*variable)).collect();
    let mistyped = g.node(NodeKind::Ref(Target::Local(variables[0])), STRING);
    let k = &mut Kernel::new(&g.0);
    let mut contexts = vec![k.top_level()];
    variables.iter().for_each(|x| contexts.push(k.bind(contexts[contexts.len() - 1], *x, None).unwrap()));
    for (depth, context) in contexts.iter().enumerate() {
        uses.iter().enumerate().for_each(|(at, node)| assert_eq!(k.assume(*context, *node).is_ok(), at < depth));
    }
    let sibling = k.bind(contexts[0], variables[1], None).unwrap();
    refused(k.assume(sibling, uses[0]), "not in the context");
    refused(k.assume(contexts[1], mistyped), "does not fit");
}

#[test]
fn intro_discharges_just_the_parameters() {
    let mut g = Graph::default();
    let (x, y) = (g.variable(INT), g.variable(INT));
    let (body, other) = (g.local(y), g.int(1));
    let lambda = g.lambda(&[x], body);
    let k = &mut Kernel::new(&g.0);
    let top = k.top_level();
    let outer = k.bind(top, y, None).unwrap();
    let inner = k.bind(outer, x, None).unwrap();
    let premise = k.assume(inner, body).unwrap();
    assert_eq!(cost(k.intro(outer, lambda, &premise)), Cost::Zero);
    refused(k.intro(top, lambda, &premise), "does not extend");
    let [without_x, another] = [(outer, body), (inner, other)].map(|(c, node)| derive(k, c, node).unwrap());
    refused(k.intro(outer, lambda, &without_x), "binds other variables");
    refused(k.intro(outer, lambda, &another), "another node");
}

#[test]
fn elim_adds_the_cost_of_the_body() {
    let mut g = Graph::default();
    let (f, one, text) = (g.successor(), g.int(1), g.text());
    let (good, bad, no_function) = (g.apply(f, one), g.apply(f, text), g.apply(one, one));
    let k = &mut Kernel::new(&g.0);
    assert_eq!(cost(closed(k, good)), Cost::Const(1));
    refused(closed(k, bad), "does not fit the parameter");
    refused(closed(k, no_function), "no function");
    let [f, text] = [f, text].map(|node| closed(k, node).unwrap());
    refused(k.elim(k.top_level(), good, &f, &[text]), "another node");
    refused(k.elim(k.top_level(), good, &f, &[]), "one premise for each");
}

#[test]
fn equality_is_of_closed_terms_with_one_address() {
    let mut g = Graph::default();
    let (f, h, a, b, other) = (g.successor(), g.successor(), g.int(1), g.int(1), g.int(2));
    let (left, right, different) = (g.apply(f, a), g.apply(h, b), g.apply(h, other));
    let [x, y] = [(); 2].map(|()| g.variable(INT)).map(|variable| g.local(variable));
    let k = &mut Kernel::auditing(&g.0);
    let (functions, arguments) = (k.refl(f, h).unwrap(), k.refl(a, b).unwrap());
    refused(k.refl(a, other), "same closed term");
    refused(k.refl(x, y), "same closed term");

    let back = k.symm(&arguments).unwrap();
    assert!(matches!(*back.judgment(), Judgment::Equal(l, r) if (l, r) == (b, a)));
    let typing = closed(k, a).unwrap();
    refused(k.symm(&typing), "no equation");

    assert!(matches!(*k.trans(&arguments, &back).unwrap().judgment(), Judgment::Equal(l, r) if (l, r) == (a, a)));
    refused(k.trans(&arguments, &functions), "middle");

    let arguments = [arguments];
    assert!(k.congr(left, right, &functions, &arguments).is_ok());
    refused(k.congr(left, different, &functions, &arguments), "other arguments");
    refused(k.congr(left, right, &back, &arguments), "other functions");
}

#[test]
fn a_node_has_the_type_that_its_children_give() {
    let mut g = Graph::default();
    let (one, text, pair) = (g.int(1), g.text(), g.ty(Type::Tuple(vec![INT, STRING])));
    let (ints, option) = (g.ty(Type::List(INT)), g.ty(Type::Data(DataId::OPTION, vec![INT])));
    let tuple = g.node(NodeKind::Tuple(vec![one, text]), pair);
    let list = g.node(NodeKind::Tuple(vec![one, one]), ints);
    let project = |at| NodeKind::Project { base: tuple, field: Field::Position(at) };
    let some = |field| NodeKind::Inject { data: DataId::OPTION, tag: 0, fields: vec![field] };
    let cast = NodeKind::prim(Op::Cast(INT), vec![text]);
    let twins = [
        (g.node(NodeKind::Lit(Literal::Int(1)), TypeId::ANY), g.node(NodeKind::Lit(Literal::Int(1)), STRING)),
        (g.node(project(1), STRING), g.node(project(2), STRING)),
        (list, g.node(NodeKind::Tuple(vec![one, text]), ints)),
        (g.node(some(one), option), g.node(some(text), option)),
        (g.node(cast.clone(), INT), g.node(cast, STRING)),
        (g.prim(Builtin::Add, &[one, one], INT), g.prim(Builtin::Add, &[one, text], INT)),
        (g.prim(Builtin::MathSqrt, &[one], TypeId::FLOAT64), g.prim(Builtin::MathSqrt, &[one], INT)),
        (g.prim(Builtin::ListAppend, &[list, one], ints), g.prim(Builtin::ListAppend, &[list, text], ints)),
        (g.prim(Builtin::ListNth, &[tuple, one], TypeId::ANY), g.prim(Builtin::ListNth, &[tuple, one], INT)),
    ];
    let k = &mut Kernel::new(&g.0);
    for (index, (accepted, rejected)) in twins.into_iter().enumerate() {
        assert!(closed(k, accepted).is_ok() && closed(k, rejected).is_err(), "pair {index}");
    }
    assert_eq!((cost(closed(k, tuple)), cost(closed(k, twins[5].0))), (Cost::Zero, Cost::Const(1)));
    let mut swapped = premises(k, k.top_level(), tuple).unwrap();
    swapped.reverse();
    refused(k.type_check_node(k.top_level(), tuple, &swapped), "another node");
}

#[test]
fn subsumption_goes_up_only() {
    let mut g = Graph::default();
    let (one, n) = (g.int(1), g.variable(INT));
    let sum = g.prim(Builtin::Add, &[one, one], INT);
    let k = &mut Kernel::new(&g.0);
    let premise = closed(k, sum).unwrap();
    let [order, other] = [1, 2].map(|steps| k.cost_leq_rule(Cost::Const(steps), Cost::Linear(n)).unwrap());
    refused(k.cost_leq_rule(Cost::Linear(n), Cost::Const(9)), "not at most");
    assert_eq!(cost(k.cost_subsume(&premise, &order)), Cost::Linear(n));
    refused(k.cost_subsume(&premise, &other), "another cost");
    refused(k.cost_subsume(&premise, &premise), "orders no costs");
    let dynamic = k.subsume(&premise, TypeId::ANY).unwrap();
    refused(k.subsume(&dynamic, INT), "no supertype");
}

#[test]
fn a_refinement_needs_a_certificate() {
    let mut g = Graph::default();
    let one = g.int(1);
    let negated = g.prim(Builtin::Neg, &[one], INT);
    let refutation = |constant| {
        let formula = Formula { parts: vec![Part::Holds(Linear { terms: Vec::new(), constant })] };
        certificate::check(formula, vec![Step::Absurd(Premise::Part(0))])
    };
    assert!(refutation(0).is_none());
    let k = &mut Kernel::auditing(&g.0);
    let plain = closed(k, one).unwrap();
    let [refined, otherwise] = [-1, -2].map(|c| k.refine_intro(&plain, &[refutation(c).unwrap()]).unwrap());
    assert_ne!(refined.digest(), otherwise.digest());
    refused(k.refine_intro(&refined, &[]), "is refined");
    refused(k.type_check_node(k.top_level(), negated, std::slice::from_ref(&refined)), "is refined");
    refused(k.refine_elim(&plain), "not refined");
    let again = k.refine_elim(&refined).unwrap();
    assert_eq!(k.type_check_node(k.top_level(), negated, &[again]).unwrap().counts().refinements, 1);
}

type Induction = for<'a> fn(&mut Kernel<'a>, &Theorem, &[Theorem]) -> Derived;

/// Tries `rule` on the only definition, with the cases in the given order.
fn induction(g: &Graph, order: &[usize], rule: Induction) -> Derived {
    let (k, definition) = (&mut Kernel::new(&g.0), DefId::new(0));
    let body = closed(k, g.0[definition].body)?;
    let function = k.define(definition, &body)?;
    let lambda = g.0.as_lambda(g.0[definition].body).unwrap();
    let inside = k.bind(k.top_level(), lambda.parameters[0], None)?;
    let all = premises(k, inside, lambda.body)?;
    rule(k, &function, &order.iter().map(|case| all[case + 1].clone()).collect::<Vec<_>>())
}

#[test]
fn nat_ind_needs_a_base_that_is_reached() {
    let countdown = |parameter: Type, step: i64, order: &[usize]| {
        let mut g = Graph::default();
        let variable = g.variable(INT);
        let (n, zero, step, parameter) = (g.local(variable), g.int(0), g.int(step), g.ty(parameter));
        let (condition, less) = (g.prim(Builtin::Eq, &[n, zero], TypeId::BOOL), g.prim(Builtin::Sub, &[n, step], INT));
        let otherwise = g.recursive_call(less);
        let body = g.node(NodeKind::Guard { condition, then: zero, otherwise }, INT);
        let (lambda, signature) = (g.lambda(&[variable], body), g.ty(Type::Arrow(parameter, INT)));
        g.define(lambda, Some(signature));
        induction(&g, order, |k, function, cases| k.nat_ind(function, 0, cases))
    };
    assert!(countdown(Type::Nat, 1, &[0, 1]).unwrap().defined().unwrap().decreasing.is_some());
    for (parameter, step) in [(Type::Int, 1), (Type::Nat, 2), (Type::Nat, 0)] {
        refused(countdown(parameter, step, &[0, 1]), "smaller value");
    }
    refused(countdown(Type::Nat, 1, &[1, 0]), "another node");
    refused(countdown(Type::Nat, 1, &[1]), "each case");
    refused(countdown(Type::String, 1, &[0, 1]), "annotation");
}

fn arm(data: DataId, tag: u32, binds: &[VarId], body: NodeId) -> Arm {
    let pattern = |kind| Pattern { kind, span: Span::default() };
    let fields = binds.iter().map(|variable| pattern(PatternKind::Bind(*variable))).collect();
    Arm { pattern: pattern(PatternKind::Constructor { data, tag, fields }), guard: None, body }
}

#[test]
fn structural_ind_needs_each_constructor_and_smaller_values() {
    let length = |descends: bool, order: &[usize]| {
        let mut g = Graph::default();
        let data = g.0.tables.data.next_idx();
        let chain = g.ty(Type::Data(data, Vec::new()));
        let (parameters, fields) = (Vec::new(), vec![vec![chain], Vec::new()]);
        g.0.tables.data.push(DataType {
            name: "Chain".into(),
            parameters,
            family: FamilyId::OPTION,
            fields,
            span: None,
        });
        let (whole, rest) = (g.variable(chain), g.variable(chain));
        let (scrutinee, argument) = (g.local(whole), g.local(if descends { rest } else { whole }));
        let mut arms = vec![arm(data, 0, &[rest], g.recursive_call(argument)), arm(data, 1, &[], g.int(0))];
        arms.truncate(order.len());
        let body = g.node(NodeKind::Match { scrutinee, arms }, INT);
        let lambda = g.lambda(&[whole], body);
        g.define(lambda, None);
        induction(&g, order, |k, function, cases| k.structural_ind(function, 0, cases))
    };
    assert!(length(true, &[0, 1]).is_ok());
    refused(length(false, &[0, 1]), "smaller value");
    refused(length(true, &[0]), "no case");
    refused(length(true, &[1, 0]), "another node");
}

#[test]
fn let_bind_checks_the_value_and_what_is_assumed_of_it() {
    let mut g = Graph::default();
    let (value, one, x) = (g.successor(), g.int(1), g.variable(INT));
    let (f, free) = (g.variable(g.0[value].ty), g.lambda(&[x], one));
    let function = g.local(f);
    let body = g.apply(function, one);
    let [good, bad] = [value, one].map(|value| g.node(NodeKind::Let { variable: f, value, body }, INT));
    let k = &mut Kernel::new(&g.0);
    let mut attempt = |node, bound, assumed: Option<NodeId>| {
        let (bound, assumed) = (closed(k, bound)?, assumed.map(|node| closed(k, node).unwrap()));
        let inside = k.bind(k.top_level(), f, assumed.as_ref())?;
        let body = derive(k, inside, body)?;
        k.let_bind(k.top_level(), node, &bound, &body)
    };
    assert_eq!(cost(attempt(good, value, Some(value))), Cost::Const(1));
    assert_eq!(cost(attempt(good, value, None)), Cost::Unknown);
    refused(attempt(good, value, Some(free)), "another cost");
    refused(attempt(good, free, None), "another node");
    refused(attempt(bad, one, None), "does not fit the variable");
}

#[test]
fn match_elim_types_the_variables_and_the_arms() {
    let mut g = Graph::default();
    let (one, text, option) = (g.int(1), g.text(), g.ty(Type::Data(DataId::OPTION, vec![INT])));
    let scrutinee = g.node(NodeKind::Inject { data: DataId::OPTION, tag: 0, fields: vec![one] }, option);
    let (n, s, costly) = (g.variable(INT), g.variable(STRING), g.prim(Builtin::Neg, &[one], INT));
    let [good, bad_arm, bad_variable] = [(n, costly), (n, text), (s, one)].map(|(variable, body)| {
        let arms = vec![arm(DataId::OPTION, 0, &[variable], body), arm(DataId::OPTION, 1, &[], costly)];
        g.node(NodeKind::Match { scrutinee, arms }, INT)
    });
    let k = &mut Kernel::new(&g.0);
    assert_eq!(cost(closed(k, good)), Cost::Const(1));
    refused(closed(k, bad_arm), "an arm does not fit");
    refused(closed(k, bad_variable), "does not fit its variable");
    let all = premises(k, k.top_level(), good).unwrap();
    refused(k.match_elim(k.top_level(), good, &all[0], &all[1..2]), "no premise");
    refused(k.match_elim(k.top_level(), good, &all[0], &[all[1].clone(), all[1].clone()]), "does not extend");
}

#[test]
fn fold_rule_multiplies_the_step_by_the_input() {
    let mut g = Graph::default();
    let (one, text, ints, i) = (g.int(1), g.text(), g.ty(Type::List(INT)), g.variable(INT));
    let (inner, range) = (g.successor(), g.prim(Builtin::ListRange, &[one, one], ints));
    let step = g.lambda(&[i], inner);
    let [over_int, over_range, bad_base, bad_input] = [(one, one), (one, range), (text, one), (one, text)]
        .map(|(initial, input)| g.node(NodeKind::Fold { stop: None, initial, step, input }, INT));
    let k = &mut Kernel::new(&g.0);
    assert_eq!((cost(closed(k, over_int)), cost(closed(k, over_range))), (Cost::Zero, Cost::Const(2)));
    refused(closed(k, bad_base), "does not fit");
    refused(closed(k, bad_input), "no sequence");
    let others = premises(k, k.top_level(), over_range).unwrap();
    refused(k.fold_rule(k.top_level(), over_int, &others), "another node");
}

#[test]
fn polymorphism_needs_a_value_a_fresh_variable_and_a_fitting_type() {
    let mut g = Graph::default();
    let a = g.0.tables.types.fresh_variable("a".into());
    g.0.tables.types.variables[a].bound = Some(Bound::Number);
    let variable = g.ty(Type::Var(a));
    let (x, y, one) = (g.variable(variable), g.variable(variable), g.int(1));
    let (use_of_x, work) = (g.local(x), g.prim(Builtin::Neg, &[one], INT));
    let [identity, computed] = [g.lambda(&[x], use_of_x), work].map(|body| {
        let ty = g.ty(Type::Forall(vec![a], g.0[body].ty));
        g.node(NodeKind::TypeAbst { variables: vec![a], body }, ty)
    });
    let [at_int, at_string, mistyped] = [(INT, INT), (STRING, STRING), (INT, STRING)].map(|(argument, claimed)| {
        let ty = g.ty(Type::Arrow(claimed, claimed));
        g.node(NodeKind::TypeApp { body: identity, args: vec![argument] }, ty)
    });
    let monomorphic = g.node(NodeKind::TypeApp { body: one, args: vec![INT] }, INT);
    let k = &mut Kernel::new(&g.0);
    assert!(closed(k, at_int).is_ok());
    refused(closed(k, computed), "only a value");
    let with_y = k.bind(k.top_level(), y, None).unwrap();
    refused(derive(k, with_y, identity), "free in the context");
    refused(closed(k, at_string), "bound");
    refused(closed(k, mistyped), "does not fit");
    refused(closed(k, monomorphic), "does not take");
}

#[test]
fn guard_rule_takes_the_dearer_branch() {
    let mut g = Graph::default();
    let (one, text) = (g.int(1), g.text());
    let (test, costly) = (g.prim(Builtin::Lt, &[one, one], TypeId::BOOL), g.prim(Builtin::Neg, &[one], INT));
    let [good, bad_condition, bad_branch] = [(test, costly), (text, one), (test, text)]
        .map(|(condition, otherwise)| g.node(NodeKind::Guard { condition, then: costly, otherwise }, INT));
    let k = &mut Kernel::new(&g.0);
    assert_eq!(cost(closed(k, good)), Cost::Const(2));
    refused(closed(k, bad_condition), "no Bool");
    refused(closed(k, bad_branch), "a branch does not fit");
    let all = premises(k, k.top_level(), good).unwrap();
    refused(k.guard_rule(k.top_level(), good, [&all[1], &all[0], &all[2]]), "another node");
}

#[test]
fn trust_is_counted_and_theorems_stay_with_their_kernel() {
    let mut g = Graph::default();
    let lie = g.node(NodeKind::Lit(Literal::Int(1)), STRING);
    let length = g.prim(Builtin::StrLen, &[lie], INT);
    let (k, other) = (&mut Kernel::new(&g.0), &mut Kernel::new(&g.0));
    let trusted = [k.trust(k.top_level(), lie, &[]).unwrap()];
    assert_eq!(k.type_check_node(k.top_level(), length, &trusted).unwrap().counts().trusted, 1);
    refused(other.type_check_node(other.top_level(), length, &trusted), "another context");
    refused(other.type_check_node(k.top_level(), length, &trusted), "another kernel");
}
