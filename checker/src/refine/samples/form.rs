//! Types as samples see them.

use irisc_graph::*;

/// A type as samples see it, and the arguments of the sum that it stands in.
#[derive(Clone)]
pub struct Form {
    pub ty: Type,
    arguments: Vec<(TypeVarId, Form)>,
}

impl Form {
    pub fn of(program: &Program, ty: TypeId) -> Form {
        Form { ty: Type::Any, arguments: Vec::new() }.part(program, ty)
    }

    pub fn part(&self, program: &Program, ty: TypeId) -> Form {
        let types = &program.tables.types;
        let ty = match &types[types.plain(ty)] {
            Type::Refined { base, .. } => return self.part(program, *base),
            Type::Var(variable) => match self.arguments.iter().find(|argument| argument.0 == *variable) {
                Some((_, argument)) => return argument.clone(),
                None => match &types.variables[*variable].bound {
                    Some(Bound::Real) => Type::Float64,
                    Some(Bound::Sized | Bound::Joinable) => Type::List(TypeId::INT),
                    Some(Bound::Foldable(element)) => Type::List(*element),
                    Some(Bound::Prefix(parts)) => Type::Tuple(parts.clone()),
                    _ => Type::Int,
                },
            },
            Type::Any => Type::Int,
            Type::Collection => Type::List(TypeId::INT),
            Type::Record(fields) => Type::Tuple(fields.iter().map(|field| field.1).collect()),
            ty => ty.clone(),
        };
        Form { ty, arguments: self.arguments.clone() }
    }

    /// The fields of one constructor of a sum.
    pub fn fields(&self, program: &Program, tag: usize) -> Vec<Form> {
        let Type::Data(data, arguments) = &self.ty else { return Vec::new() };
        let arguments = program[*data]
            .parameters
            .iter()
            .zip(arguments)
            .map(|(parameter, ty)| (*parameter, self.part(program, *ty)));
        let scope = Form { ty: Type::Any, arguments: arguments.collect() };
        program[*data].fields.get(tag).into_iter().flatten().map(|field| scope.part(program, *field)).collect()
    }
}
