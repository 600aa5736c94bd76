//! Makes every use of a function with a contract a call with all its arguments.
//!
//! `map f xs` becomes `map (\x -> f x) xs`. The contract then follows the function wherever it goes, as the
//! obligations of one more call, and the function's own body never has to test what it asks for.

use super::*;

pub fn prepare(program: &mut Program, catalog: &Catalog) {
    for definition in program.definitions.indices() {
        split_parameters(program, catalog, definition);
    }
    let bodies = program.definitions.iter().map(|definition| definition.body);
    let mut pending: Vec<NodeId> = bodies.chain(catalog.predicates.iter().copied()).collect();
    while let Some(node) = pending.pop() {
        match program[node].kind {
            NodeKind::Ref(_) => expand_name(program, catalog, node),
            NodeKind::Apply { .. } => complete_call(program, catalog, node, &mut pending),
            NodeKind::Let { variable, value, body } => {
                pending.push(body);
                let declared = program[variable].declared.unwrap_or(TypeId::ANY);
                pending.extend(Some(value).filter(|value| !is_subsumed(program, catalog, *value, declared)));
            }
            ref kind => kind.for_each_child(|child| pending.push(child)),
        }
    }
}

/// Ends a definition's lambda with the parameters that its contract speaks of.
fn split_parameters(program: &mut Program, catalog: &Catalog, definition: DefId) {
    let arity = catalog.interface(Callee::Global(definition)).parameters.len();
    let node = program.without_type_nodes(program[definition].body);
    if let Some(mut outer) =
        program.as_lambda(node).filter(|lambda| arity > 0 && lambda.parameters.len() > arity).cloned()
    {
        let inner = Lambda { parameters: outer.parameters.split_off(arity), ..outer.clone() };
        outer.body = program.add_node(NodeKind::Lambda(inner), program[outer.body].span, TypeId::ANY);
        program[node].kind = NodeKind::Lambda(outer);
    }
}

/// The number of parameters of the function with a contract that `node` names.
fn contract_arity(program: &Program, catalog: &Catalog, node: NodeId) -> Option<usize> {
    let (_, interface) = catalog.callee(program, node)?;
    Some(interface.parameters.len()).filter(|arity| *arity > 0 && (interface.asks || interface.promises))
}

/// Whether `node` names a function value, and not a definition of one, whose type has refinements.
fn is_refined_function(program: &Program, catalog: &Catalog, node: NodeId) -> bool {
    let ty = match catalog.callee(program, node) {
        Some((_, interface)) => interface.result.filter(|_| interface.parameters.is_empty()),
        None => program.as_local(node).and_then(|variable| catalog.refined_variables.get(&variable).copied()),
    };
    ty.is_some_and(|ty| catalog.is_refined(ty) && program.tables.types.arrow(ty).is_some())
}

/// Whether a function value goes where another refined type is declared. Then one type is compared with the other,
/// and a recursion that hands the function on piles up no lambdas.
fn is_subsumed(program: &Program, catalog: &Catalog, node: NodeId, declared: TypeId) -> bool {
    catalog.is_refined(declared) && is_refined_function(program, catalog, node)
}

fn expand_name(program: &mut Program, catalog: &Catalog, node: NodeId) {
    let arity = contract_arity(program, catalog, node);
    if arity.is_some() || is_refined_function(program, catalog, node) {
        let mut bindings = Vec::new();
        let mut function = program.nodes.push(program[node].clone());
        if arity.is_none() && program.as_local(node).is_none() {
            // A top-level value is evaluated where it is named.
            function = bind(program, function, &mut bindings);
        }
        let wrapper = wrapper(program, program[node].span, function, Vec::new(), arity.unwrap_or(1));
        replace_after(program, node, bindings, wrapper);
    }
}

fn complete_call(program: &mut Program, catalog: &Catalog, node: NodeId, pending: &mut Vec<NodeId>) {
    let NodeKind::Apply { mut function, mut args } = program[node].kind.clone() else { return };
    while let NodeKind::Apply { function: inner, args: first } = program.bare_kind(function) {
        (function, args) = (*inner, [first.as_slice(), &args].concat());
    }
    if let Some(wrapper) = program.as_lambda(function).filter(|it| matches!(it.role, LambdaRole::Wrapper))
        && args.len() < wrapper.parameters.len()
    {
        // `max 0` becomes `let a = 0 in \b -> max a b`, which the walk can follow.
        let mut wrapper = wrapper.clone();
        pending.extend(args.iter().chain([&wrapper.body]));
        let bindings = wrapper.parameters.drain(..args.len()).zip(args).collect();
        return replace_after(program, node, bindings, NodeKind::Lambda(wrapper));
    }
    if !matches!(*program.bare_kind(function), NodeKind::Ref(_)) {
        pending.push(function);
    }
    let arity = contract_arity(program, catalog, function).unwrap_or(0);
    if args.len() < arity {
        pending.extend(&args);
        let mut bindings = Vec::new();
        let given = args.into_iter().map(|argument| bind(program, argument, &mut bindings)).collect();
        let wrapper = wrapper(program, program[node].span, function, given, arity);
        return replace_after(program, node, bindings, wrapper);
    }
    let types = catalog.callee(program, function).map_or(&[][..], |(_, interface)| &interface.types);
    let declared = |position: usize| types.get(position).copied().unwrap_or(TypeId::ANY);
    let exposed =
        args.iter().enumerate().filter(|(at, argument)| !is_subsumed(program, catalog, **argument, declared(*at)));
    pending.extend(exposed.map(|(_, argument)| *argument));
    program[node].kind = NodeKind::Apply { function, args };
}

/// Gives a reference to a new variable, which is to hold `value`.
fn bind(program: &mut Program, value: NodeId, bindings: &mut Vec<(VarId, NodeId)>) -> NodeId {
    let Node { span, ty, .. } = program[value];
    let variable = program.add_variable("_".into(), span, ty);
    bindings.push((variable, value));
    program.add_node(NodeKind::Ref(Target::Local(variable)), span, ty)
}

/// A lambda that takes the rest of the arguments, and makes the call.
fn wrapper(program: &mut Program, span: Span, function: NodeId, mut args: Vec<NodeId>, arity: usize) -> NodeKind {
    let parameters: Vec<VarId> =
        (args.len()..arity).map(|_| program.add_variable("_".into(), span, TypeId::ANY)).collect();
    for parameter in &parameters {
        args.push(program.add_node(NodeKind::Ref(Target::Local(*parameter)), span, TypeId::ANY));
    }
    let body = program.add_node(NodeKind::Apply { function, args }, span, TypeId::ANY);
    NodeKind::Lambda(Lambda { parameters, body, role: LambdaRole::Wrapper })
}

fn replace_after(program: &mut Program, node: NodeId, bindings: Vec<(VarId, NodeId)>, mut kind: NodeKind) {
    let Node { span, ty, .. } = program[node];
    for (variable, value) in bindings.into_iter().rev() {
        kind = NodeKind::Let { variable, value, body: program.add_node(kind, span, ty) };
    }
    program[node].kind = kind;
}
