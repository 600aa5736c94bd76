//! What the program declares: the interface of each named function.

use std::sync::OnceLock;

use super::traits::TypeTraits;
use super::*;
use crate::logic::Function;

/// What a function asks of its callers and promises them. A top-level value is a function without parameters.
#[derive(Default)]
pub struct Interface {
    pub parameters: Vec<VarId>,
    /// `Any` where nothing is declared.
    pub types: Vec<TypeId>,
    pub result: Option<TypeId>,
    pub requires: Vec<NodeId>,
    pub ensures: Vec<NodeId>,
    /// The `decreases` clauses, the most significant first.
    pub measures: Vec<NodeId>,
    pub result_variable: Option<VarId>,
    /// It is a loop or a join of a block. Its arguments were checked when they were assigned.
    pub is_block: bool,
    /// It is a local function of which nothing is written.
    pub is_implicit: bool,
    pub asks: bool,
    pub promises: bool,
}

#[derive(Default)]
pub struct Catalog {
    pub traits: TypeTraits,
    interfaces: FxHashMap<Callee, Interface>,
    /// The variables whose declared type has a refinement.
    pub refined_variables: FxHashMap<VarId, TypeId>,
    /// Every `requires`, `ensures`, invariant, refinement and length.
    pub predicates: Vec<NodeId>,
    /// The variables that predicates mention.
    pub mentioned: FxHashSet<VarId>,
    /// The functions and the built-ins that predicates call, but for divisions by a literal. It has `Element` if one
    /// reads a position that its operand may lack.
    pub(super) called: FxHashSet<Function>,
    /// The variables that predicates bind with `let`, and their values.
    pub abbreviations: FxHashMap<VarId, NodeId>,

    /// Whether there is anything to prove but indices and lengths.
    pub has_contracts: bool,
    /// A dynamic value may be a handler whose refinements were never checked.
    pub has_unchecked_handlers: bool,
    pub has_measures: bool,
    writes_cells: bool,
    groups: OnceLock<Vec<Group>>,
}

/// What is known about a definition from its group of mutually recursive ones.
#[derive(Clone, Copy, Default)]
struct Group {
    number: usize,
    has_effects: bool,
}

impl Catalog {
    pub(super) fn new(program: &Program) -> Catalog {
        let mut catalog = Catalog { traits: TypeTraits::new(program), ..Catalog::default() };
        for (variable, declared) in program.variables.iter_enumerated() {
            catalog.note_type(variable, declared.declared.unwrap_or(TypeId::ANY));
        }
        for definition in program.definitions.indices() {
            catalog.add_global(program, definition);
        }
        for node in &program.nodes {
            match &node.kind {
                NodeKind::Let { variable, value, .. } => catalog.add_local(program, (*variable, *value), false),
                NodeKind::LetRec { bindings, .. } => bindings.iter().for_each(|b| catalog.add_local(program, *b, true)),
                NodeKind::Effect { op: EffectOp::Builtin(Builtin::RefSet), .. } => catalog.writes_cells = true,

                NodeKind::Prim { op: Op::Cast(ty), .. } => {
                    catalog.has_unchecked_handlers |= catalog.traits.of(*ty).handler
                }
                _ => {}
            }
        }

        for (_, ty) in program.tables.types.iter() {
            if let Type::Array(_, predicate) | Type::Refined { predicate, .. } = ty {
                catalog.predicates.push(*predicate);
            }
        }
        catalog.predicates.sort_unstable();
        catalog.predicates.dedup();
        catalog.mentioned = program.free_variables(catalog.predicates.iter().copied()).into_iter().collect();
        for predicate in &catalog.predicates {
            program.for_each_node(*predicate, |node| match program[node].kind {
                NodeKind::Let { variable, value, .. } if !catalog.refined_variables.contains_key(&variable) => {
                    catalog.abbreviations.insert(variable, value);
                }
                NodeKind::Ref(Target::Global(id)) => _ = catalog.called.insert(Function::Call(id)),
                NodeKind::Prim { op: Op::Builtin(Builtin::Div | Builtin::Mod), ref args, .. }
                    if matches!(program.bare_kind(args[1]), NodeKind::Lit(Literal::Int(1..))) => {}
                NodeKind::Prim { op: Op::Builtin(op), .. } => _ = catalog.called.insert(Function::Builtin(op)),
                NodeKind::Project { base, field: Field::Position(_) } if !is_product(program, base) => {
                    catalog.called.insert(Function::Element);
                }
                _ => {}
            });
        }
        let tables = &program.tables;
        let fields = tables.data.iter().flat_map(|data| data.fields.iter().flatten());
        let methods = tables.ports.iter().flat_map(|port| port.methods.iter().map(|method| &method.ty));
        let foreign = tables.externs.iter().flat_map(|function| function.parameters.iter().chain([&function.result]));
        catalog.has_contracts |= fields.chain(methods).chain(foreign).any(|ty| catalog.is_refined(*ty));
        catalog
    }

