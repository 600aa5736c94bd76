//! From written types to terms, and their instances.

use std::rc::Rc;

use irisc_graph::{Bound, DataId, Name, Type, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Head, Origin, Solver, Ty};

impl Solver {
    /// The term for a written type, without its refinements and modes.
    pub fn import(&mut self, written: TypeId) -> Ty {
        if let Some(known) = self.imported.get(&written) {
            return *known;
        }
        let form = self.tables.types[written].clone();
        let parts: Vec<Ty> = form.parts().into_iter().map(|part| self.import(part)).collect();
        let ty = match form {
            Type::Refined { .. } | Type::Linear(_) | Type::Borrow(_) => parts[0],
            Type::Thunk(_) => self.arrow(&[Ty::UNIT], parts[0]),
            Type::Var(variable) if self.inferred_variables.contains(&variable) => {
                let class = self.fresh();
                self.named_classes.insert(class, variable);
                class
            }
            form => {
                let head = self.head_of(form);
                self.term(head, &parts)
            }
        };
        if matches!(self.head(ty), Some(Head::Record(_))) {
            self.written_records.insert(ty);
        }
        self.imported.insert(written, ty);
        ty
    }

    fn head_of(&mut self, form: Type) -> Head {
        match form {
            Type::Any | Type::Refined { .. } | Type::Linear(_) | Type::Borrow(_) | Type::Thunk(_) | Type::Naming(_) => {
                Head::Any
            }
            Type::Int | Type::Nat | Type::Exactly(_) => Head::Int,
            Type::Int32 => Head::Int32,
            Type::Bool => Head::Bool,
            Type::Float64 => Head::Float64,
            Type::Float32 => Head::Float32,
            Type::String => Head::String,
            Type::Program => Head::Program,
            Type::Collection => Head::Collection,
            Type::Tuple(_) => Head::Tuple,
            Type::Record(fields) => self.record_head(&fields.into_iter().map(|field| field.0).collect::<Vec<Name>>()),
            Type::List(_) | Type::Array(..) => Head::List,
            Type::Map(_) => Head::Map,
            Type::Stream(_) => Head::Stream,
            Type::Ref(_) => Head::Ref,
            Type::Arrow(..) => Head::Arrow,
            Type::Data(data, _) => Head::Data(data),
            Type::Handler(port) => Head::Handler(port),
            Type::Var(variable) => Head::Var(variable),
            Type::Forall(variables, _) => {
                self.quantifiers.push(variables.into());
                Head::Forall(self.quantifiers.len() as u32 - 1)
            }
        }
    }

    /// The demand that a written variable is sure to meet.
    pub(super) fn written_bound(&self, variable: TypeVarId) -> Option<Head> {
        match self.tables.types.variables[variable].bound {
            Some(Bound::Key) => Some(Head::Key),
            Some(Bound::Number) => Some(Head::Number),
            _ => None,
        }
    }

    /// Whether `ty` is a record type that the program spells out.
    pub fn is_written_record(&self, ty: Ty) -> bool {
        self.written_records.contains(&ty)
    }

    /// The variables and the body of a `forall` term.
    pub fn as_forall(&self, ty: Ty) -> Option<(Rc<[TypeVarId]>, Ty)> {
        let term = self.as_term(ty)?;
        let Head::Forall(number) = term.head else { return None };
        Some((self.quantifiers[number as usize].clone(), term.parts[0]))
    }

    /// The body of a `forall` term at new classes, and those classes.
    pub fn instantiate_written(&mut self, ty: Ty) -> (Ty, Vec<Ty>) {
        let Some((variables, body)) = self.as_forall(ty) else { return (ty, Vec::new()) };
        let arguments = self.fresh_parts(variables.len());
        for (variable, class) in variables.iter().zip(&arguments) {
            match self.variable_instances.entry(*variable).or_insert(Some(Vec::new())) {
                _ if self.given_any.contains(variable) => self.supply(*class, Ty::ANY),
                Some(classes) => classes.push(*class),
                None => _ = self.send(*class, Ty::ANY, None),
            }
        }
        (self.substitute(body, &variables, &arguments), arguments)
    }

    /// The values of a written variable reach dynamic code, and so do those of all its instances.
    pub(super) fn expose(&mut self, variable: TypeVarId) {
        for class in self.variable_instances.insert(variable, None).flatten().unwrap_or_default() {
            self.send(class, Ty::ANY, None);
        }
    }

