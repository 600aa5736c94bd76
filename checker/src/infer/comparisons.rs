//! Under `--strict`, no comparison may fail as it runs. So the parts of its operands are checked too, and so is each
//! type that a polymorphic function is used at, if the function compares values of that type.

use irisc_graph::{Builtin, Diagnostic, NodeKind, Op, Program, Span, Type, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Inference, codes};

/// Two types whose values meet in the comparison at `site`, because of the code at `cause`.
#[derive(Clone, Copy)]
struct Compared {
    left: TypeId,
    right: TypeId,
    orders: bool,
    site: Span,
    cause: Span,
}

/// Reports the comparisons that may fail, and gives the type variables whose values are ordered.
pub(super) fn check(
    program: &Program,
    inference: &Inference,
    diagnostics: &mut Vec<Diagnostic>,
) -> FxHashSet<TypeVarId> {
    let (mut pending, instances) = gather(program, inference);
    let (mut seen, mut variables, mut reported) = (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
    while let Some(compared @ Compared { left, right, orders, site, cause }) = pending.pop() {
        if !seen.insert((left, right, orders, cause)) {
            continue;
        }
        if let (Type::Var(variable), true) = (&program.tables.types[left], left == right) {
            // What a variable stands for is looked at once for equality, and once for order.
            if variables.insert((*variable, orders)) {
                let uses = instances.get(variable).into_iter().flatten();
                pending.extend(uses.map(|&(ty, cause)| Compared { left: ty, right: ty, cause, ..compared }));
            }
        } else if let Some(pairs) = compared_parts(program, left, right, orders) {
            pending.extend(pairs.into_iter().map(|(left, right)| Compared { left, right, ..compared }));
        } else if reported.insert(cause) {
            let [left, right] = [left, right].map(|ty| program.tables.type_text(ty));
            let message = match orders {
                true if left != right => format!("this may compare `{left}` with `{right}`, which have no order"),
                true => format!("this may order values of the type `{left}`, which have no order"),
                false => format!("this may compare values of the type `{left}`, which have no equality"),
            };
            let hint = "`--strict` forbids a comparison that can fail: compare only the parts that allow it";
            let diagnostic = Diagnostic::error(codes::INCOMPARABLE, cause, message).with_hint(hint);
            diagnostics.push(if site == cause {
                diagnostic
            } else {
                diagnostic.with_label(site, "they are compared here")
            });
        }
    }
    variables.into_iter().filter_map(|(variable, orders)| orders.then_some(variable)).collect()
}

/// What each type variable is instantiated with, and where.
type Instances = FxHashMap<TypeVarId, Vec<(TypeId, Span)>>;

fn gather(program: &Program, inference: &Inference) -> (Vec<Compared>, Instances) {
    use Builtin::*;
    let (mut comparisons, mut instances) = (Vec::new(), Instances::default());
    for (_, definition) in program.definitions.iter_enumerated().filter(|(id, _)| !inference.rejected.contains(id)) {
        program.for_each_node(definition.body, |node| {
            let span = program[node].span;
            match &program[node].kind {
                NodeKind::Prim { op: Op::Builtin(builtin), args, .. } => {
                    let (left, right) = match builtin {
                        Eq | Ne | AssertEq | Lt | Gt | Le | Ge => (program[args[0]].ty, program[args[1]].ty),
                        ListSort | ListDedup => (program[node].ty, program[node].ty),
                        _ => return,
                    };
                    let orders = matches!(builtin, Lt | Gt | Le | Ge | ListSort);
                    comparisons.push(Compared { left, right, orders, site: span, cause: span });
                }
                NodeKind::TypeApp { body, args } => {
                    let Type::Forall(variables, _) = &program.tables.types[program[*body].ty] else { return };
                    for (variable, argument) in variables.iter().zip(args) {
                        instances.entry(*variable).or_default().push((*argument, span));
                    }
                }
                _ => {}
            }
        });
    }
    (comparisons, instances)
}

/// The pairs of parts that comparing two values goes on to, unless the comparison can fail at once.
fn compared_parts(program: &Program, left: TypeId, right: TypeId, orders: bool) -> Option<Vec<(TypeId, TypeId)>> {
    use Type::*;
    let types = &program.tables.types;
    let (lefts, rights) = (types[left].parts(), types[right].parts());
    Some(match (&types[left], &types[right]) {
        // `--strict` has its own error for these.
        (Any | Collection, _) | (_, Any | Collection) => Vec::new(),
        (Refined { base, .. } | Linear(base) | Borrow(base), _) => vec![(*base, right)],
        (_, Refined { base, .. } | Linear(base) | Borrow(base)) => vec![(left, *base)],
        (Arrow(..) | Thunk(_) | Stream(_) | Handler(_) | Forall(..), _) if left == right => return None,
        (Arrow(..), Arrow(..)) | (Stream(_), Stream(_)) => return None,
        (Tuple(_) | Record(_), Tuple(_) | Record(_)) => lefts.into_iter().zip(rights).collect(),
        (Tuple(_) | Record(_) | List(_) | Array(..), Tuple(_) | Record(_) | List(_) | Array(..)) => {
            lefts.iter().flat_map(|left| rights.iter().map(|right| (*left, *right))).collect()
        }
        (Map(_), Map(_)) | (Ref(_), Ref(_)) if !orders => vec![(lefts[0], rights[0])],
        (Data(data, _), Data(..)) => {
            let fields = program.tables.data[*data].fields.iter().flatten().map(|field| (*field, *field));
            // A payload that no value ever has is typed `Unit`, and meets nothing.
            let arguments =
                lefts.into_iter().zip(rights).filter(|pair| pair.0 != TypeId::UNIT && pair.1 != TypeId::UNIT);
            arguments.chain(fields).collect()
        }
        (String, String) => Vec::new(),
        _ if !orders || (types.is_number(left) && types.is_number(right)) => Vec::new(),
        _ => return None,
    })
}