    pub fn is_refined(&self, ty: TypeId) -> bool {
        self.traits.of(ty).refined
    }

    /// Whether a value of this type may hold a cell that changes. `==` looks into cells, and has no effect.
    pub fn may_change(&self, ty: TypeId) -> bool {
        self.writes_cells && !self.traits.of(ty).is_passive()
    }

    /// Whether generic code may compare the values of each type at which the node uses it.
    pub fn is_ordered_instance(&self, program: &Program, node: NodeId) -> bool {
        let NodeKind::TypeApp { body, args } = &program[node].kind else { return true };
        args.iter().all(|ty| self.traits.of(*ty).is_ordered()) && self.is_ordered_instance(program, *body)
    }

    fn note_type(&mut self, variable: VarId, ty: TypeId) {
        if self.is_refined(ty) {
            self.refined_variables.insert(variable, ty);
            self.has_contracts = true;
        }
    }

    fn add_global(&mut self, program: &Program, id: DefId) {
        let definition = &program[id];
        let parameters = match program.as_lambda(definition.body) {
            Some(lambda) if definition.contract.is_none() => &lambda.parameters,
            _ => &definition.parameters,
        };
        let mut interface = interface(program, parameters, definition.written_type());
        if let Some(contract) = &definition.contract {
            (interface.requires, interface.ensures) = (contract.requires.clone(), contract.ensures.clone());
            interface.result_variable = Some(contract.result);
            interface.result = interface.result.or(program[contract.result].declared);
        }
        if parameters.is_empty() {
            // Nobody passes anything to a value, so it answers for its `requires` itself.
            interface.ensures.append(&mut interface.requires);
        }
        self.add(program, Callee::Global(id), interface);
    }

    fn add_local(&mut self, program: &Program, (variable, value): (VarId, NodeId), is_recursive: bool) {
        let Some(lambda) = program.as_lambda(value) else { return };
        let (is_block, declared) = (lambda.role.is_label(), program[variable].declared);
        let is_refined = |parameter| self.refined_variables.contains_key(parameter);
        let is_implicit = !is_block && declared.is_none() && !lambda.parameters.iter().any(is_refined);
        if is_recursive || !is_implicit {
            let mut interface = Interface { is_block, is_implicit, ..interface(program, &lambda.parameters, declared) };
            if let LambdaRole::Loop { invariants, .. } = &lambda.role {
                interface.requires = invariants.clone();
            }
            self.add(program, Callee::Local(variable), interface);
        }
    }

    fn add(&mut self, program: &Program, callee: Callee, mut interface: Interface) {
        interface.parameters.iter().zip(&interface.types).for_each(|(variable, ty)| self.note_type(*variable, *ty));
        let refines_parameter = !interface.is_block && interface.types.iter().any(|ty| self.is_refined(*ty));
        interface.asks = refines_parameter || !interface.requires.is_empty();
        interface.promises = interface.result.is_some_and(|ty| self.is_refined(ty)) || !interface.ensures.is_empty();
        self.has_contracts |= interface.asks || interface.promises;
        self.predicates.extend(interface.requires.iter().chain(&interface.ensures));
        let is_measure = |clause: &mut NodeId| {
            matches!(program.bare_kind(*clause), NodeKind::Prim { op: Op::Builtin(Builtin::Decreases), .. })
        };
        interface.measures = interface.requires.extract_if(.., is_measure).collect();
        self.has_measures |= !interface.measures.is_empty();
        self.interfaces.insert(callee, interface);
    }

