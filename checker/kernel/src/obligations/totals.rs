//! The functions that are mathematical ones: on arguments that meet their preconditions they end, do not fail, and give a
//! result that depends on nothing but the codes of those arguments.

use irisc_graph::builtins::Sig;

use super::catalog::is_product;
use super::*;

/// The measure of each function that has none written: a factor for the size of each parameter.
pub type Weights = FxHashMap<Callee, Vec<i8>>;

/// That each call by a function of one of its own group has a smaller measure.
#[derive(Clone, Debug)]
pub struct Ending {
    pub(crate) subject: (u64, DefId),
    pub(super) weights: Weights,
    pub(super) growth: Growth,
    /// The parameters in its measure, if that is not written and the function is alone in its group.
    pub(crate) measured: Vec<VarId>,
    /// All its other conditions are shown too, those included that it does not fail.
    pub(super) is_total: bool,
}

#[derive(Default)]
pub struct Totals(FxHashMap<DefId, Growth>);

impl Totals {
    /// Present just if the function is total.
    pub fn growth(&self, definition: DefId) -> Option<Growth> {
        self.0.get(&definition).copied()
    }

    /// Takes in a group of functions, if they call only one another and those that are in already.
    pub fn admit(&mut self, obligations: &Obligations, group: &[Ending]) {
        let members: Vec<DefId> = group.iter().map(|ending| ending.subject.1).collect();
        let agrees = |it: &Ending| it.weights == group[0].weights && it.growth == group[0].growth;
        let is_shown = group.iter().all(|it| it.is_total && it.subject.0 == obligations.core && agrees(it));
        if is_shown && self.may_admit(obligations, &members) {
            self.0.extend(group.iter().map(|ending| (ending.subject.1, ending.growth)));
        }
    }

    pub fn may_admit(&self, Obligations { program, catalog, .. }: &Obligations, members: &[DefId]) -> bool {
        members.iter().all(|&own| {
            let is_known = |other| {
                let is_member = members.contains(&other) && catalog.are_mutually_recursive(program, own, other);
                is_member || self.0.contains_key(&other)
            };
            program.as_lambda(program[own].body).is_some_and(|lambda| is_plain(program, catalog, lambda.body, is_known))
        })
    }
}

/// Whether the code can do nothing but compute, call what `is_known`, and fail where the walk records a condition.
pub(super) fn is_plain(program: &Program, catalog: &Catalog, root: NodeId, is_known: impl Fn(DefId) -> bool) -> bool {
    let (form, mut pending) = (|node: NodeId| &program.tables.types[program[node].ty], vec![root]);
    let (mut labels, is_comparable) =
        (FxHashSet::default(), |ty| catalog.traits.of(ty).is_ordered() && !catalog.may_change(ty));
    while let Some(node) = pending.pop() {
        let mut children = program[node].kind.children();
        let is_allowed = match &program[node].kind {
            _ if matches!(form(node), Type::Any | Type::Collection) => false,
            NodeKind::Ref(Target::Global(id)) => matches!(program.bare_kind(program[*id].body), NodeKind::Lit(_)),
            NodeKind::Apply { function, args } => match catalog.callee(program, children.remove(0)) {
                Some((Callee::Global(id), interface)) => {
                    interface.parameters.len() == args.len()
                        && is_known(id)
                        && catalog.is_ordered_instance(program, *function)
                }
                _ => program.as_local(*function).is_some_and(|label| labels.contains(&label)),
            },
            NodeKind::LetRec { bindings, .. } => bindings.iter().zip(&mut children).all(|((label, _), value)| {
                let Some(Lambda { role, body, .. }) = program.as_lambda(*value) else { return false };
                let is_measured = catalog.find(Callee::Local(*label)).is_some_and(|it| !it.measures.is_empty());
                (*value, _) = (*body, labels.insert(*label));
                is_measured || !matches!(role, LambdaRole::Loop { counter: None, .. })
            }),
            NodeKind::Prim { op: Op::Builtin(builtin), args, .. } => match builtin {
                Builtin::ForAll => program.as_lambda(args[2]).map(|lambda| children[2] = lambda.body).is_some(),
                Builtin::Div | Builtin::Mod => args.iter().all(|arg| program[*arg].ty == TypeId::INT),
                _ if builtin.is_comparison() => args.iter().all(|arg| is_comparable(program[*arg].ty)),
                // The walk must know the length of a string that may be longer than the operands.
                Builtin::StrSlice | Builtin::StrTrim | Builtin::IntToString | Builtin::StrConcat => true,
                _ => is_function_of_codes(*builtin) && builtin.info().result != Sig::Str,
            },
            NodeKind::Prim { op, .. } => matches!(op, Op::List | Op::Repeat | Op::Index | Op::Update | Op::Borrow),
            NodeKind::Project { base, field } => is_product(program, *base) && matches!(field, Field::Position(_)),
            NodeKind::Lambda(_) | NodeKind::Fold { .. } | NodeKind::Unfold { .. } => false,
            NodeKind::Effect { .. } | NodeKind::Extern { .. } => false,
            NodeKind::Lit(_) | NodeKind::Ref(_) | NodeKind::Let { .. } | NodeKind::Match { .. } => true,
            NodeKind::Guard { .. } | NodeKind::Tuple(_) | NodeKind::Inject { .. } => true,
            NodeKind::TypeAbst { .. } | NodeKind::TypeApp { .. } => true,
        };
        if !is_allowed {
            return false;
        }
        pending.extend(children);
    }
    true
}

/// Whether equal codes give equal codes, and it fails only where the walk records a condition.
pub(crate) fn is_function_of_codes(builtin: Builtin) -> bool {
    use Builtin::*;
    let (info, is_text) = (builtin.info(), |sig: &Sig| matches!(sig, Sig::Str | Sig::Int));
    matches!(builtin, ListLen | ListNth | ListSet | ListAppend | ListConcat | ListTake | ListDrop | ListRange)
        || matches!(builtin, IsUnit | IsList | CheckSlice | BoolToInt | ToInt | Assert)
        || info.effect.is_none() && (info.result.is_arithmetic() || info.total && info.parameters.iter().all(is_text))
}
