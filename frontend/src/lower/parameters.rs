//! Lowers the parameters that have a type of their own, as in `let f (x : Int) = …`.

use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::flow::Frame;
use super::heads::Head;
use crate::syntax::tree::{Binding, Sigil, TypeKind};

impl<'a> Lowerer<'a> {
    /// Gives the parameters their types, each of which may mention the parameters before it.
    ///
    /// Callers answer for a refinement if it is all that a named function says of that parameter. The other refined types
    /// are given back by position, for the body to check.
    pub(super) fn declare_parameters(
        &mut self,
        head: &Head<'a>,
        parameters: &[VarId],
        binding: Option<&Binding>,
    ) -> FxHashMap<usize, TypeId> {
        let (mut checked_inside, mut exits, mut variables) = (FxHashMap::default(), Vec::new(), Vec::new());
        if head.parameters.iter().all(|parameter| parameter.untyped().1.is_none()) {
            return checked_inside;
        }
        let (depth, unsigned) = (self.scope.locals.depth(), binding.filter(|binding| binding.ty.is_none()));
        // A contract covers only the parameters before the `=`.
        let asked = unsigned.map_or(0, |it| if it.clauses.is_empty() { parameters.len() } else { it.parameters.len() });
        for (position, variable) in parameters.iter().enumerate() {
            if let Some(written) = head.parameters[position].untyped().1 {
                let is_lent = head.in_out.contains(&position);
                let written = match &written.unparenthesized().kind {
                    TypeKind::Marked(Sigil::Mutable, inner) if is_lent => inner,
                    _ => written,
                };
                let mut ty = self.with_implicit_variables(&mut variables, |this| this.ty(written));
                if position >= asked && !is_lent {
                    let refined = ty;
                    ty = self.unrefined(refined, &mut FxHashMap::default());
                    checked_inside.extend((refined != ty).then_some((position, refined)));
                }
                self.program[*variable].declared = Some(ty);
                exits.extend(is_lent.then_some(ty));
            }
            self.bind_parameter(head, position, *variable, Self::bind_parts);
        }
        self.scope.locals.unbind_to(depth);
        self.program.sugar.inferred_variables.extend(variables);
        unsigned.filter(|_| !exits.is_empty()).into_iter().for_each(|binding| self.carry(binding, &exits));
        checked_inside
    }

    /// A variable of the type `ty` that takes the place of a parameter.
    pub(super) fn checked(&mut self, parameter: VarId, ty: TypeId) -> VarId {
        let checked = Variable { declared: Some(ty), ..self.program[parameter].clone() };
        let (span, variable) = (checked.span, self.program.variables.push(checked));
        let value = self.local(parameter, span);
        self.push(Frame::Let(variable, value, span));
        variable
    }

    fn unrefined(&mut self, ty: TypeId, done: &mut FxHashMap<TypeId, TypeId>) -> TypeId {
        if let Some(known) = done.get(&ty) {
            return *known;
        }
        let form = match self.program.tables.types[ty].clone().map_parts(|part| self.unrefined(part, done)) {
            Type::Refined { base, .. } => self.program.tables.types[base].clone(),
            Type::Nat | Type::Exactly(_) => Type::Int,
            Type::Array(element, _) => Type::List(element),
            form => form,
        };
        *done.entry(ty).or_insert(self.intern(form))
    }
}
