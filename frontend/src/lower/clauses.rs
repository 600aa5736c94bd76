//! Lowers the clauses of a definition.

use irisc_graph::*;

use super::Lowerer;
use super::heads::Head;
use super::locals::Meaning;
use crate::codes;
use crate::syntax::tree::{self as ast, ClauseKind, Expr, ExprKind, Ident};

/// What a definition declares beside its type.
#[derive(Default)]
pub(super) struct Clauses {
    pub cost: Option<Clause<Cost>>,
    pub effects: Option<Clause<Vec<Effect>>>,
    pub contract: Option<Contract>,
}

impl<'a> Lowerer<'a> {
    /// The parameters must be in scope.
    pub(super) fn clauses(&mut self, written: &'a [ast::Clause<'a>], head: &Head<'a>) -> Clauses {
        let mut clauses = Clauses::default();
        for (position, clause) in written.iter().enumerate() {
            let span = clause.span;
            let earlier = match &clause.kind {
                ClauseKind::Cost(cost) => {
                    let value = self.cost(cost).unwrap_or(Cost::Unknown);
                    clauses.cost.replace(Clause { value, span }).map(|first| ("cost", first.span))
                }
                ClauseKind::Effects(names) => {
                    let value = names.iter().flat_map(|name| self.effects(name)).collect();
                    clauses.effects.replace(Clause { value, span }).map(|first| ("effects", first.span))
                }
                ClauseKind::Requires(predicate) | ClauseKind::Ensures(predicate) | ClauseKind::Decreases(predicate) => {
                    let contract = clauses.contract.get_or_insert_with(|| Contract {
                        requires: Vec::new(),
                        ensures: Vec::new(),
                        result: self.variable("result", span),
                    });
                    match clause.kind {
                        ClauseKind::Requires(_) => contract.requires.push(self.predicate(predicate)),
                        ClauseKind::Decreases(_) => {
                            self.check_place_of_measure(span, written.get(position + 1), head);
                            contract.requires.extend(self.measure(predicate));
                        }
                        _ => contract.ensures.push(self.postcondition(predicate, contract.result, head)),
                    }
                    None
                }
            };
            if let Some((text, first)) = earlier {
                self.duplicate("clause", Ident { text, span }, first);
            }
        }
        clauses
    }

    fn check_place_of_measure(&mut self, span: Span, next: Option<&ast::Clause>, head: &Head) {
        let (message, hint) = match next.map(|next| &next.kind) {
            _ if !head.has_own_parameters() => {
                ("only a function with parameters has a measure", "Name the parameters before the `=`, or remove it.")
            }
            Some(ClauseKind::Decreases(_)) => {
                ("a function has only one `decreases`", "For several measures, write a tuple: `decreases (a, b)`.")
            }
            Some(_) => ("`decreases` must be the last clause", "Move it to just before the `=`."),
            None => return,
        };
        self.error(codes::MISPLACED, span, message, hint);
    }

    /// The clauses that `decreases` stands for: one for each part of a tuple, the most significant first.
    pub(super) fn measure(&mut self, written: &'a Expr<'a>) -> Vec<NodeId> {
        let parts = match &written.unparenthesized().kind {
            ExprKind::Tuple(parts) if !parts.is_empty() => parts,
            _ => std::slice::from_ref(written),
        };
        let clause = |part: &'a Expr<'a>| {
            let value = self.predicate(part);
            self.builtin(Builtin::Decreases, vec![value], part.span)
        };
        parts.iter().map(clause).collect()
    }

    /// `old(e)`.
    pub(super) fn at_entry(&mut self, expr: &'a Expr<'a>) -> NodeId {
        let outer = self.scope.locals.depth();
        for (depth, entry_value) in self.scope.entry_values.clone() {
            let name = self.scope.locals.since(depth)[0].name;
            if self.scope.locals.find(name.text).is_some_and(|(innermost, _)| innermost == depth) {
                self.scope.locals.bind(name, Meaning::Constant(entry_value));
            }
        }
        let node = self.value(expr);
        self.scope.locals.unbind_to(outer);
        node
    }

    fn postcondition(&mut self, predicate: &'a Expr<'a>, result: VarId, head: &Head<'a>) -> NodeId {
        let depth = self.scope.locals.depth();
        let part = |position| Meaning::Part(result, vec![Field::Position(position)]);
        let entry_values = self.scope.locals.versions(&self.body.exits);
        for ((position, name), entry_value) in (1..).zip(head.in_out_names()).zip(entry_values) {
            self.scope.entry_values.extend((name.text != "_").then_some((self.scope.locals.depth(), entry_value)));
            self.scope.locals.bind(name, part(position));
        }
        let meaning = if head.in_out.is_empty() { Meaning::Constant(result) } else { part(0) };
        self.scope.locals.bind(Ident { text: "result", span: predicate.span }, meaning);
        let node = self.predicate(predicate);
        self.scope.locals.unbind_to(depth);
        self.scope.entry_values.retain(|(own, _)| *own < depth);
        node
    }

    fn cost(&mut self, written: &Expr) -> Option<Cost> {
        let (name, arguments) = match &written.unparenthesized().kind {
            ExprKind::Name(path) => (path.name.text, &[][..]),
            ExprKind::Construct(path, arguments) => (path.name.text, &arguments[..]),
            ExprKind::Apply(head, arguments) => match (head.as_bare_name(), &arguments[..]) {
                (Some(name), [Expr { kind: ExprKind::Tuple(arguments), .. }]) => (name.text, &arguments[..]),
                (name, _) => (name.map_or("", |name| name.text), &arguments[..]),
            },
            _ => ("", &[][..]),
        };
        Some(match (name, arguments) {
            ("Zero", []) => Cost::Zero,
            ("Unknown", []) => Cost::Unknown,
            ("Const", [steps]) => Cost::Const(self.cost_number(steps)?),
            ("Linear", [size]) => Cost::Linear(self.cost_variable(size)?),
            ("NLogN", [size]) => Cost::NLogN(self.cost_variable(size)?),
            ("Polynomial", [size, degree]) => Cost::Polynomial(self.cost_variable(size)?, self.cost_number(degree)?),
            ("Sum", [a, b]) => Cost::Sum(Box::new(self.cost(a)?), Box::new(self.cost(b)?)),
            ("Sup", [a, b]) => Cost::Sup(Box::new(self.cost(a)?), Box::new(self.cost(b)?)),
            ("Mul", [a, b]) => Cost::Mul(Box::new(self.cost(a)?), Box::new(self.cost(b)?)),
            _ => {
                let hint = "A cost is `Zero`, `Const(k)`, `Linear(v)`, `NLogN(v)`, `Polynomial(v, d)`, `Sum(a, b)` or `Unknown`.";
                self.error(codes::BAD_COST, written.span, "this is not a cost", hint);
                return None;
            }
        })
    }

    fn cost_number<T: TryFrom<i64>>(&mut self, written: &Expr) -> Option<T> {
        if let ExprKind::Literal(Literal::Int(value)) = written.unparenthesized().kind
            && let Ok(value) = T::try_from(value)
        {
            return Some(value);
        }
        let hint = "Write it as a literal that is not negative, as in `Const(3)` or `Polynomial(n, 2)`.";
        self.error(codes::BAD_COST, written.span, "expected a whole number in this cost", hint);
        None
    }

    fn cost_variable(&mut self, written: &Expr) -> Option<VarId> {
        written.as_bare_name().into_iter().for_each(|name| self.note_local(name));
        let locals = &self.scope.locals;
        match written.as_bare_name().and_then(|name| locals.find(name.text)).map(|(_, local)| &local.meaning) {
            Some(Meaning::Constant(variable) | Meaning::Function(variable, _) | Meaning::Part(variable, _)) => {
                Some(*variable)
            }
            Some(Meaning::Mutable(slot)) => Some(locals.version(*slot)),
            None => {
                let hint = match wording::listed(locals.since(0).iter().map(|local| local.name.text)) {
                    none if none.is_empty() => {
                        "This definition has no parameters, so its cost is `Const(k)`.".to_owned()
                    }
                    parameters => format!("A cost grows with a parameter. This function has {parameters}."),
                };
                let message = format!("`{}` is not a parameter", self.program.sources.text(written.span));
                self.error(codes::BAD_COST, written.span, message, hint);
                None
            }
        }
    }
}
