//! Checks the use of a built-in against its signature, without inference.
//!
//! A signature's variables stand for types through which values flow. The use is sound if each type that flows into a
//! variable fits each type that the variable flows into.

use irisc_graph::builtins::Sig;
use irisc_graph::{Bound, Builtin, DataId, Type, TypeId};

use crate::{Derived, Kernel, Refusal, ensure};

#[derive(Default)]
struct Flows {
    /// For `A`, `B` and `C`.
    sources: [Vec<TypeId>; 3],
    sinks: [Vec<TypeId>; 3],
}

const MISFIT: &str = "an operand or the result does not fit the built-in's signature";

impl Kernel<'_> {
    /// Checks that `builtin`, on operands of these types, gives a value of type `result`.
    pub(crate) fn builtin(&mut self, builtin: Builtin, operands: &[TypeId], result: TypeId) -> Derived<()> {
        use Sig::*;
        let info = builtin.info();
        let parameters: &[Sig] = match (builtin, operands) {
            (Builtin::ListLen, &[sized]) if self.meets(sized, &Bound::Sized) => &[Any],
            (Builtin::ListConcat, &[_, lone]) if self.is_no_sequence(lone) => &[List(&A), A],
            (Builtin::ThreadSpawn, &[program]) if *self.form(program) == Type::Program => &[Program],
            (Builtin::SortBy, _) if self.instance(info.parameters, info.result, operands, result).is_err() => {
                &[Function(&[Tuple(&[A, A])], &Int), List(&A)]
            }
            _ => info.parameters,
        };
        self.instance(parameters, info.result, operands, result)
    }

    pub(crate) fn instance(&mut self, takes: &[Sig], gives: Sig, operands: &[TypeId], result: TypeId) -> Derived<()> {
        ensure(takes.len() == operands.len(), "the built-in takes another number of operands")?;
        let mut flows = Flows::default();
        takes.iter().zip(operands).try_for_each(|(sig, operand)| self.supply(*operand, sig, &mut flows))?;
        if gives.is_arithmetic() {
            let least = if gives == Sig::Real { TypeId::FLOAT64 } else { TypeId::INT };
            let common = operands.iter().fold(least, |common, operand| self.common_number(common, *operand));
            return self.require(common, result, MISFIT);
        }
        self.deliver(&gives, result, &mut flows)?;
        for (sources, sinks) in flows.sources.iter().zip(&flows.sinks) {
            ensure(sinks.iter().all(|sink| sources.iter().all(|source| self.fits(*source, *sink))), MISFIT)?;
        }
        Ok(())
    }

    fn is_no_sequence(&mut self, ty: TypeId) -> bool {
        self.elements(ty).is_err() && (self.is_number(ty) || !matches!(self.form(ty), Type::Var(_)))
    }

    /// The type of arithmetic on two numbers, or `Any` if only their values tell.
    fn common_number(&self, left: TypeId, right: TypeId) -> TypeId {
        let gives_way = |ty, other| match ty {
            TypeId::INT | TypeId::BOOL => other != TypeId::BOOL,
            TypeId::FLOAT64 => self.is_real(other),
            _ => ty == other || (ty != TypeId::ANY && self.is_integer(ty) && self.is_real(other)),
        };
        match (gives_way(right, left), gives_way(left, right)) {
            (true, _) => left,
            (_, true) => right,
            _ => TypeId::ANY,
        }
    }

    /// A value of type `ty` goes where the built-in wants `sig`.
    fn supply(&mut self, ty: TypeId, sig: &Sig, flows: &mut Flows) -> Derived<()> {
        let dynamic = matches!(self.form(ty), Type::Any | Type::Collection);
        match (sig, self.form(ty)) {
            (Sig::Any | Sig::Unit, _) | (Sig::Str, Type::String | Type::Any) => Ok(()),
            (Sig::Program, Type::Program | Type::Any) => Ok(()),
            (Sig::Int | Sig::Int32 | Sig::Bool | Sig::Integer, _) => ensure(self.is_integer(ty), MISFIT),
            (Sig::Float | Sig::Float32 | Sig::Real | Sig::Number, _) => ensure(self.is_number(ty), MISFIT),
            (Sig::Key, _) => ensure(self.meets(ty, &Bound::Key), MISFIT),
            (Sig::A | Sig::B | Sig::C, _) => {
                flows.sources[variable(sig)].push(ty);
                Ok(())
            }
            (Sig::List(inner), _) => self.elements(ty)?.iter().try_for_each(|part| self.supply(*part, inner, flows)),
            // `()` is an empty map, and ends a stream in place of a pair.
            (Sig::Map(_) | Sig::Tuple(_), _) if ty == TypeId::UNIT => Ok(()),
            (Sig::Map(inner) | Sig::Stream(inner) | Sig::Cell(inner), _) if dynamic => {
                self.supply(TypeId::ANY, inner, flows)
            }
            (Sig::Map(inner), &Type::Map(part)) | (Sig::Stream(inner), &Type::Stream(part)) => {
                self.supply(part, inner, flows)
            }
            (Sig::Cell(inner), &Type::Ref(content)) => {
                self.supply(content, inner, flows)?;
                self.deliver(inner, content, flows)
            }
            (Sig::Tuple(parts), _) => {
                parts.iter().enumerate().try_for_each(|(at, inner)| self.supply(self.part(ty, at)?, inner, flows))
            }
            (Sig::Function(parameters, result), _) => {
                let mut function = ty;
                for sig in *parameters {
                    let parameter;
                    (parameter, function) = self.arrow(function)?;
                    self.deliver(sig, parameter, flows)?;
                }
                self.supply(function, result, flows)
            }
            _ => Err(Refusal(MISFIT)),
        }
    }

    /// What the built-in gives as `sig` goes where type `ty` is wanted.
    fn deliver(&mut self, sig: &Sig, ty: TypeId, flows: &mut Flows) -> Derived<()> {
        match (sig, self.form(ty)) {
            (_, Type::Any) | (Sig::List(_) | Sig::Map(_) | Sig::Stream(_) | Sig::Tuple(_), Type::Collection) => Ok(()),
            (Sig::Int, Type::Int) | (Sig::Int32, Type::Int32) | (Sig::Bool, Type::Bool) => Ok(()),
            (Sig::Float, Type::Float64) | (Sig::Float32, Type::Float32) => Ok(()),
            (Sig::Str, Type::String) | (Sig::Program, Type::Program) => Ok(()),
            (Sig::Unit, _) => self.require(TypeId::UNIT, ty, MISFIT),
            (Sig::A | Sig::B | Sig::C, _) => {
                flows.sinks[variable(sig)].push(ty);
                Ok(())
            }
            (Sig::List(inner), &Type::List(part))
            | (Sig::Map(inner), &Type::Map(part))
            | (Sig::Stream(inner), &Type::Stream(part)) => self.deliver(inner, part, flows),
            (Sig::Cell(inner), &Type::Ref(content)) => self.deliver(inner, content, flows),
            (Sig::Fallible(inner), _) => [*inner, &Sig::Str].into_iter().zip(0..).try_for_each(|(sig, tag)| {
                let payload = self.fields(ty, DataId::RESULT, tag)?[0];
                self.deliver(sig, payload, flows)
            }),
            (Sig::Maybe(inner), _) => {
                let payload = self.fields(ty, DataId::OPTION, 0)?[0];
                self.deliver(inner, payload, flows)
            }
            (Sig::Tuple(parts), form @ (Type::Tuple(_) | Type::Record(_) | Type::List(_))) => {
                ensure(matches!(form, Type::List(_)) || form.parts().len() == parts.len(), MISFIT)?;
                parts.iter().enumerate().try_for_each(|(at, inner)| self.deliver(inner, self.part(ty, at)?, flows))
            }
            _ => Err(Refusal(MISFIT)),
        }
    }
}

fn variable(sig: &Sig) -> usize {
    usize::from(*sig == Sig::B) + 2 * usize::from(*sig == Sig::C)
}
