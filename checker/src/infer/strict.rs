//! Under `--strict` no operation may fail on a type. Some can although their operands have static types: a comparison,
//! a projection from a type variable, and the step of a stream. So the parts of those types are checked too, and so is
//! each type that a polymorphic function is used at.

use irisc_graph::*;
use irisc_kernel::{Relation, Subtyping};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Inference, codes};
use crate::queries::has_type;

/// Ends the comparison of two sums that mention themselves at ever larger types.
const MAX_TYPES: usize = 1 << 20;

/// Two types whose values meet in the comparison at `site`, because of the code at `cause`.
#[derive(Clone, Copy, Debug)]
pub struct Compared {
    pub left: TypeId,
    pub right: TypeId,
    pub orders: bool,
    pub site: Span,
    pub cause: Span,
}

/// What the accepted definitions do with their types.
#[derive(Default)]
struct Uses {
    comparisons: Vec<Compared>,
    /// A type, and a position that is read from its values.
    projections: Vec<(TypeId, u32, Span)>,
    /// The functions that are given to `lazy_unfold`.
    steps: Vec<NodeId>,
    /// The types of the polymorphic values that are used at `Any`.
    mixed: Vec<(TypeId, Span)>,
    /// What each type variable is instantiated with, and where.
    instances: FxHashMap<TypeVarId, Vec<(TypeId, Span)>>,
    /// The types that a whole call gives for a variable. Where they differ, its instance has `Any` in their place.
    mixtures: FxHashMap<(TypeVarId, Span), Vec<TypeId>>,
}

/// Reports the operations that may fail, and gives the type variables whose values are ordered.
pub(super) fn check(
    program: &Program,
    inference: &Inference,
    diagnostics: &mut Vec<Diagnostic>,
) -> FxHashSet<TypeVarId> {
    let mut uses = gather(program, inference);
    diagnostics.extend(uses.steps.iter().filter_map(|step| odd_step(program, *step)));
    diagnostics.extend(uses.short_tuples(program));
    diagnostics.extend(uses.mixed.iter().filter_map(|&(ty, span)| mixed_cell(program, ty, span)));
    uses.incomparable(program, diagnostics)
}

fn gather(program: &Program, inference: &Inference) -> Uses {
    let accepted = |definition: &Option<DefId>| definition.is_none_or(|id| !inference.rejected.contains(&id));
    let comparisons = inference.compared.iter().filter(|it| accepted(&it.0)).map(|it| it.1).collect();
    let mut uses = Uses { comparisons, ..Uses::default() };
    for (_, definition) in program.definitions.iter_enumerated().filter(|(id, _)| accepted(&Some(*id))) {
        let mut visit = |node| match program[node] {
            Node { kind: NodeKind::Prim { op: Op::Builtin(builtin), ref args, .. }, ty, span } => match builtin {
                Builtin::LazyUnfold => uses.steps.push(args[1]),
                Builtin::DictFind | Builtin::DictGet | Builtin::DictInsert | Builtin::DictRemove => {
                    let key = program[args[1]].ty;
                    uses.comparisons.push(Compared { left: key, right: key, orders: false, site: span, cause: span })
                }
                Builtin::ListSort | Builtin::ListDedup => {
                    let orders = builtin == Builtin::ListSort;
                    uses.comparisons.push(Compared { left: ty, right: ty, orders, site: span, cause: span })
                }
                _ => {}
            },
            Node { kind: NodeKind::Project { base, field: Field::Position(position) }, span, .. } => {
                uses.projections.push((program[base].ty, position, span))
            }
            Node { kind: NodeKind::Apply { function, ref args }, .. } => uses.note_mixtures(program, function, args),
            Node { kind: NodeKind::TypeApp { body, ref args }, span, ty } => {
                uses.mixed.extend(args.contains(&TypeId::ANY).then_some((ty, span)));
                let Type::Forall(variables, _) = &program.tables.types[program[body].ty] else { return };
                for (variable, argument) in variables.iter().zip(args) {
                    uses.instances.entry(*variable).or_default().push((*argument, span));
                }
            }
            _ => {}
        };
        definition.predicates().chain([definition.body]).for_each(|root| program.for_each_node(root, &mut visit));
    }
    uses
}

/// A function that takes a cell for one of `Any` may write anything into it, which the cell then refuses.
fn mixed_cell(program: &Program, function: TypeId, span: Span) -> Option<Diagnostic> {
    let (types, mut seen) = (&program.tables.types, FxHashSet::default());
    let mut pending = vec![(function, false)];
    while let Some((ty, is_in_cell)) = pending.pop() {
        let holds_cells =
            |data: &DataId| program[*data].fields.iter().flatten().any(|it| matches!(types[*it], Type::Ref(_)));
        let is_cell =
            matches!(&types[ty], Type::Ref(_)) || matches!(&types[ty], Type::Data(data, _) if holds_cells(data));
        if ty == TypeId::ANY && is_in_cell && program.sources.files[span.file].path.is_some() {
            let message = format!("this is used at the dynamic type `{}`", program.type_text(function));
            let hint = "`--strict` forbids a write that can fail: give it a cell and values of one type.";
            return Some(Diagnostic::error(codes::STRICT_DYNAMIC, span, message).with_hint(hint));
        }
        pending.extend(
            types[ty].parts().into_iter().map(|part| (part, is_in_cell || is_cell)).filter(|it| seen.insert(*it)),
        );
    }
    None
}

