//! The types at which the entry, the tests and Program values are offered to their dynamic callers.

use irisc_graph::{Bound, Outside, Type, TypeId};

use super::{ANY, Coercer};

impl Coercer<'_> {
    /// Under `--strict`, ARGs are read as the most usual types that an entry without a signature allows.
    pub(super) fn offer_to_outside(&mut self, is_strict: bool) {
        let reflected: Vec<_> = self.program.reflected().collect();
        for id in self.program.called_from_outside() {
            let mut offered = self.program[id].ty;
            if let Type::Forall(variables, body) = self.tables.types[offered].clone() {
                let binds = is_strict && self.program.entry == Some(id) && self.program[id].signature.is_none();
                let usual = |variable: &_| {
                    let ty = self.tables.types.intern(Type::Var(*variable));
                    self.usual_type(ty, binds)
                };
                let arguments: Vec<TypeId> = variables.iter().map(usual).collect();
                offered = self.tables.types.substitute(body, &variables, &arguments);
            }
            if !self.typing().boundary(id, offered, reflected.contains(&id)) {
                self.expose(offered, ANY);
            }
            self.program.outside.insert(id, Outside { ty: offered, contract: None });
        }
    }

    /// `ty` with a type for each variable that meets its bound. Unless it `binds`, that is `Any` where it can be.
    fn usual_type(&mut self, ty: TypeId, binds: bool) -> TypeId {
        let Type::Var(variable) = self.tables.types[ty] else {
            let form = self.tables.types[ty].clone().map_parts(|part| self.usual_type(part, binds));
            return self.tables.types.intern(form);
        };
        let mut bound = self.tables.types.variables[variable].bound.clone();
        bound.iter_mut().flat_map(Bound::parts_mut).for_each(|part| *part = self.usual_type(*part, binds));
        let form = match bound {
            None if self.inference.ordered.contains(&variable) && binds => Type::Int,
            None => Type::Any,
            Some(bound) if !binds && self.types().meets(ANY, &bound) => Type::Any,
            Some(Bound::Number | Bound::Integer | Bound::Foldable(TypeId::INT | ANY)) => Type::Int,
            Some(Bound::Real) => Type::Float64,
            Some(Bound::Key | Bound::Sized | Bound::Joinable) => Type::String,
            Some(Bound::Prefix(parts)) => Type::Tuple(parts),
            Some(Bound::Foldable(element)) => Type::List(element),
        };
        self.tables.types.intern(form)
    }
}
