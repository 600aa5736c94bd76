//! From terms to the types of the graph.

use irisc_graph::{Bound, Type, TypeId};

use super::{Head, Solver, Ty};

impl Solver {
    /// The final type of `ty`. Where no value ever arrives, any type will do.
    pub fn export(&mut self, ty: Ty) -> TypeId {
        let ty = self.find(ty);
        if let Some(known) = self.exported.get(&ty) {
            return *known;
        }
        self.exported.insert(ty, TypeId::ANY);
        let exported = match (self.variable(ty), self.children(ty).first()) {
            (Some(variable), _) => {
                if self.tables.types.variables[variable].bound.is_none() {
                    self.tables.types.variables[variable].bound = self.export_bound(ty);
                }
                self.tables.types.intern(Type::Var(variable))
            }
            (None, Some(value)) if self.is_class(ty) => self.export(*value),
            _ => self.export_term(ty),
        };
        self.exported.insert(ty, exported);
        exported
    }

    /// The same, but with `_` where no value arrives.
    pub fn export_for_message(&mut self, ty: Ty) -> TypeId {
        let blank = self.tables.types.fresh_variable("_".into());
        let blank = self.tables.types.intern(Type::Var(blank));
        let saved = (std::mem::take(&mut self.exported), std::mem::replace(&mut self.unknown, blank));
        let exported = self.export(ty);
        (self.exported, self.unknown) = saved;
        exported
    }

    fn export_bound(&mut self, class: Ty) -> Option<Bound> {
        let bound = self.bound(class)?;
        let parts: Vec<TypeId> = bound.parts.iter().map(|part| self.export(*part)).collect();
        Some(match bound.head {
            Head::Number => Bound::Number,
            Head::Integer => Bound::Integer,
            Head::Real => Bound::Real,
            Head::Key => Bound::Key,
            Head::Sized => Bound::Sized,
            Head::Joinable => Bound::Joinable,
            Head::Foldable => Bound::Foldable(parts[0]),
            _ => Bound::Prefix(parts),
        })
    }

    /// A demand becomes the most usual type that meets it.
    fn export_term(&mut self, ty: Ty) -> TypeId {
        let Some(term) = self.as_term(ty) else { return self.unknown };
        let parts: Vec<TypeId> = term.parts.iter().map(|part| self.export(*part)).collect();
        let form = match term.head {
            Head::Any | Head::State | Head::Slot(_) => Type::Any,
            Head::Int | Head::Bit | Head::Number | Head::Integer | Head::Order => Type::Int,
            Head::Int32 => Type::Int32,
            Head::Bool | Head::Condition => Type::Bool,
            Head::Float64 | Head::Real => Type::Float64,
            Head::Float32 => Type::Float32,
            Head::String | Head::Key | Head::Joinable => Type::String,
            Head::Program => Type::Program,
            Head::Collection => Type::Collection,
            Head::Tuple | Head::Prefix | Head::Step | Head::Sized => Type::Tuple(parts),
            Head::Record(number) => {
                Type::Record(self.field_names[number as usize].iter().cloned().zip(parts).collect())
            }
            Head::List | Head::Foldable | Head::Tail | Head::At(_) => Type::List(parts[0]),
            Head::Map => Type::Map(parts[0]),
            Head::Stream => Type::Stream(parts[0]),
            Head::Ref => Type::Ref(parts[0]),
            Head::Arrow => Type::Arrow(parts[0], parts[1]),
            Head::Data(data) => Type::Data(data, parts),
            Head::Variant(data, _) => Type::Data(data, vec![TypeId::ANY; self.tables.data[data].parameters.len()]),
            Head::Handler(port) => Type::Handler(port),
            Head::Var(variable) => Type::Var(variable),
            Head::Forall(number) => Type::Forall(self.quantifiers[number as usize].to_vec(), parts[0]),
        };
        self.tables.types.intern(form)
    }
}