    /// `ty` with Int for each term that stands for 0 or 1.
    pub(super) fn without_bits(&mut self, ty: Ty) -> Ty {
        let is_bit =
            |solver: &mut Solver, ty| solver.as_term(ty).filter(|term| term.head == Head::Bit).map(|_| Ty::INT);
        self.rebuild(ty, &is_bit, &|_, rebuilt| rebuilt, &mut FxHashMap::default())
    }

    /// A written type with a new class for each of its free variables.
    pub fn import_generic(&mut self, written: TypeId) -> Ty {
        let (mut pending, mut seen, mut variables) = (vec![written], FxHashSet::default(), Vec::new());
        while let Some(ty) = pending.pop() {
            match &self.tables.types[ty] {
                _ if !seen.insert(ty) => {}
                Type::Var(variable) => variables.push(*variable),
                Type::Forall(..) => {}
                form => pending.extend(form.parts()),
            }
        }
        let (ty, arguments) = (self.import(written), self.fresh_parts(variables.len()));
        self.substitute(ty, &variables, &arguments)
    }

    pub fn constructor_fields(&mut self, data: DataId, arguments: &[Ty], tag: u32) -> Vec<Ty> {
        let declaration = &self.tables.data[data];
        let (parameters, fields) = (declaration.parameters.clone(), declaration.fields[tag as usize].clone());
        let instance = |field| {
            let field = self.import(field);
            self.substitute(field, &parameters, arguments)
        };
        fields.into_iter().map(instance).collect()
    }

    fn substitute(&mut self, ty: Ty, variables: &[TypeVarId], arguments: &[Ty]) -> Ty {
        if variables.is_empty() {
            return ty;
        }
        let replaced = |solver: &mut Solver, ty: Ty| match solver.as_term(ty).map(|term| term.head) {
            None => Some(ty),
            Some(Head::Var(variable)) => Some(*arguments.get(variables.iter().position(|v| *v == variable)?)?),
            Some(_) => solver.as_forall(ty).filter(|inner| inner.0.iter().any(|v| variables.contains(v))).map(|_| ty),
        };
        self.rebuild(ty, &replaced, &|_, rebuilt| rebuilt, &mut FxHashMap::default())
    }

    /// `ty` with `origin` on it and on every part.
    pub fn with_origins(&mut self, ty: Ty, origin: Origin) -> Ty {
        self.rebuild(ty, &|_, _| None, &|solver, ty| solver.with_origin(ty, origin), &mut FxHashMap::default())
    }

    pub(super) fn without_origins(&mut self, ty: Ty) -> Ty {
        let plain = |solver: &mut Solver, ty| solver.as_term(ty).map_or(ty, |term| solver.term(term.head, &term.parts));
        match self.origin(ty) {
            // That marks a guess, which the calls may correct.
            None | Some(Origin::Inject(_)) => ty,
            Some(_) => self.rebuild(ty, &|_, _| None, &plain, &mut FxHashMap::default()),
        }
    }

    /// Copies a term. `before` may replace a part whole, and `after` sees each part that was copied.
    fn rebuild(
        &mut self,
        ty: Ty,
        before: &dyn Fn(&mut Solver, Ty) -> Option<Ty>,
        after: &dyn Fn(&mut Solver, Ty) -> Ty,
        done: &mut FxHashMap<Ty, Ty>,
    ) -> Ty {
        if let Some(replaced) = done.get(&ty).copied().or_else(|| before(self, ty)) {
            return replaced;
        }
        let rebuilt = self.map_term(ty, |solver, part| solver.rebuild(part, before, after, done));
        let rebuilt = after(self, rebuilt);
        done.insert(ty, rebuilt);
        rebuilt
    }

    /// The term `ty` with other parts. A class stays as it is.
    pub(super) fn map_term(&mut self, ty: Ty, mut change: impl FnMut(&mut Solver, Ty) -> Ty) -> Ty {
        let Some(term) = self.as_term(ty) else { return ty };
        let parts: Vec<Ty> = term.parts.iter().map(|part| change(self, *part)).collect();
        if *parts == *term.parts {
            return ty;
        }
        let mapped = self.term(term.head, &parts);
        term.origin.map_or(mapped, |origin| self.with_origin(mapped, origin))
    }
}