impl Uses {
    fn note_mixtures(&mut self, program: &Program, function: NodeId, args: &[NodeId]) {
        let (types, Node { kind, span, .. }) = (&program.tables.types, &program[function]);
        let NodeKind::TypeApp { body, .. } = kind else { return };
        let Type::Forall(variables, mut rest) = types[program[*body].ty].clone() else { return };

        let mut pending = Vec::new();
        for mut argument in args.iter().copied() {
            let Type::Arrow(parameter, result) = types[rest] else { break };
            while let NodeKind::TypeApp { body: inner, .. } = program[argument].kind {
                argument = inner;
            }
            (rest, _) = (result, pending.push((parameter, program[argument].ty)));
        }
        while let Some((wanted, given)) = pending.pop().filter(|_| !matches!(types[rest], Type::Arrow(..))) {
            match &types[wanted] {
                Type::Var(it) if variables.contains(it) => self.mixtures.entry((*it, *span)).or_default().push(given),
                Type::List(element) => pending.extend(types[given].parts().into_iter().map(|part| (*element, part))),
                form => pending.extend(form.parts().into_iter().zip(types[given].parts())),
            }
        }
    }

    fn short_tuples(&mut self, program: &Program) -> Vec<Diagnostic> {
        let (mut seen, mut errors) = (FxHashSet::default(), Vec::new());
        while let Some((ty, position, cause)) = self.projections.pop() {
            match &program.tables.types[ty] {
                Type::Var(variable) if seen.insert((*variable, position)) => {
                    let instances = self.instances.get(variable).into_iter().flatten();
                    self.projections.extend(instances.map(|&(ty, cause)| (ty, position, cause)));
                }
                form @ (Type::Tuple(_) | Type::Record(_)) if form.parts().len() <= position as usize => {
                    let message =
                        format!("this reads position {position} of `{}`, which has none", program.type_text(ty));
                    let hint = "`--strict` forbids a projection that can fail: pass a longer tuple.";
                    errors.push(Diagnostic::error(codes::NO_SUCH_POSITION, cause, message).with_hint(hint));
                }
                _ => {}
            }
        }
        errors
    }

