//! Where a cast goes, and in which form.

use irisc_graph::*;

use super::{ANY, Coercer};
use crate::rewrite::{self, Edit};
use crate::tail_calls::TailCycles;

impl Coercer<'_> {
    /// Gives `node` the type `wanted`.
    pub(super) fn coerce(&mut self, node: NodeId, wanted: TypeId) {
        let own = self.program[node].ty;
        if !self.lacks_only_names(own, wanted) {
            self.expose(own, wanted);
        }
        if own == wanted {
            return;
        }
        if self.types().fits(own, wanted) {
            self.edit(Edit::Instantiate { node, arguments: Vec::new() });
        } else if !self.passes_on(node, wanted) && !self.expands(node, wanted) {
            self.cast(node, wanted);
        }
        self.program[node].ty = wanted;
    }

    fn tails(&self) -> &TailCycles {
        self.tails.get_or_init(|| TailCycles::of(self.program))
    }

    fn cast(&mut self, node: NodeId, wanted: TypeId) {
        let own = self.program[node].ty;
        match self.check_between(own, wanted) {
            Some(ty) => self.edit(Edit::Cast { node, ty }),
            // The two types contradict each other, so the cast will fail. Until then the value must be safe.
            None if own != ANY && wanted != ANY => [ANY, wanted].into_iter().for_each(|step| self.coerce(node, step)),
            None => self.edit(Edit::Cast { node, ty: wanted }),
        }
        self.program[node].ty = wanted;
    }

    /// Converts a literal on the spot, or leaves the cast to the node's children where one around it would do harm.
    fn passes_on(&mut self, node: NodeId, wanted: TypeId) -> bool {
        let continues = self.tails().continues(self.program, node);
        match self.program[node].kind.clone() {
            NodeKind::Lit(literal) if rewrite::converted(&literal, wanted).is_some() => {
                self.edit(Edit::Literal { node, ty: wanted });
                // A literal that the program may edit is dynamic, whatever it is now.
                self.program[node].ty != ANY
            }
            NodeKind::Tuple(_) if matches!(self.tables.types[wanted], Type::Record(_)) => {
                self.lacks_only_names(self.program[node].ty, wanted)
            }
            // A recursive function must stay a lambda.
            NodeKind::Lambda(Lambda { parameters, body, .. }) => {
                let mut rest = Some(wanted);
                for parameter in parameters {
                    let (arrow, own) = (rest.and_then(|ty| self.arrow(ty)), self.program[parameter].ty);
                    rest = arrow.filter(|(offered, _)| self.types().fits(*offered, own)).map(|arrow| arrow.1);
                }
                rest.inspect(|result| self.coerce(body, *result)).is_some()
            }
            NodeKind::TypeAbst { variables, .. } => {
                matches!(&self.tables.types[wanted], Type::Forall(it, _) if *it == variables)
            }
            // The engines join the pending checks of cast functions, so such a call is still a tail call.
            NodeKind::Apply { function, args } if continues => {
                let (mut rest, mut parameters) = (self.program[function].ty, Vec::new());
                for _ in args {
                    let Some((parameter, result)) = self.arrow(rest) else { return false };
                    (rest, _) = (result, parameters.push(parameter));
                }
                let checked = self.types().function(parameters.into_iter(), wanted);
                self.cast(function, checked);
                true
            }
            NodeKind::TypeApp { args, .. } => continues && args.is_empty(),
            NodeKind::Let { .. } | NodeKind::Guard { .. } | NodeKind::Match { .. } => continues,
            _ => false,
        }
    }

    pub(super) fn arrow(&self, ty: TypeId) -> Option<(TypeId, TypeId)> {
        if let Type::Arrow(parameter, result) = self.tables.types[ty] {
            Some((parameter, result))
        } else {
            (ty == ANY).then_some((ANY, ANY))
        }
    }

    /// How many more arguments the annotated function `node` takes before it runs, if that is known.
    fn missing_arguments(&self, node: NodeId) -> Option<usize> {
        match self.program.bare_kind(node) {
            NodeKind::Ref(target) => self.inference.arities.get(target).copied(),
            NodeKind::Apply { function, args } => {
                self.missing_arguments(*function)?.checked_sub(args.len()).filter(|count| *count > 0)
            }
            _ => None,
        }
    }

    /// Guards a known function by a lambda that casts its arguments, which an engine can inline.
    fn expands(&mut self, node: NodeId, wanted: TypeId) -> bool {
        let written = self.written_parameters(node).filter(|_| self.lacks_only_names(self.program[node].ty, wanted));
        let Some(count) = self.missing_arguments(node).or(written) else { return false };
        let (mut gives, mut result, mut offered) = (self.program[node].ty, wanted, Vec::new());
        for _ in 0..count {
            let Some((own, used)) = self.arrow(gives).zip(self.arrow(result)) else { return false };
            (gives, result, _) = (own.1, used.1, offered.push(used.0));
        }
        let named = self.program.without_type_nodes(node);
        if self.tails().is_handed_on(named) && !self.types().fits(gives, result) {
            return false;
        }
        let edit = Edit::Expand { node, parameters: count as u32 };
        self.edit(edit);
        let lambda = rewrite::type_expansion(self.program, node, &offered, gives);
        self.program[lambda].ty = wanted;
        true
    }
}
