//! Makes a core of what inference leaves, by putting a cast wherever the kernel's rules find a type changed without one.
//!
//! So no route by which a value meets dynamic code has to be foreseen. Where inference does foresee one it gives the
//! value a dynamic type from the start, and that only spares casts.

mod casts;
mod checks;
mod naming;
mod outside;
mod positions;
mod readers;

use std::cell::OnceCell;

use irisc_graph::*;
use irisc_kernel::{Fault, Misfit, Relation, Subtyping, Typing};
use rustc_hash::FxHashSet;

pub(crate) use self::positions::mark_namings;
use crate::infer::Inference;
use crate::rewrite::Edit;
use crate::tail_calls::TailCycles;

const ANY: TypeId = TypeId::ANY;
/// How often a node is mended, beyond once for each child, before it is left for the kernel to refuse.
const MAX_MENDS: usize = 8;

struct Coercer<'a> {
    /// Its tables are out of date until the end.
    program: &'a mut Program,
    tables: Tables,
    relation: Relation,
    /// The kernel's own relation, in which a tuple fits a record without getting its names.
    nameless: Relation,
    /// The parameters whose uses have been given names.
    named_parameters: FxHashSet<VarId>,
    inference: &'a mut Inference,
    /// Found before the first cast is made.
    tails: OnceCell<TailCycles>,
    /// The exposure of a variable has grown, so its instances must be looked at again.
    has_exposed: bool,
}

/// `faults` are those of an earlier attempt, which only show in a node's context.
pub(crate) fn coerce(program: &mut Program, inference: &mut Inference, is_strict: bool, faults: &[Fault]) {
    let (tables, (relation, nameless, named_parameters, tails)) = (program.tables.clone(), Default::default());
    let mut coercer =
        Coercer { program, tables, relation, nameless, named_parameters, inference, tails, has_exposed: false };
    for fault in faults {
        if let NodeKind::TypeAbst { variables, .. } = coercer.program[fault.node].kind.clone() {
            variables.into_iter().for_each(|variable| coercer.raise(variable, Exposure::Dynamic));
        }
    }
    let mut definitions: Vec<DefId> =
        coercer.program.definition_groups().into_iter().flat_map(|it| it.members).collect();
    definitions.retain(|id| !coercer.inference.rejected.contains(id));
    loop {
        definitions.iter().for_each(|id| coercer.definition(*id));
        if coercer.inference.rejected.is_empty() {
            coercer.predicates_in_types();
            coercer.offer_to_outside(is_strict);
        }
        if !std::mem::take(&mut coercer.has_exposed) && !coercer.asks_more_names() {
            break;
        }
    }
    coercer.program.tables = coercer.tables;
    coercer.inference.forgotten = coercer.relation.forgotten;
}

