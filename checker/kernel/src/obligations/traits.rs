//! What matters about each type to a proof or a check.

use std::sync::OnceLock;

use super::*;

/// What a type has somewhere inside it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Traits {
    /// A refinement or a length that a value of the erased type may lack.
    pub refined: bool,
    /// A refinement on a field that its constructor sees to, so that only a value from outside may lack it.
    pub sealed: bool,
    /// A function, a stream or a cell: something that cannot be checked once and for all.
    pub latent: bool,
    pub variable: bool,
    /// Something that may run code or change.
    pub active: bool,
    pub float: bool,
    /// Something of which `==` does not just compare the codes.
    pub inexact: bool,
    pub map: bool,
    pub handler: bool,
    /// A record whose fields a cast may move.
    pub reorders: bool,
}

impl Traits {
    fn union(self, other: Traits) -> Traits {
        Traits {
            refined: self.refined || other.refined,
            sealed: self.sealed || other.sealed,
            latent: self.latent || other.latent,
            variable: self.variable || other.variable,
            active: self.active || other.active,
            float: self.float || other.float,
            inexact: self.inexact || other.inexact,
            map: self.map || other.map,
            handler: self.handler || other.handler,
            reorders: self.reorders || other.reorders,
        }
    }

    /// Whether no comparison fails on it, if none does on what its type variables stand for.
    pub fn is_ordered(self) -> bool {
        !self.active && !self.map
    }

    /// Whether it is plain data, of which a function without effects always makes the same.
    pub fn is_passive(self) -> bool {
        !self.active && !self.variable
    }
}

#[derive(Default)]
pub struct TypeTraits {
    /// Some cell has a refined content, or some arrow a refined parameter.
    pub has_guarded: bool,
    types: Vec<Traits>,
    data: Vec<Traits>,
    /// For each sum, whether only its own constructors make its values.
    sealed: Vec<bool>,
    mentions: Vec<OnceLock<Vec<VarId>>>,
}

impl TypeTraits {
    pub(super) fn new(program: &Program) -> TypeTraits {
        let (tables, records) = (&program.tables, Records::of(&program.tables.types));
        let mut traits = TypeTraits {
            has_guarded: false,
            types: vec![Traits::default(); tables.types.iter().count()],
            data: vec![Traits::default(); tables.data.len()],
            sealed: tables.redeclared_sums().into_iter().map(|is_redeclared| !is_redeclared).collect(),
            mentions: tables.types.iter().map(|_| OnceLock::new()).collect(),
        };
        loop {
            for (id, ty) in tables.types.iter() {
                traits.types[id.index()] = traits.compute(ty, &records);
            }
            let sums = tables.data.iter_enumerated().map(|(id, data)| {
                let fields = data.fields.iter().flatten().map(|field| {
                    let own = traits.of(*field);
                    let sealed = own.refined && traits.always_holds(id, *field);
                    Traits { refined: own.refined && !sealed, sealed: own.sealed || sealed, variable: false, ..own }
                });
                fields.fold(traits.data[id.index()], Traits::union)
            });
            let sums: Vec<Traits> = sums.collect();
            if sums == traits.data {
                traits.has_guarded = tables.types.iter().any(|(_, ty)| traits.is_guarded(ty));
                return traits;
            }
            traits.data = sums;
        }
    }

    fn is_guarded(&self, ty: &Type) -> bool {
        match ty {
            Type::Ref(part) | Type::Arrow(part, _) => self.of(*part).refined,
            Type::Data(data, arguments) => self.of_sum(*data).latent && arguments.iter().any(|it| self.of(*it).refined),
            _ => false,
        }
    }

    fn compute(&self, ty: &Type, records: &Records) -> Traits {
        use Type::*;
        let mut traits = Traits {
            refined: matches!(ty, Nat | Exactly(_) | Array(..) | Refined { .. }),
            sealed: false,
            latent: matches!(ty, Arrow(..) | Thunk(_) | Stream(_) | Ref(_)),
            variable: matches!(ty, Var(_)),
            active: matches!(ty, Any | Collection | Program | Handler(_) | Arrow(..) | Thunk(_) | Stream(_) | Ref(_)),
            float: matches!(ty, Float64 | Float32),
            inexact: matches!(ty, Float64 | Float32 | Int32 | Map(_)),
            map: matches!(ty, Map(_)),
            handler: matches!(ty, Handler(_)),
            reorders: records.may_reorder(ty),
        };
        if let Data(data, _) = ty {
            traits = traits.union(self.of_sum(*data));
        }
        ty.parts().into_iter().fold(traits, |traits, part| traits.union(self.of(part)))
    }

    pub fn of(&self, ty: TypeId) -> Traits {
        self.types[ty.index()]
    }

    /// The traits of a sum's fields, without those of its arguments.
    pub fn of_sum(&self, data: DataId) -> Traits {
        self.data[data.index()]
    }

    /// Whether a field has its type in every value with its constructor, wherever the value comes from.
    pub fn always_holds(&self, data: DataId, field: TypeId) -> bool {
        self.sealed[data.index()] && !self.of(field).variable
    }

    /// The variables that the predicates and lengths of `ty` mention.
    pub fn mentions(&self, program: &Program, ty: TypeId) -> &[VarId] {
        self.mentions[ty.index()].get_or_init(|| self.find_mentions(program, ty))
    }

    fn find_mentions(&self, program: &Program, ty: TypeId) -> Vec<VarId> {
        let form = &program.tables.types[ty];
        let mut variables = match *form {
            Type::Array(_, length) => program.free_variables([length]),
            Type::Refined { binder, predicate, .. } => {
                program.free_variables([predicate]).into_iter().filter(|variable| *variable != binder).collect()
            }
            _ => Vec::new(),
        };
        for part in form.parts().into_iter().filter(|part| self.of(*part).refined) {
            variables.extend(self.mentions(program, part).iter());
        }
        let mut seen = FxHashSet::default();
        variables.retain(|variable| seen.insert(*variable));
        variables
    }
}
