//! Checks the use of a built-in against its row, without inference.
//!
//! A signature's variables stand for types through which values flow. The use is sound if each type that flows into a
//! variable fits each type that the variable flows into.

use irisc_graph::builtins::Sig;
use irisc_graph::*;

use super::{ANY, Checked, Misfit, Typing, ensure};

#[derive(Default)]
struct Flows {
    /// For `A`, `B` and `C`.
    sources: [Vec<TypeId>; 3],
    sinks: [Vec<TypeId>; 3],
    /// The built-in keeps nothing of an operand of type `Any`, which so may be of any type at all.
    only_looks: bool,
}

impl Typing<'_> {
    /// Checks that `builtin`, on these operands, gives a value of type `result`.
    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[NodeId], result: TypeId) -> Checked {
        use Sig::*;
        let (info, mut operands) = (builtin.info(), args.iter().map(|arg| self.of(*arg)).collect::<Vec<_>>());
        let parameters: &[Sig] = match (builtin, &mut operands[..]) {
            (Builtin::ListLen, &mut [sized]) if self.types.meets(sized, &Bound::Sized) => {
                return self.signature(&[], Int, &[], result);
            }
            (Builtin::Join, _) if self.types.meets(result, &Bound::Joinable) => {
                return self.signature(&[A, A], A, &operands, result);
            }
            (Builtin::Fold | Builtin::FoldUntil, [.., input]) => {
                *input = self.types.folded(*input);
                info.parameters
            }
            (Builtin::ListConcat, &mut [_, lone]) if self.is_no_sequence(lone) => &[List(&A), A],
            (Builtin::ThreadSpawn, &mut [program]) if *self.types.form(program) == Type::Program => &[Program],
            (Builtin::SortBy, [_, _]) if !self.takes_two(args[0])? => &[Function(&[Tuple(&[A, A])], &Int), List(&A)],
            // C gives what its type says only if that is a number, a string or `()`, and otherwise an Int.
            (Builtin::FfiCall, _) if !result.is_scalar() => {
                return self.signature(info.parameters, Int, &operands, result);
            }
            _ => info.parameters,
        };
        let mut flows = Flows { only_looks: info.looks, ..Flows::default() };
        if builtin.erases() {
            flows.sinks.fill(vec![ANY]);
        }
        self.flow(parameters, info.result, &operands, result, flows).ok_or(Misfit::Operands)
    }

    pub(super) fn signature(&mut self, takes: &[Sig], gives: Sig, operands: &[TypeId], result: TypeId) -> Checked {
        self.flow(takes, gives, operands, result, Flows::default()).ok_or(Misfit::Operands)
    }

    fn flow(&mut self, takes: &[Sig], gives: Sig, operands: &[TypeId], result: TypeId, mut flows: Flows) -> Option<()> {
        (takes.len() == operands.len()).then_some(())?;
        takes.iter().zip(operands).try_for_each(|(sig, operand)| self.supply(*operand, sig, &mut flows))?;
        if gives.is_arithmetic() {
            let least = if gives == Sig::Real { TypeId::FLOAT64 } else { TypeId::INT };
            let common = operands.iter().fold(least, |common, operand| self.common_number(common, *operand));
            return self.types.fits(common, result).then_some(());
        }
        self.deliver(&gives, result, &mut flows)?;
        let mut pairs = flows.sources.iter().zip(&flows.sinks);
        pairs.all(|(from, to)| to.iter().all(|to| from.iter().all(|from| self.types.fits(*from, *to)))).then_some(())
    }

    /// `sort_by` and `unfold` go by how many parameters their function is written with, which its type need not tell.
    /// Where neither does, the function must bear both ways of calling it.
    fn takes_two(&mut self, mut function: NodeId) -> Checked<bool> {
        let (program, ty) = (self.program, self.of(function));
        let written = loop {
            function = match program.bare_kind(function) {
                NodeKind::Lambda(lambda) => break Some(lambda.parameters.len()),
                NodeKind::Let { body, .. } => *body,
                NodeKind::Prim { op: Op::Cast(_), args, .. } => args[0],
                NodeKind::Ref(Target::Global(id)) if !program.is_value(*id) => program[*id].body,
                _ => break None,
            };
        };
        let result = self.types.arrow(ty).ok_or(Misfit::Operands)?.1;
        match (self.types.form(result), written) {
            (Type::Arrow(..), Some(2)) => Ok(true),
            (_, Some(1)) => Ok(false),
            (Type::Arrow(..) | Type::Any | Type::Var(_), _) if !self.types.is_number(result) || result == ANY => {
                ensure(self.types.arrow(ty) == Some((ANY, ANY)), Misfit::Operands).map(|()| false)
            }
            _ => Ok(false),
        }
    }

    pub(super) fn unfold(&mut self, [seed, step, count]: [NodeId; 3], claimed: TypeId) -> Checked {
        self.condition(count)?;
        let (takes_two, seed) = (self.takes_two(step)?, self.of(seed));
        let (parameter, next) = self.types.arrow(self.of(step)).ok_or(Misfit::Operands)?;
        let mut flows = Vec::new();
        let elements = match self.types.arrow(next).filter(|_| takes_two) {
            Some((second, next)) => {
                let (a, b) = self.types.part(seed, 0).zip(self.types.part(seed, 1)).ok_or(Misfit::Operands)?;
                flows.extend([(a, parameter), (b, parameter), (b, second), (next, parameter), (next, second)]);
                vec![a, b, next]
            }
            None => {
                flows.extend([(seed, parameter), (next, parameter)]);
                let yielded = |state| match self.types.form(state).clone() {
                    Type::Tuple(_) | Type::Record(_) => self.types.part(state, 0).unwrap_or(state),
                    _ if self.is_no_sequence(state) => state,
                    _ => flows.push_mut((state, ANY)).1,
                };
                [seed, next].map(yielded).into()
            }
        };
        ensure(flows.into_iter().all(|(state, wanted)| self.types.fits(state, wanted)), Misfit::Operands)?;
        elements.into_iter().try_for_each(|element| self.signature(&[Sig::A], Sig::List(&Sig::A), &[element], claimed))
    }

    fn is_no_sequence(&mut self, ty: TypeId) -> bool {
        let may_be_one = matches!(self.types.form(ty), Type::Var(_) | Type::Forall(..) | Type::Handler(_));
        self.types.elements(ty).is_none() && (!may_be_one || self.types.is_number(ty))
    }

    /// The type of arithmetic on two numbers, or `Any` if only their values tell.
    fn common_number(&self, left: TypeId, right: TypeId) -> TypeId {
        let gives_way = |ty, other| match ty {
            TypeId::INT | TypeId::BOOL => other != TypeId::BOOL,
            TypeId::FLOAT64 => self.types.is_real(other),
            _ => ty == other || (ty != ANY && self.types.is_integer(ty) && self.types.is_real(other)),
        };
        match (gives_way(right, left), gives_way(left, right)) {
            (true, _) => left,
            (_, true) => right,
            _ => ANY,
        }
    }

    /// A value of type `ty` goes where the built-in wants `sig`.
    fn supply(&mut self, ty: TypeId, sig: &Sig, flows: &mut Flows) -> Option<()> {
        let dynamic = matches!(self.types.form(ty), Type::Any | Type::Collection);
        let is_taken = match (sig, self.types.form(ty)) {
            (Sig::Any, _) => flows.only_looks || self.types.fits(ty, ANY),
            (Sig::Unit, _) | (Sig::Str, Type::String | Type::Any) | (Sig::Program, Type::Program | Type::Any) => true,
            (Sig::Int | Sig::Int32 | Sig::Bool | Sig::Integer, _) => self.types.is_integer(ty),
            (Sig::Float | Sig::Float32 | Sig::Real | Sig::Number, _) => self.types.is_number(ty),
            (Sig::Key, _) => self.types.meets(ty, &Bound::Key),
            (Sig::A | Sig::B | Sig::C, _) => return sig.variable().map(|at| flows.sources[at].push(ty)),
            (Sig::List(inner), _) => {
                return self.types.elements(ty)?.iter().try_for_each(|part| self.supply(*part, inner, flows));
            }
            // `()` is an empty map, and ends a stream in place of a pair.
            (Sig::Map(_) | Sig::Tuple(_), _) if ty == TypeId::UNIT => true,
            (Sig::Map(inner) | Sig::Stream(inner), _) if dynamic => return self.supply(ANY, inner, flows),
            (Sig::Map(inner), &Type::Map(part)) | (Sig::Stream(inner), &Type::Stream(part)) => {
                return self.supply(part, inner, flows);
            }
            (Sig::Cell(inner), Type::Ref(_) | Type::Any) => {
                let content = self.types.form(ty).parts().pop().unwrap_or(ANY);
                return self.supply(content, inner, flows).and(self.deliver(inner, content, flows));
            }
            (Sig::Tuple(parts), _) => {
                let mut parts = parts.iter().enumerate();
                return parts.try_for_each(|(at, inner)| self.supply(self.types.part(ty, at)?, inner, flows));
            }
            (Sig::Function(parameters, result), _) => {
                let mut function = ty;
                for sig in *parameters {
                    let parameter;
                    (parameter, function) = self.types.arrow(function)?;
                    self.deliver(sig, parameter, flows)?;
                }
                return self.supply(function, result, flows);
            }
            _ => false,
        };
        is_taken.then_some(())
    }

    /// What the built-in gives as `sig` goes where type `ty` is wanted.
    fn deliver(&mut self, sig: &Sig, ty: TypeId, flows: &mut Flows) -> Option<()> {
        let (form, parts): (Type, &[Sig]) = match *sig {
            Sig::A | Sig::B | Sig::C => return sig.variable().map(|at| flows.sinks[at].push(ty)),
            Sig::Maybe(inner) => {
                let payload = self.fields(ty, DataId::OPTION, 0)?[0];
                return self.deliver(inner, payload, flows);
            }
            Sig::Fallible(inner) => {
                let (value, cause) = (self.fields(ty, DataId::RESULT, 0)?[0], self.fields(ty, DataId::RESULT, 1)?[0]);
                return self.deliver(inner, value, flows).and_then(|()| self.deliver(&Sig::Str, cause, flows));
            }
            Sig::List(inner) => (Type::List(ANY), std::slice::from_ref(inner)),
            Sig::Map(inner) => (Type::Map(ANY), std::slice::from_ref(inner)),
            Sig::Stream(inner) => (Type::Stream(ANY), std::slice::from_ref(inner)),
            Sig::Cell(inner) => (Type::Ref(ANY), std::slice::from_ref(inner)),
            Sig::Tuple(parts) => (Type::Tuple(vec![ANY; parts.len()]), parts),
            Sig::Unit => (Type::Tuple(Vec::new()), &[]),
            Sig::Int => (Type::Int, &[]),
            Sig::Int32 => (Type::Int32, &[]),
            Sig::Bool => (Type::Bool, &[]),
            Sig::Float => (Type::Float64, &[]),
            Sig::Float32 => (Type::Float32, &[]),
            Sig::Str => (Type::String, &[]),
            Sig::Program => (Type::Program, &[]),
            Sig::Any => return self.types.fits(ANY, ty).then_some(()),
            Sig::Number | Sig::Integer | Sig::Real | Sig::Key | Sig::Function(..) => return None,
        };
        let given = self.types.intern(form);
        let wanted = self.types.parts_as(ty, given, true)?;
        parts.iter().zip(wanted).try_for_each(|(inner, wanted)| self.deliver(inner, wanted, flows))
    }
}
