//! The parameters of a function as they are written.

use crate::syntax::tree::{self as ast, Binding, Expr, ExprKind, Ident, PatternKind, Sigil, TypeKind};

/// The parameters of a function, with those of the lambdas directly inside it.
pub(super) struct Head<'a> {
    pub parameters: Vec<&'a ast::Pattern<'a>>,
    /// Where in `parameters` each lambda starts.
    pub lambdas: Vec<usize>,
    /// The positions of the `&mut` parameters.
    pub in_out: Vec<usize>,
    pub body: &'a Expr<'a>,
}

impl<'a> Head<'a> {
    pub fn of(binding: &'a Binding<'a>) -> Head<'a> {
        Head::new(&binding.parameters, &binding.value, Some(binding))
    }

    pub fn new(written: &'a [ast::Pattern<'a>], body: &'a Expr<'a>, binding: Option<&'a Binding<'a>>) -> Head<'a> {
        let mut head = Head { parameters: written.iter().collect(), lambdas: Vec::new(), in_out: Vec::new(), body };
        head.in_out.extend(binding.into_iter().flat_map(mutable_positions));
        // A lambda under the last `&mut` parameter is a result, which cannot capture it.
        while let ExprKind::Lambda(parameters, body) = &head.body.unparenthesized().kind
            && head.in_out.last().is_none_or(|last| *last >= head.parameters.len())
        {
            head.lambdas.push(head.parameters.len());
            head.parameters.extend(parameters);
            head.body = body;
        }
        head.in_out.retain(|position| *position < head.parameters.len());
        head
    }

    pub fn name(&self, position: usize) -> Option<Ident<'a>> {
        match self.parameters[position].untyped().0.kind {
            PatternKind::Name(name) | PatternKind::Linear(name) | PatternKind::Thunk(name) => Some(name),
            _ => None,
        }
    }

    /// Whether its clauses see any parameter.
    pub fn has_own_parameters(&self) -> bool {
        !self.in_out.is_empty() || self.lambdas.first().map_or(self.parameters.len(), |start| *start) > 0
    }

    /// A parameter without a name gives `_`.
    pub fn in_out_names(&self) -> impl Iterator<Item = Ident<'a>> {
        self.in_out.iter().map(|at| self.name(*at).unwrap_or(Ident { text: "_", span: self.parameters[*at].span }))
    }
}

/// The positions of the parameters that the signature marks `&mut`, or without one their own types.
pub(super) fn mutable_positions(binding: &Binding) -> Vec<usize> {
    let is_mutable = |ty: &ast::Type| matches!(ty.unparenthesized().kind, TypeKind::Marked(Sigil::Mutable, _));
    let Some(mut ty) = binding.ty.as_ref() else {
        return (0..binding.parameters.len())
            .filter(|at| binding.parameters[*at].untyped().1.is_some_and(is_mutable))
            .collect();
    };
    while let TypeKind::Forall(_, body) = &ty.unparenthesized().kind {
        ty = body;
    }
    let parameters = std::iter::from_fn(move || {
        let TypeKind::Arrow(parameter, result) = &ty.unparenthesized().kind else { return None };
        ty = result;
        Some(parameter)
    });
    parameters.enumerate().filter(|(_, ty)| is_mutable(ty)).map(|(at, _)| at).collect()
}
