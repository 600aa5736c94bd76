//! Puts `Limit` nodes where control can enter an imported module whose policy needs checks at run time.
//!
//! That is each body of its code, and each value that it makes of others' code: a stream, a handler or a partial call.
//! The root module's policy and the command line's bind the whole run, so they need no nodes.

use index_vec::IndexVec;
use irisc_graph::*;
use rustc_hash::FxHashSet;

use super::Rows;
use super::analysis::Analysis;
use super::atoms::{Atom, Atoms};
use super::constraints::Row;

/// The bodies that cannot break their module's policy. Code that a later pass makes is not among them.
#[derive(Debug, Default)]
pub(super) struct Harmless {
    modules: FxHashSet<ModuleId>,
    values: FxHashSet<DefId>,
    lambdas: FxHashSet<VarId>,
}

impl Harmless {
    pub fn find(analysis: &Analysis, solution: &IndexVec<Row, Atoms>) -> Harmless {
        let program = analysis.program;
        let is_harmless = |module: ModuleId, row: Row| {
            let policy = program[module].policy.map(|policy| &program.tables.policies[policy]);
            policy.is_none_or(|policy| !solution[row].iter().any(|atom| needs_check(policy, atom)))
        };
        let mut harmless = Harmless::default();
        for body in analysis.bodies.iter().filter(|body| is_harmless(program[body.owner].module, body.row)) {
            match body.lambda {
                Some(parameter) => harmless.lambdas.insert(parameter),
                None => harmless.values.insert(body.owner),
            };
        }
        let rows = analysis.module_rows.iter_enumerated();
        harmless.modules.extend(rows.filter(|(id, row)| row.is_none_or(|row| is_harmless(*id, row))).map(|(id, _)| id));
        harmless
    }
}

fn needs_check(policy: &Policy, atom: Atom) -> bool {
    match atom.effect() {
        // One capability's rules can bind another's operations, so any rule with a subject may matter.
        Some(Effect::Capability(capability)) => {
            let mut rules = policy.allow.iter().flatten().filter(|rule| rule.glob.is_some()).chain(&policy.deny);
            capability.has_subject() && rules.any(|rule| rule.capability.has_subject())
        }
        _ => atom == Atom::EVAL || atom == Atom::CALLBACK,
    }
}

/// Wraps the bodies that need it. A `Limit` hides its body from the other passes, so this comes after them.
pub fn insert_limits(program: &mut Program, rows: &Rows) {
    let root = program.root();
    for id in program.definitions.indices().collect::<Vec<_>>() {
        let module = program[id].module;
        let Some(policy) = program[module].policy else { continue };
        if module != root && !rows.harmless.modules.contains(&module) {
            let (mut nodes, mut bodies) = (Vec::new(), entries(program, id, &rows.harmless));
            program.for_each_node(program[id].body, |node| nodes.push(node));
            nodes.into_iter().for_each(|node| confine(program, node, module, policy, &mut bodies));
            bodies.into_iter().for_each(|body| wrap(program, body, policy));
        }
    }
}

/// The bodies in a definition that can start to run while its module's policy is not in force.
fn entries(program: &Program, id: DefId, harmless: &Harmless) -> Vec<NodeId> {
    let root = program[id].body;
    let is_value = program.is_value(id);
    let mut entries = Vec::from_iter((is_value && !harmless.values.contains(&id)).then_some(root));
    let joins = joins::join_groups(program, root);
    let mut run_in_place: FxHashSet<NodeId> = FxHashSet::default();
    program.for_each_node(root, |node| match &program[node].kind {
        NodeKind::LetRec { bindings, .. } if joins.contains(&node) => {
            run_in_place.extend(bindings.iter().map(|binding| program.without_type_nodes(binding.1)));
        }
        NodeKind::Effect { op: EffectOp::Try | EffectOp::Inject(_), args } => {
            run_in_place.insert(program.without_type_nodes(args[1]));
        }
        NodeKind::Lambda(lambda)
            if !run_in_place.contains(&node) && !harmless.lambdas.contains(&lambda.parameters[0]) =>
        {
            entries.push(lambda.body);
        }
        _ => {}
    });
    entries
}

