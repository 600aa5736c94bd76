//! The bodies of functions, under their contracts.

use super::*;

impl Walker<'_> {
    /// Binds the parameters of a function to values of which only its interface is known, and gives their symbols.
    pub(super) fn enter(&mut self, interface: &Interface) -> Vec<Symbol> {
        let symbols: Vec<Symbol> = interface.parameters.iter().map(|_| self.fresh()).collect();
        self.describe(interface, symbols.iter().copied().map(Value::Unknown).collect());
        symbols
    }

    /// Binds the parameters, and takes what the function asks for as facts.
    pub(super) fn describe(&mut self, interface: &Interface, values: Vec<Value>) {
        let (catalog, parameters) =
            (self.catalog, || interface.parameters.iter().copied().zip(interface.types.iter().copied()));
        // A type may mention a later parameter.
        for ((parameter, ty), value) in parameters().zip(values) {
            let value = self.assume_type(value, &Spec::bare(ty));
            self.bind(parameter, value);
        }
        for (parameter, ty) in parameters().filter(|(_, ty)| catalog.is_refined(*ty)) {
            let (value, spec) = (self.variable(parameter), self.spec(ty));
            let value = self.assume_type(value, &spec);
            self.bind(parameter, value);
        }
        interface.requires.iter().for_each(|clause| self.assume_clause(*clause));
    }

    /// What the result of a function, whose parameters are bound, must meet.
    pub(super) fn promises(&mut self, callee: Callee) -> Vec<Want> {
        let interface = self.catalog.interface(callee);
        let result = interface.result.map(|ty| Want::new(Claim::Returns(callee), self.spec(ty)));
        let clauses =
            interface.ensures.iter().map(|clause| Want::new(Claim::Ensures(callee, *clause), Spec::bare(TypeId::ANY)));
        result.into_iter().chain(clauses).collect()
    }

    /// Walks a local function that has a name.
    pub(super) fn local_function(&mut self, variable: VarId, lambda: &Lambda) {
        let callee = Callee::Local(variable);
        let Some(interface) = self.catalog.find(callee) else { return drop(self.lambda(lambda, None)) };
        self.scoped(|walker| {
            walker.enter(interface);
            let wants = walker.promises(callee);
            walker.walk(lambda.body, Tail::function(&wants));
        });
    }

    /// Walks a lambda that becomes a value, of the type `expected` if there is one.
    pub(super) fn lambda(&mut self, lambda: &Lambda, expected: Option<(&Spec, Check)>) -> Value {
        let id = self.fresh();
        let expected = expected.map(|(spec, check)| (self.resolved(spec), check));
        let expected = expected.filter(|(spec, _)| self.program.tables.types.arrow(spec.ty).is_some());
        self.scoped(|walker| {
            // No outline depends on the body, which may mention the very value whose outline is wanted.
            if walker.gives_outline {
                return;
            }
            let mut rest = expected.as_ref().map(|expected| expected.0.clone());
            for parameter in &lambda.parameters {
                let mut value = walker.unknown();
                let parts = rest.take().and_then(|spec| Some((walker.program.tables.types.arrow(spec.ty)?, spec)));
                if let (Some(((domain, result), spec)), Some((_, check))) = (parts, &expected) {
                    // The value may get anywhere, so it checks what it relies on itself.
                    if walker.is_demanding(&spec.part(domain)) {
                        walker.found.guards.push(*check);
                    }
                    value = walker.assume_type(value, &spec.part(domain));
                    rest = Some(walker.resolved(&spec.part(result)));
                }
                walker.bind(*parameter, value);
            }
            let want = rest.zip(expected.as_ref()).map(|(spec, (_, check))| Want {
                claim: check.claim,
                spec,
                place: Some(check.place),
            });
            walker.walk(lambda.body, Tail::function(want.as_slice()));
        });
        expected.map_or(Value::Opaque(id), |(spec, _)| Value::Typed(id, spec))
    }

    /// The parameters and the body of the code that `node` is, or names if it is walked where it is called.
    pub(super) fn code(&self, node: NodeId, arity: usize) -> Option<(Vec<VarId>, NodeId)> {
        let inlined = self.program.as_local(node).and_then(|variable| self.inlined.get(&variable));
        let (mut parameters, mut body) = (Vec::new(), inlined.copied().unwrap_or(node));
        while parameters.len() < arity {
            let lambda = self.program.as_lambda(body)?;
            parameters.extend(&lambda.parameters);
            body = lambda.body;
        }
        (parameters.len() == arity).then_some((parameters, body))
    }

    /// Applies `code`, whose node is not evaluated.
    pub(super) fn run(&mut self, code: NodeId, arguments: Vec<Value>) -> Value {
        let Some((parameters, body)) = self.code(code, arguments.len()) else { return self.unknown() };
        parameters.into_iter().zip(arguments).for_each(|(parameter, value)| self.bind(parameter, value));
        let is_shared = u32::from(self.program.as_local(code).is_some());
        self.shared_depth += is_shared;
        let result = self.walk(body, Tail { returns: true, ..Tail::OPERAND });
        self.shared_depth -= is_shared;
        result
    }
}
