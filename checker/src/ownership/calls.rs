//! Calls of functions, built-ins and effects.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, EffectOp, NodeId, NodeKind, Op, Span, Target, Type, TypeId};

use super::expressions::Exits;
use super::shape::{Shape, ShapeId};
use super::{Checker, Outcome, Want};

impl Checker<'_> {
    pub(super) fn call(&mut self, node: NodeId, function: NodeId, args: &[NodeId]) -> Outcome {
        let program = self.program;
        let callee = &program[program.without_type_nodes(function)];
        let written = match &callee.kind {
            NodeKind::Ref(Target::Local(label)) if self.labels.contains_key(label) => {
                return self.jump(*label, args, program[node].span);
            }
            NodeKind::Ref(Target::Local(thunk)) if self.thunks.contains(thunk) && args.len() == 1 => {
                let shape = self.value(function, None)?;
                return Some(self.shapes.arrow(shape).1);
            }
            NodeKind::Lambda(lambda) if lambda.parameters.len() >= args.len() => {
                return self.run_in_place(lambda, args);
            }
            NodeKind::Ref(Target::Local(variable)) => {
                let variable = &program[*variable];
                (variable.declared.unwrap_or(variable.ty), Some(variable.span))
            }
            NodeKind::Ref(Target::Global(id)) => match &program[*id].signature {
                Some(signature) => (signature.value, Some(signature.span)),
                None => (program[*id].ty, Some(program[*id].span)),
            },
            _ => (callee.ty, None),
        };
        let shape = self.value(function, None)?;
        self.pass(node, Want { shape, ty: Some(written.0), origin: written.1 }, args)
    }

    /// Passes `args` to a function of the shape and type of `function`.
    fn pass(&mut self, node: NodeId, mut function: Want, args: &[NodeId]) -> Outcome {
        let span = self.program[node].span;
        if let Shape::Borrow { lender, .. } = self.shapes[function.shape] {
            self.note_escape(lender, span, "called");
        }
        let (mut holds_linear, mut lent) = (false, Vec::new());
        for arg in args {
            holds_linear |= self.shapes.holds(function.shape).linear;
            let (parameter, result) = self.split_arrow(function);
            if matches!(self.shapes[parameter.shape], Shape::Borrow { .. }) && self.program.as_lambda(*arg).is_none() {
                let given = self.value(*arg, None)?;
                lent.push((given, self.program[*arg].span));
                self.settle(*arg, given, Some(parameter));
            } else {
                self.value(*arg, Some(parameter))?;
            }
            holds_linear |= self.shapes.holds(parameter.shape).linear;
            function = result;
        }
        if !self.is_function(self.program[node].ty) {
            return Some(function.shape);
        }
        // The call may be partial, and then what it gives holds the arguments so far.
        for (shape, at) in lent {
            self.keep(shape, at, "held by a function that waits for more arguments");
        }
        Some(if holds_linear { self.shapes.linear(function.shape, false) } else { function.shape })
    }

    pub(super) fn is_function(&self, ty: TypeId) -> bool {
        self.program.tables.types.arrow(ty).is_some()
    }

    /// What a function asks of its argument, and what it owes as its result.
    pub(super) fn split_arrow(&self, function: Want) -> (Want, Want) {
        let (parameter, result) = self.shapes.arrow(function.shape);
        let unknown = function.ty.filter(|ty| *ty == TypeId::ANY).map(|any| (any, any));
        let types = function.ty.and_then(|ty| self.program.tables.types.arrow(ty)).or(unknown);
        (
            Want { shape: parameter, ty: types.map(|types| types.0), ..function },
            Want { shape: result, ty: types.map(|types| types.1), ..function },
        )
    }

    pub(super) fn primitive(&mut self, node: NodeId, op: &Op, args: &[NodeId], want: Option<Want>) -> Outcome {
        let program = self.program;
        let found = match (op, args) {
            (Op::Cast(_) | Op::Annotate(_), [operand]) => return self.retyped(node, *operand, want),
            (Op::Borrow, [operand]) => self.borrowed(*operand, program[node].span)?,
            (Op::List, _) => {
                let parts = self.elements(args, want)?;
                let element = parts.iter().copied().reduce(|a, b| self.shapes.merge(a, b)).unwrap_or(ShapeId::PLAIN);
                let is_dynamic = matches!(program.tables.types[program[node].ty], Type::List(TypeId::ANY));
                let ty = is_dynamic.then_some(TypeId::ANY);
                let place = Want { shape: if is_dynamic { ShapeId::PLAIN } else { element }, ty, origin: None };
                args.iter().zip(parts).for_each(|(arg, part)| _ = self.settle(*arg, part, Some(place)));
                self.shapes.intern(Shape::Many(place.shape))
            }
            (Op::Repeat, [element, count]) => {
                self.value(*element, Some(Want::PLAIN))?;
                self.read(*count)?
            }
            (Op::Index | Op::Builtin(Builtin::ListNth), [list, index]) => {
                let whole = self.value(*list, None)?;
                self.read(*index)?;
                match (self.shapes[whole].clone(), &self.shapes[self.shapes.bare(whole)]) {
                    (Shape::Borrow { .. }, Shape::Many(_)) => self.shapes.element(whole, 0),
                    _ => self.settle_read(*list, whole),
                }
            }
            (Op::Builtin(builtin), _) => self.builtin(*builtin, args)?,
            (Op::Update, [whole, indices @ .., element]) => self.update(*whole, indices, *element)?,
            (Op::Reflect(id), _) => {
                let shape = self.globals.get(id).copied().unwrap_or(ShapeId::PLAIN);
                self.settle(node, shape, Some(Want { ty: Some(TypeId::ANY), ..Want::PLAIN }))
            }
            (Op::Handler(port), _) => {
                let port = &program.tables.ports[*port];
                for (method, arg) in port.methods.iter().zip(args) {
                    let want = self.declared(method.ty, port.span);
                    self.value(*arg, Some(want))?;
                }
                ShapeId::PLAIN
            }
            _ => args.iter().try_fold(ShapeId::PLAIN, |_, arg| self.read(*arg))?,
        };
        Some(self.settle(node, found, want))
    }

    fn borrowed(&mut self, operand: NodeId, at: Span) -> Outcome {
        match *self.program.bare_kind(operand) {
            NodeKind::Ref(Target::Local(variable)) => Some(self.lend(variable, at)),
            _ => self.value(operand, None),
        }
    }

    /// `whole[i]… := element`, which keeps `whole` as linear as it was.
    fn update(&mut self, whole: NodeId, indices: &[NodeId], element: NodeId) -> Outcome {
        let shape = self.value(whole, None)?;
        let shape = self.keep(shape, self.program[whole].span, "changed");
        let mut place = shape;
        for index in indices {
            self.read(*index)?;
            place = match (self.shapes[self.shapes.bare(place)].clone(), self.constant(*index)) {
                (_, Some(position)) => self.shapes.element(place, position),
                (Shape::Tuple(parts), None) => parts.into_iter().fold(ShapeId::PLAIN, |a, b| self.shapes.merge(a, b)),
                (_, None) => self.shapes.element(place, 0),
            };
        }
        self.overwrite(place, self.program[element].span);
        self.value(element, Some(Want { shape: place, ..Want::PLAIN }))?;
        Some(shape)
    }

    fn constant(&self, node: NodeId) -> Option<usize> {
        match self.program[node].kind {
            NodeKind::Lit(irisc_graph::Literal::Int(value)) => usize::try_from(value).ok(),
            _ => None,
        }
    }

    /// An operand that is only looked at: it may be a borrow, or a linear value that may be dropped.
    pub(super) fn read(&mut self, operand: NodeId) -> Outcome {
        let shape = self.value(operand, None)?;
        Some(self.settle_read(operand, shape))
    }

    fn settle_read(&mut self, operand: NodeId, shape: ShapeId) -> ShapeId {
        let rest = match self.shapes[shape] {
            Shape::Borrow { inner, .. } | Shape::Linear { inner, droppable: true } => inner,
            Shape::Linear { inner, .. } if self.is_droppable(self.program[operand].ty) => inner,
            _ => shape,
        };
        self.settle(operand, rest, Some(Want::PLAIN))
    }

    fn builtin(&mut self, builtin: Builtin, args: &[NodeId]) -> Outcome {
        use Builtin::*;
        let info = builtin.info();
        let only_looks = matches!(
            builtin,
            Eq | Ne | Lt | Gt | Le | Ge | Show | IsUnit | AssertEq | Print | PrintInline | Log | ListLen | MapSize
        );
        let mut result = ShapeId::PLAIN;
        for (position, (arg, parameter)) in args.iter().zip(info.parameters).enumerate() {
            if builtin == ThreadSpawn {
                // A thread calls its function just once.
                let shape = self.shapes.linear(ShapeId::PLAIN, false);
                self.value(*arg, Some(Want { shape, ..Want::PLAIN }))?;
            } else if !only_looks && matches!(parameter, Sig::Any | Sig::A | Sig::B | Sig::C | Sig::Function(..)) {
                self.value(*arg, Some(Want::PLAIN))?;
            } else {
                let shape = self.value(*arg, None)?;
                let holds = self.shapes.holds(shape);
                if only_looks && !holds.obligation {
                    continue;
                }
                self.settle_read(*arg, shape);
                if position == 0 && info.updates && holds.linear && matches!(parameter, Sig::List(_)) {
                    result = self.shapes.linear(ShapeId::PLAIN, true);
                }
            }
        }
        Some(result)
    }

    pub(super) fn effect(&mut self, node: NodeId, op: EffectOp, args: &[NodeId], want: Option<Want>) -> Outcome {
        let program = self.program;
        let found = match (op, args) {
            (EffectOp::Builtin(builtin), _) => self.builtin(builtin, args)?,
            (EffectOp::Call { port, method }, _) => {
                let port = &program.tables.ports[port];
                let method = self.declared(port.methods[method as usize].ty, port.span);
                self.pass(node, method, args)?
            }
            (EffectOp::Try, [body, handler]) => return self.attempt(node, *body, *handler, want),
            (EffectOp::Inject(_) | EffectOp::Limit(_), [handlers @ .., body]) => {
                handlers.iter().try_for_each(|handler| self.value(*handler, Some(Want::PLAIN)).map(drop))?;
                return self.run_once(*body, want);
            }
            // A `raise` abandons what is live, so nothing is owed on its path.
            _ => return args.iter().try_for_each(|arg| self.value(*arg, Some(Want::PLAIN)).map(drop)).and(None),
        };
        Some(self.settle(node, found, want))
    }

    /// A function that an effect calls at once, and only once.
    fn run_once(&mut self, function: NodeId, want: Option<Want>) -> Outcome {
        let body = self.program.as_lambda(function).map(|lambda| lambda.body);
        match body {
            Some(body) => self.value(body, want),
            None => self.value(function, Some(Want::PLAIN)),
        }
    }

    fn attempt(&mut self, node: NodeId, body: NodeId, handler: NodeId, want: Option<Want>) -> Outcome {
        let (before, uses, mut exits) = (self.ledger.live.clone(), self.ledger.uses.len(), Exits::default());
        let outcome = self.value(body, want);
        self.leave(&mut exits, body, outcome);
        // The exception may come after any use in the body.
        self.ledger.live = before;
        for position in uses..self.ledger.uses.len() {
            self.ledger.strike(self.ledger.uses[position]);
        }
        let outcome = self.run_once(handler, want);
        self.leave(&mut exits, handler, outcome);
        self.rejoin(node, exits)
    }
}
