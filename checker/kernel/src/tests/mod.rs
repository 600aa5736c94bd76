//! Small graphs, on which each rule accepts what is right and refuses its twin.

mod certificates;
mod obligations;
mod rules;
mod subtyping;

use irisc_graph::*;

use crate::{Core, Misfit, Reading};

const ANY: TypeId = TypeId::ANY;
const INT: TypeId = TypeId::INT;
const STRING: TypeId = TypeId::STRING;

#[derive(Default)]
struct Graph(Program);

impl Graph {
    fn ty(&mut self, form: Type) -> TypeId {
        self.0.tables.types.intern(form)
    }

    fn node(&mut self, kind: NodeKind, ty: TypeId) -> NodeId {
        self.0.add_node(kind, Span::default(), ty)
    }

    fn int(&mut self, value: i64) -> NodeId {
        self.node(NodeKind::Lit(Literal::Int(value)), INT)
    }

    fn text(&mut self) -> NodeId {
        self.node(NodeKind::Lit(Literal::String("text".into())), STRING)
    }

    fn variable(&mut self, ty: TypeId) -> VarId {
        self.0.add_variable("x".into(), Span::default(), ty)
    }

    fn local(&mut self, variable: VarId) -> NodeId {
        self.node(NodeKind::Ref(Target::Local(variable)), self.0[variable].ty)
    }

    fn prim(&mut self, builtin: Builtin, args: &[NodeId], ty: TypeId) -> NodeId {
        self.node(NodeKind::prim(Op::Builtin(builtin), args.to_vec()), ty)
    }

    fn lambda(&mut self, parameters: &[VarId], body: NodeId) -> NodeId {
        let ty = parameters.iter().rfold(self.0[body].ty, |result, x| self.ty(Type::Arrow(self.0[*x].ty, result)));
        self.node(NodeKind::Lambda(Lambda { parameters: parameters.to_vec(), body, role: LambdaRole::Written }), ty)
    }

    fn apply(&mut self, function: NodeId, argument: NodeId) -> NodeId {
        self.node(NodeKind::Apply { function, args: vec![argument] }, INT)
    }

    /// `\x -> x + 1`.
    fn successor(&mut self) -> NodeId {
        let x = self.variable(INT);
        let operands = [self.local(x), self.int(1)];
        let sum = self.prim(Builtin::Add, &operands, INT);
        self.lambda(&[x], sum)
    }

    /// The call of the next definition, whose parameter is of the argument's type.
    fn recursive_call(&mut self, argument: NodeId) -> NodeId {
        let ty = self.ty(Type::Arrow(self.0[argument].ty, INT));
        let function = self.node(NodeKind::Ref(Target::Global(self.0.definitions.next_idx())), ty);
        self.apply(function, argument)
    }

    fn define(&mut self, body: NodeId, signature: Option<TypeId>) -> DefId {
        let (span, ty) = (Span::default(), self.0[body].ty);
        self.0.definitions.push(Definition {
            name: "f".into(),
            span,
            module: ModuleId::new(0),
            parameters: self.0.as_lambda(body).map_or(Vec::new(), |lambda| lambda.parameters.clone()),
            body,
            signature: signature.map(|value| Clause { value, span }),
            cost: None,
            effects: None,
            contract: None,
            in_out: Vec::new(),
            private: false,
            synthetic: false,
            ty,
        })
    }

    fn arrow(&mut self, parameter: TypeId, result: TypeId) -> TypeId {
        self.ty(Type::Arrow(parameter, result))
    }

    fn type_variable(&mut self, bound: Option<Bound>, exposure: Exposure) -> (TypeVarId, TypeId) {
        let variable = self.0.tables.types.variables.push(TypeVar { name: "a".into(), bound, exposure });
        (variable, self.ty(Type::Var(variable)))
    }

    fn core(&self) -> Core<'_> {
        let (rejected, placeholders) = &Default::default();
        Core::new(&self.0, Reading { rejected, placeholders, audits: true })
    }

    /// The cost of a definition with this body, or why it has no theorem. The definition does not stay.
    fn derive(&mut self, body: NodeId) -> Result<Cost, Misfit> {
        let id = self.define(body, None);
        let core = self.core();
        let cost = core.theorem(id).map(|theorem| theorem.defined().unwrap().cost.clone());
        let outcome = cost.ok_or_else(|| core.faults()[0].misfit);
        self.0.definitions.pop();
        outcome
    }
}