    /// The function that `node` names, if it has an interface.
    pub fn callee(&self, program: &Program, node: NodeId) -> Option<(Callee, &Interface)> {
        let callee = program.as_target(node)?;
        Some((callee, self.find(callee)?))
    }

    pub fn find(&self, callee: Callee) -> Option<&Interface> {
        self.interfaces.get(&callee)
    }

    pub fn interface(&self, callee: Callee) -> &Interface {
        &self.interfaces[&callee]
    }

    /// All that `callee` asks, in the order in which it is checked.
    pub fn preconditions(&self, callee: Callee) -> Vec<Claim> {
        let interface = self.interface(callee);
        let refined =
            (0..interface.types.len()).filter(|at| !interface.is_block && self.is_refined(interface.types[*at]));
        let clauses = interface.requires.iter().map(|clause| Claim::Requires(callee, *clause));
        refined.map(|position| Claim::Argument(callee, position)).chain(clauses).collect()
    }

    /// All that `callee` promises, in the order in which it is checked.
    pub fn postconditions(&self, callee: Callee) -> Vec<Claim> {
        let interface = self.interface(callee);
        let result = interface.result.filter(|ty| self.is_refined(*ty)).map(|_| Claim::Returns(callee));
        result.into_iter().chain(interface.ensures.iter().map(|clause| Claim::Ensures(callee, *clause))).collect()
    }

    pub fn are_mutually_recursive(&self, program: &Program, first: DefId, second: DefId) -> bool {
        self.group(program, first).number == self.group(program, second).number
    }

    /// Whether anything that the definition mentions, however indirectly, has an effect other than an exception.
    pub fn has_effects(&self, program: &Program, definition: DefId) -> bool {
        self.group(program, definition).has_effects
    }

    fn group(&self, program: &Program, definition: DefId) -> Group {
        let groups = self.groups.get_or_init(|| {
            let mut groups = vec![Group::default(); program.definitions.len()];
            for (number, group) in program.definition_groups().into_iter().enumerate() {
                let mut has_effects = false;
                for member in &group.members {
                    program.for_each_node(program[*member].body, |node| {
                        has_effects |= match program[node].kind {
                            NodeKind::Ref(Target::Global(other)) => groups[other.index()].has_effects,
                            NodeKind::Effect { op, .. } => !matches!(op, EffectOp::Raise | EffectOp::Try),
                            NodeKind::Extern { .. } => true,
                            _ => false,
                        };
                    });
                }
                group.members.iter().for_each(|member| groups[member.index()] = Group { number, has_effects });
            }
            groups
        });
        groups[definition.index()]
    }
}

/// Whether the type of `node` says which positions its value has.
pub(super) fn is_product(program: &Program, node: NodeId) -> bool {
    matches!(program.tables.types[program[node].ty], Type::Tuple(_) | Type::Record(_))
}

/// Splits a declared type over the parameters.
fn interface(program: &Program, parameters: &[VarId], mut ty: Option<TypeId>) -> Interface {
    let types = parameters.iter().map(|parameter| {
        let parts = ty.and_then(|ty| program.tables.types.arrow(ty));
        ty = parts.map(|parts| parts.1);
        let written = parts.map(|parts| parts.0).filter(|ty| *ty != TypeId::ANY);
        written.or(program[*parameter].declared).unwrap_or(TypeId::ANY)
    });
    let (types, parameters) = (types.collect(), parameters.to_vec());
    Interface { parameters, types, result: ty.filter(|ty| *ty != TypeId::ANY), ..Interface::default() }
}
