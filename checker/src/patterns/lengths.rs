//! Finds the sequences whose length is fixed though their type is a list, as inference erases the lengths of arrays.

use irisc_graph::*;
use rustc_hash::FxHashMap;

/// How many `let`s and projections are followed from a scrutinee.
const MAX_STEPS: usize = 8;

/// What the code that was seen so far says of its variables.
pub(super) struct Lengths<'a> {
    program: &'a Program,
    parameters: FxHashMap<VarId, TypeId>,
    values: FxHashMap<VarId, NodeId>,
}

impl<'a> Lengths<'a> {
    pub fn new(program: &'a Program) -> Lengths<'a> {
        Lengths { program, parameters: FxHashMap::default(), values: FxHashMap::default() }
    }

    /// Takes note of the variables that a node binds.
    pub fn note(&mut self, node: NodeId) {
        match &self.program[node].kind {
            &NodeKind::Let { variable, value, .. } => {
                self.values.insert(variable, value);
                self.note_parameters(self.program[variable].declared, value);
            }
            NodeKind::LetRec { bindings, .. } => {
                bindings.iter().for_each(|(name, value)| self.note_parameters(self.program[*name].declared, *value))
            }
            _ => {}
        }
    }

    pub fn note_parameters(&mut self, mut declared: Option<TypeId>, function: NodeId) {
        for parameter in self.program.as_lambda(function).into_iter().flat_map(|lambda| &lambda.parameters) {
            let Some((ty, rest)) = declared.and_then(|ty| self.arrow(ty)) else { return };
            self.parameters.insert(*parameter, ty);
            declared = Some(rest);
        }
    }

    /// The elements of a sequence that is written out.
    pub fn elements(&self, mut node: NodeId) -> Option<&'a [NodeId]> {
        let program = self.program;
        for _ in 0..MAX_STEPS {
            match program.bare_kind(node) {
                NodeKind::Tuple(parts) | NodeKind::Prim { op: Op::List, args: parts, .. } => return Some(parts),
                NodeKind::Ref(Target::Local(variable)) => node = *self.values.get(variable)?,
                _ => return None,
            }
        }
        None
    }

    /// The type that is written for the value of `node`, if it or one of its parts is an array.
    pub fn written_array(&self, node: NodeId) -> Option<TypeId> {
        let types = &self.program.tables.types;
        let is_array = |ty: TypeId| matches!(types[ty], Type::Array(..));
        self.written(node, MAX_STEPS).filter(|ty| is_array(*ty) || types[*ty].parts().into_iter().any(is_array))
    }

    /// Whether a type is written for the value of `node`.
    pub fn is_written(&self, node: NodeId) -> bool {
        self.written(node, MAX_STEPS).is_some()
    }

    fn written(&self, node: NodeId, steps: usize) -> Option<TypeId> {
        let (program, steps) = (self.program, steps.checked_sub(1)?);
        match program.bare_kind(node) {
            NodeKind::Ref(Target::Global(definition)) => Some(program[*definition].signature.as_ref()?.value),
            NodeKind::Ref(Target::Local(variable)) => (program[*variable].declared)
                .or(self.parameters.get(variable).copied())
                .or_else(|| self.written(*self.values.get(variable)?, steps)),
            NodeKind::Apply { function, args } => {
                args.iter().try_fold(self.written(*function, steps)?, |ty, _| Some(self.arrow(ty)?.1))
            }
            NodeKind::Prim { op: Op::Index, args, .. } => match program.tables.types[self.written(args[0], steps)?] {
                Type::Array(element, _) | Type::List(element) => Some(element),
                _ => None,
            },
            NodeKind::Project { base, field: Field::Position(at) } => {
                let form = &program.tables.types[self.written(*base, steps)?];
                form.parts().get(*at as usize).copied().filter(|_| matches!(form, Type::Tuple(_) | Type::Record(_)))
            }
            _ => None,
        }
    }

    fn arrow(&self, ty: TypeId) -> Option<(TypeId, TypeId)> {
        match self.program.tables.types[ty] {
            Type::Forall(_, body) => self.arrow(body),
            Type::Arrow(parameter, result) => Some((parameter, result)),
            _ => None,
        }
    }
}
