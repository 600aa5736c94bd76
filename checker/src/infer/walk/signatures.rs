//! The types of annotated functions, with their positions marked.

use irisc_graph::{NodeId, Target, Type, TypeId, TypeVarId, Types};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Origin, Position, Ty};
use crate::queries::leading_parameters;

/// A signature, taken apart.
pub(in crate::infer) struct Parts {
    variables: Option<Vec<TypeVarId>>,
    /// The parameters, and then the result.
    pub positions: Vec<TypeId>,
}

impl Parts {
    /// `written` as the type of a function of at most this many parameters.
    pub fn of(types: &Types, written: TypeId, parameters: usize) -> Parts {
        let (variables, mut rest) = match &types[written] {
            Type::Forall(variables, body) => (Some(variables.clone()), *body),
            _ => (None, written),
        };
        let mut positions = Vec::new();
        while let (Type::Arrow(parameter, result), true) = (&types[rest], positions.len() < parameters) {
            positions.push(*parameter);
            rest = *result;
        }
        positions.push(rest);
        Parts { variables, positions }
    }

    pub fn join(self, types: &mut Types) -> TypeId {
        let arrow = |result, parameter| types.intern(Type::Arrow(parameter, result));
        let body = self.positions.into_iter().rev().reduce(arrow).unwrap_or(TypeId::ANY);
        self.variables.map_or(body, |variables| types.intern(Type::Forall(variables, body)))
    }
}

impl Walk<'_> {
    /// Binds `owner`, whose value is `value`, to the type that is written for it.
    pub(super) fn declare(&mut self, owner: Target, written: TypeId, value: NodeId) {
        let parameters = leading_parameters(self.program, value).0;
        self.arities.extend(self.program.as_lambda(value).map(|lambda| (owner, lambda.parameters.len())));
        let plain = self.solver.import(written);
        if parameters == 0 && matches!(owner, Target::Local(_)) {
            return self.bind(owner, plain);
        }
        let parts = Parts::of(&self.program.tables.types, written, parameters);
        let positions = positions(owner, &parts).zip(&parts.positions);
        let types: Vec<Ty> = positions.map(|(position, written)| self.position(position, *written)).collect();
        let body = self.solver.arrow(&types[..types.len() - 1], types[types.len() - 1]);
        let quantifier = parts.variables.and_then(|_| self.solver.head(plain));
        let ty = quantifier.map_or(body, |head| self.solver.term(head, &[body]));
        self.bind(owner, ty);
    }

    fn position(&mut self, position: Position, written: TypeId) -> Ty {
        let (ty, origin) = (self.solver.import(written), Origin::Signature(position));
        match self.findings.weakened.contains_key(&position) {
            true if self.settings.probe => *self.probes.entry(position).or_insert_with(|| self.solver.fresh_global()),
            true => self.solver.with_origin(Ty::ANY, origin),
            false if position.is_int || self.settings.lenient => self.solver.with_origins(ty, origin),
            false => ty,
        }
    }

    /// Checks the value of something that `declare` has bound.
    pub(super) fn check_declared(&mut self, owner: Target, value: NodeId) {
        self.check(value, Goal::new(self.bindings[&owner].ty, Why::Declared(owner)));
        let written = self.program.written_type(owner);
        if let Some(written) = written.filter(|_| !self.findings.weakened.is_empty()) {
            let parts = Parts::of(&self.program.tables.types, written, leading_parameters(self.program, value).0);
            let weakened: Vec<_> =
                positions(owner, &parts).filter(|p| self.findings.weakened.contains_key(p)).collect();
            if !weakened.is_empty() {
                self.step(Step::Signature { owner, value, weakened });
            }
        }
    }
}

fn positions(owner: Target, parts: &Parts) -> impl Iterator<Item = Position> {
    parts.positions.iter().enumerate().map(move |(index, written)| Position {
        owner,
        index: index as u32,
        is_result: index + 1 == parts.positions.len(),
        is_int: *written == TypeId::INT,
    })
}