/// How many arguments a call lacks, if it is of a definition outside `module`.
pub(super) fn missing_arguments(program: &Program, mut node: NodeId, module: ModuleId) -> usize {
    let mut given = 0;
    loop {
        node = match program.bare_kind(node) {
            NodeKind::Apply { function, args } => {
                given += args.len();
                *function
            }
            NodeKind::Prim { op: Op::Cast(_), args, .. } => args[0],
            NodeKind::Ref(Target::Global(id)) if program[*id].module != module => {
                return program
                    .as_lambda(program[*id].body)
                    .map_or(0, |lambda| lambda.parameters.len().saturating_sub(given));
            }
            _ => return 0,
        };
    }
}

/// Makes a stream, a handler or a partial call keep `policy`. It adds the bodies that it makes to `bodies`.
fn confine(program: &mut Program, node: NodeId, module: ModuleId, policy: PolicyId, bodies: &mut Vec<NodeId>) {
    match &program[node].kind {
        NodeKind::Prim { op: Op::Builtin(builtin), .. } if builtin.info().calls == Some(builtins::Calls::Later) => {
            let number =
                program.add_node(NodeKind::Lit(Literal::Int(policy.index() as i64)), program[node].span, TypeId::INT);
            let stream = program.nodes.push(program[node].clone());
            program[node].kind = NodeKind::prim(Op::Builtin(Builtin::LazyLimit), vec![stream, number]);
        }
        NodeKind::Prim { op: Op::Handler(port), args, .. } => {
            let types = &program.tables.types;
            let result =
                |ty: &TypeId| if let Type::Arrow(_, result) = types[types.plain(*ty)] { Some(result) } else { None };
            let arity = |ty: TypeId| std::iter::successors(result(&ty), result).count();
            let methods =
                args.iter().zip(&program.tables.ports[*port].methods).map(|(arg, method)| (*arg, arity(method.ty)));
            let is_own = |&(method, arity): &(NodeId, usize)| {
                program.as_lambda(method).is_some_and(|it| it.parameters.len() >= arity)
            };
            let others: Vec<_> = methods.filter(|method| !is_own(method)).collect();
            bodies.extend(others.into_iter().filter_map(|(method, arity)| expand(program, method, arity)));
        }
        NodeKind::Apply { .. } => bodies.extend(expand(program, node, missing_arguments(program, node, module))),
        _ => {}
    }
}

/// Turns `function` into `let f = function in \x… -> f x…`, in place, and gives the new call.
fn expand(program: &mut Program, function: NodeId, arity: usize) -> Option<NodeId> {
    let Node { span, ty, .. } = program[function];
    let value = (arity > 0).then(|| program.nodes.push(program[function].clone()))?;
    let variables: Vec<VarId> = (0..=arity).map(|_| program.add_variable("_".into(), span, TypeId::ANY)).collect();
    let uses: Vec<NodeId> =
        variables.iter().map(|it| program.add_node(NodeKind::Ref(Target::Local(*it)), span, TypeId::ANY)).collect();
    let call = program.add_node(NodeKind::Apply { function: uses[0], args: uses[1..].to_vec() }, span, TypeId::ANY);
    let lambda = Lambda { parameters: variables[1..].to_vec(), body: call, role: LambdaRole::Wrapper };
    let body = program.add_node(NodeKind::Lambda(lambda), span, ty);
    program[function].kind = NodeKind::Let { variable: variables[0], value, body };
    Some(call)
}

/// Turns `body` into `Limit(\_ -> body)`, in place.
fn wrap(program: &mut Program, body: NodeId, policy: PolicyId) {
    let Node { span, ty, .. } = program[body];
    let moved = program.nodes.push(program[body].clone());
    let parameter = program.add_variable("_".into(), span, TypeId::UNIT);
    let lambda = Lambda { parameters: vec![parameter], body: moved, role: LambdaRole::Thunk };
    let function_type = program.tables.types.intern(Type::Arrow(TypeId::UNIT, ty));
    let function = program.add_node(NodeKind::Lambda(lambda), span, function_type);
    program[body].kind = NodeKind::Effect { op: EffectOp::Limit(policy), args: vec![function] };
}