impl Coercer<'_> {
    fn types(&mut self) -> Subtyping<'_> {
        self.relation.over(&mut self.tables)
    }

    fn typing(&mut self) -> Typing<'_> {
        Typing { program: self.program, types: self.relation.over(&mut self.tables) }
    }

    /// Says whether further records must get their names, which takes another round.
    fn asks_more_names(&mut self) -> bool {
        let before = self.relation.named.len();
        if self.inference.rejected.is_empty() {
            self.relation.named.extend(readers::asked_names(self.program, &self.tables, &self.relation.forgotten));
        }
        self.types().forget();
        self.relation.named.len() > before
    }

    fn edit(&mut self, edit: Edit) {
        self.inference.edit(self.program, edit);
    }

    fn definition(&mut self, id: DefId) {
        let body = self.program[id].body;
        for _ in 0..MAX_MENDS {
            let Err(misfit) = self.typing().definition(id) else { break };
            self.mend(body, misfit);
        }
        self.expression(body);
        self.program[id].predicates().collect::<Vec<_>>().into_iter().for_each(|clause| self.predicate(clause));
    }

    fn predicates_in_types(&mut self) {
        let predicate = |(ty, form): (TypeId, &Type)| match *form {
            Type::Refined { predicate, .. } | Type::Array(_, predicate) => Some((ty, predicate)),
            _ => None,
        };
        for (ty, predicate) in self.tables.types.iter().filter_map(predicate).collect::<Vec<_>>() {
            // The instances of a generic alias share their predicate.
            if let Err(Misfit::Binder(binder, base)) = self.typing().refinement(ty) {
                self.has_exposed |= std::mem::replace(&mut self.program[binder].ty, ANY) != ANY;
                self.expose(base, ANY);
            }
            self.predicate(predicate);
        }
    }

    fn predicate(&mut self, root: NodeId) {
        if let Err(misfit) = self.typing().condition(root) {
            self.mend(root, misfit);
        }
        self.expression(root);
    }

    /// Parents go first: mending a node never changes the type by which its parent knows it.
    fn expression(&mut self, root: NodeId) {
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            self.call_directly(node);
            let mut mends = 0;
            while let Err(misfit) = self.typing().node(node)
                && mends < MAX_MENDS + self.program[node].kind.children().len()
            {
                self.mend(node, misfit);
                mends += 1;
            }
            if let NodeKind::Lambda(Lambda { role: LambdaRole::Loop { invariants, .. }, .. }) = &self.program[node].kind
            {
                invariants.clone().into_iter().for_each(|invariant| self.predicate(invariant));
            }
            self.program[node].kind.for_each_child(|child| pending.push(child));
        }
    }

    /// A function that is only called needs no cast of its own: its arguments and its result get those that they need.
    fn call_directly(&mut self, node: NodeId) {
        if let NodeKind::Apply { function, .. } = self.program[node].kind
            && let NodeKind::TypeApp { body, ref args } = self.program[function].kind
            && args.is_empty()
            && let (own, used) = (self.program[body].ty, self.program[function].ty)
            && !self.types().fits(own, used)
        {
            self.program[function].ty = own;
        }
    }

    fn mend(&mut self, node: NodeId, misfit: Misfit) {
        let claimed = self.program[node].ty;
        match misfit {
            _ if self.mend_names(node, misfit) => {}
            Misfit::Child(child, wanted) => self.coerce(child, wanted),
            Misfit::Claim(derived) => {
                self.program[node].ty = derived;
                self.coerce(node, claimed);
            }
            // An operation checks dynamic operands itself, and then gives a dynamic result.
            Misfit::Operands => {
                let children = self.program[node].kind.children();
                children.iter().for_each(|child| self.expose_variables(self.program[*child].ty));
                if self.typing().node(node).is_ok() {
                    return;
                }
                self.program[node].ty = ANY;
                if self.typing().node(node).is_err() {
                    children.into_iter().for_each(|child| self.coerce(child, ANY));
                }
                self.coerce(node, claimed);
            }
            Misfit::Binder(variable, part) if self.program[variable].declared.is_none() => {
                self.program[variable].ty = part
            }
            Misfit::Binder(..) => self.cast_for_binders(node),
            Misfit::Instance => self.instantiate_dynamically(node),
            Misfit::Generalisation | Misfit::Malformed(_) => {}
        }
    }

    /// Only the later versions of `var`s are declared in a pattern, which then takes one flat tuple apart.
    fn cast_for_binders(&mut self, node: NodeId) {
        let NodeKind::Match { scrutinee, arms } = &self.program[node].kind else { return };
        let [Arm { pattern: Pattern { kind: PatternKind::Tuple(parts), .. }, .. }] = &arms[..] else { return };
        let ty =
            |part: &Pattern| if let PatternKind::Bind(variable) = part.kind { self.program[variable].ty } else { ANY };
        let (scrutinee, wanted) = (*scrutinee, self.tables.types.intern(Type::Tuple(parts.iter().map(ty).collect())));
        self.coerce(scrutinee, wanted);
    }

    /// Gives `Any` for the variables that do not admit their arguments. Casts then lead to the instance that is used.
    fn instantiate_dynamically(&mut self, node: NodeId) {
        let NodeKind::TypeApp { body, args } = self.program[node].kind.clone() else { return };
        let general = self.program[body].ty;
        let Type::Forall(variables, _) = self.tables.types[general].clone() else { return };
        let mut arguments = args.clone();
        for (variable, argument) in variables.iter().zip(&mut arguments) {
            match self.types().exposure(*variable) {
                Exposure::Hidden => {}
                Exposure::Exposed => self.expose_variables(*argument),
                Exposure::Dynamic if self.tables.types.bound(*argument).is_some() => {}
                Exposure::Dynamic => self.expose(ANY, *argument),
            }
            if !self.types().admits(*variable, *argument, (&variables, &args)) {
                *argument = ANY;
            }
        }
        if self.types().instance(general, &arguments).is_none() {
            arguments.fill(ANY);
        }
        if arguments != args {
            self.edit(Edit::Reinstantiate { node, arguments });
        }
    }
}