    fn incomparable(mut self, program: &Program, diagnostics: &mut Vec<Diagnostic>) -> FxHashSet<TypeVarId> {
        let (mut seen, mut variables, mut reported) =
            (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
        let (mut tables, mut relation) = (program.tables.clone(), Relation::default());
        let has_any = |ty| has_type(&program.tables, ty, false, |form| *form == Type::Any);
        let (mut types, mut unknown) = (relation.over(&mut tables), Vec::new());
        while let Some(compared @ Compared { left, right, orders, site, cause }) = self.comparisons.pop() {
            if !seen.insert((left, right, orders, cause)) {
                continue;
            }
            if let (&Type::Var(variable), true) = (types.form(left), left == right) {
                // What a variable stands for is looked at once for equality, and once for order.
                if variables.insert((variable, orders)) {
                    let uses = self.instances.get(&variable).into_iter().flatten();
                    for &(ty, cause) in uses {
                        let mixture = self.mixtures.get(&(variable, cause)).filter(|_| has_any(ty));
                        let given = mixture.map_or(std::slice::from_ref(&ty), Vec::as_slice);
                        let pairs = given.iter().enumerate().flat_map(|(at, a)| given[at..].iter().map(|b| (*a, *b)));
                        self.comparisons.extend(pairs.map(|(left, right)| Compared { left, right, cause, ..compared }));
                        unknown.extend((orders && given.iter().any(|it| has_any(*it))).then_some((cause, site)));
                    }
                }
            } else if let Some(pairs) = compared_parts(&mut types, left, right, orders) {
                self.comparisons.extend(pairs.into_iter().map(|(left, right)| Compared { left, right, ..compared }));
            } else if reported.insert(cause) {
                let [left, right] = [left, right].map(|ty| types.tables.type_text(ty));
                let message = match orders {
                    true if left != right => format!("this may compare `{left}` with `{right}`, which have no order"),
                    true => format!("this may order values of the type `{left}`, which have no order"),
                    false => format!("this may compare values of the type `{left}`, which have no equality"),
                };
                let hint = "`--strict` forbids a comparison that can fail: compare only the parts that allow it.";
                let error = Diagnostic::error(codes::INCOMPARABLE, cause, message).with_hint(hint);
                diagnostics.push(if site == cause { error } else { error.with_label(site, "they are compared here") });
            }
        }
        unknown.retain(|(cause, _)| program.sources.files[cause.file].path.is_some() && reported.insert(*cause));
        diagnostics.extend(unknown.into_iter().map(|(cause, site)| {
            Diagnostic::error(codes::INCOMPARABLE, cause, "this may order values of different types")
                .with_hint("`--strict` forbids a comparison that can fail: give it values of one type.")
                .with_label(site, "they are compared here")
        }));
        variables.into_iter().filter_map(|(variable, orders)| orders.then_some(variable)).collect()
    }
}

/// The pairs of parts that comparing two values goes on to, unless the comparison can fail at once.
fn compared_parts(types: &mut Subtyping, left: TypeId, right: TypeId, orders: bool) -> Option<Vec<(TypeId, TypeId)>> {
    use Type::*;
    let (one, other) = (types.form(left).clone(), types.form(right).clone());
    let (lefts, rights) = (one.parts(), other.parts());
    let has_no_value = |form: &Type| matches!(form, Var(it) if &*types.tables.types.variables[*it].name == "_");
    Some(match (&one, &other) {
        _ if has_no_value(&one) || has_no_value(&other) => Vec::new(),
        // `--strict` has its own error for these.
        (Any | Collection, _) | (_, Any | Collection) => Vec::new(),
        (Arrow(..), Arrow(..)) | (Stream(_), Stream(_)) | (Handler(_) | Forall(..), Handler(_) | Forall(..)) => {
            return None;
        }
        (Tuple(_) | Record(_), Tuple(_) | Record(_)) => lefts.into_iter().zip(rights).collect(),
        (Tuple(_) | Record(_) | List(_), Tuple(_) | Record(_) | List(_)) => {
            lefts.iter().flat_map(|left| rights.iter().map(|right| (*left, *right))).collect()
        }
        (Map(_), Map(_)) | (Ref(_), Ref(_)) if !orders => vec![(lefts[0], rights[0])],
        // By its own parameters, since a sum may mention itself at ever larger types.
        (&Data(data, _), &Data(same, _)) if data == same => {
            let fields = types.tables.data[data].fields.concat().into_iter().map(|field| types.erase(field));
            lefts.into_iter().zip(rights).chain(fields.map(|field| (field, field))).collect()
        }
        (&Data(one, _), &Data(other, _)) => {
            let tags = types.tables.data[one].fields.len().min(types.tables.data[other].fields.len());
            let is_shallow = |(left, right): &(TypeId, TypeId)| left.max(right).index() < MAX_TYPES;
            let pairs = |tag| types.fields(one, &lefts, tag).into_iter().zip(types.fields(other, &rights, tag));
            let pairs: Vec<_> = (0..tags).flat_map(pairs).collect();
            pairs.iter().all(is_shallow).then_some(pairs)?
        }
        (String, String) => Vec::new(),
        _ if types.tables.types.is_number(left) && types.tables.types.is_number(right) => Vec::new(),
        (Var(_), Var(_)) if !orders => vec![(left, left), (right, right)],
        (Var(_), Arrow(..)) if !orders => vec![(left, left)],
        (Arrow(..), Var(_)) if !orders => vec![(right, right)],
        _ => return (!orders).then(Vec::new),
    })
}

/// Refuses a step that may give anything but a pair or `()`. Those two share a list type, so its code must tell.
fn odd_step(program: &Program, step: NodeId) -> Option<Diagnostic> {
    let (mut pending, mut seen) = (vec![step], FxHashSet::default());
    while let Some(node) = pending.pop() {
        let mut result = program.tables.types.plain(program[node].ty);
        while let Type::Arrow(_, rest) = program.tables.types[result] {
            result = rest;
        }
        match (&program.tables.types[result], &program[node].kind) {
            (form @ (Type::Tuple(_) | Type::Record(_)), _) if matches!(form.parts().len(), 0 | 2) => {}
            (_, NodeKind::Prim { op: Op::List, args, .. }) if matches!(args.len(), 0 | 2) => {}
            (Type::Any, _) | (_, NodeKind::Effect { op: EffectOp::Raise, .. }) => {}
            (_, NodeKind::Lambda(Lambda { body: next, .. }) | NodeKind::Apply { function: next, .. }) => {
                pending.push(*next)
            }
            (_, NodeKind::Ref(name)) if !seen.insert(*name) => {}
            (_, NodeKind::Ref(Target::Global(id))) => pending.push(program[*id].body),
            (_, NodeKind::Ref(Target::Local(name))) if let Some(value) = value_of(program, *name) => {
                pending.push(value)
            }
            (_, kind) if kind.children().iter().any(|child| kind.is_tail_child(*child)) => {
                pending.extend(kind.children().into_iter().filter(|child| kind.is_tail_child(*child)))
            }
            _ => {
                let message = "the step of a stream must give a pair or `()`, and this may be another sequence";
                let hint = "`--strict` forbids a step that can fail: give `(element, next)`, or `()` to end.";
                return Some(Diagnostic::error(codes::WRONG_OPERAND, program[node].span, message).with_hint(hint));
            }
        }
    }
    None
}

fn value_of(program: &Program, name: VarId) -> Option<NodeId> {
    program.nodes.iter().find_map(|node| match &node.kind {
        NodeKind::Let { variable, value, .. } => (*variable == name).then_some(*value),
        NodeKind::LetRec { bindings, .. } => bindings.iter().find(|binding| binding.0 == name).map(|binding| binding.1),
        _ => None,
    })
}
