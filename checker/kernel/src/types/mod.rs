//! What the kernel knows of types: erasure, subtyping with bounds, and what a cast makes of a value.

mod bounds;
mod subtyping;

use std::rc::Rc;

use crate::*;

/// How deeply two declarations of a sum are compared. One that mentions itself at ever larger types never comes back
/// to a question that is assumed already.
pub const MAX_UNFOLDINGS: u32 = 200;

/// The answers so far about the types of one set of tables.
#[derive(Debug, Default)]
pub struct Relation {
    erased: FxHashMap<TypeId, TypeId>,
    known: FxHashMap<[TypeId; 3], bool>,
    /// What holds while declarations are being unfolded, and stands or falls with the outermost question.
    assumed: FxHashSet<[TypeId; 3]>,
    unfoldings: u32,
    covariant: FxHashMap<DataId, bool>,
    redeclared: Option<Vec<bool>>,
    records: Option<Records>,
    free: FxHashMap<TypeId, Rc<[TypeVarId]>>,
    elements: FxHashMap<TypeId, Rc<[TypeId]>>,
    /// For the placing of casts: the records that no tuple is to fit, and those that were found to serve as other types.
    pub named: FxHashSet<Vec<Name>>,
    pub forgotten: FxHashSet<TypeId>,
}

/// Asks questions about erased types, and adds those that it builds to the tables.
pub struct Subtyping<'a> {
    pub tables: &'a mut Tables,
    memo: &'a mut Relation,
}

impl Relation {
    pub fn over<'a>(&'a mut self, tables: &'a mut Tables) -> Subtyping<'a> {
        Subtyping { tables, memo: self }
    }

    /// Whether a sum holds no function and no cell whose type may depend on the sum's arguments.
    pub fn is_covariant(&mut self, tables: &Tables, data: DataId) -> bool {
        *self.covariant.entry(data).or_insert_with(|| {
            let mut pending: Vec<_> = tables.data[data].fields.iter().flatten().map(|field| (*field, false)).collect();
            let (mut seen, mut sums) = (FxHashSet::default(), FxHashSet::from_iter([data]));
            while let Some((ty, consumed)) = pending.pop() {
                match &tables.types[ty] {
                    _ if !seen.insert((ty, consumed)) => {}
                    Type::Var(_) if consumed => return false,
                    Type::Arrow(parameter, result) => pending.extend([(*parameter, true), (*result, consumed)]),
                    Type::Ref(content) => pending.push((*content, true)),
                    form => {
                        if let Type::Data(inner, arguments) = form
                            && !arguments.is_empty()
                            && sums.insert(*inner)
                        {
                            pending.extend(tables.data[*inner].fields.iter().flatten().map(|field| (*field, false)));
                        }
                        pending.extend(form.parts().into_iter().map(|part| (part, consumed)));
                    }
                }
            }
            true
        })
    }
}

impl Subtyping<'_> {
    pub fn form(&self, ty: TypeId) -> &Type {
        &self.tables.types[ty]
    }

    pub fn intern(&mut self, form: Type) -> TypeId {
        self.tables.types.intern(form)
    }

    /// The type of a curried function.
    pub fn function(&mut self, parameters: impl DoubleEndedIterator<Item = TypeId>, result: TypeId) -> TypeId {
        parameters.rfold(result, |result, parameter| self.intern(Type::Arrow(parameter, result)))
    }

    /// Drops the answers that depend on the exposure of variables.
    pub fn forget(&mut self) {
        self.memo.known.clear();
    }

    /// `ty` without refinements and modes. A thunk is a function of `()`.
    pub fn erase(&mut self, ty: TypeId) -> TypeId {
        if let Some(known) = self.memo.erased.get(&ty) {
            return *known;
        }
        let erased = match self.form(ty).clone().map_parts(|part| self.erase(part)) {
            Type::Nat | Type::Exactly(_) => TypeId::INT,
            Type::Refined { base: inner, .. } | Type::Linear(inner) | Type::Borrow(inner) => inner,
            Type::Array(element, _) => self.intern(Type::List(element)),
            Type::Thunk(result) => self.intern(Type::Arrow(TypeId::UNIT, result)),
            form => self.intern(form),
        };
        self.memo.erased.insert(ty, erased);
        erased
    }

    /// The erased types of a constructor's fields, in the sum `data` with `arguments`.
    pub fn fields(&mut self, data: DataId, arguments: &[TypeId], tag: usize) -> Vec<TypeId> {
        let declaration = &self.tables.data[data];
        let (parameters, fields) = (declaration.parameters.clone(), declaration.fields[tag].clone());
        let instance = |field| {
            let field = self.erase(field);
            self.tables.types.substitute(field, &parameters, arguments)
        };
        fields.into_iter().map(instance).collect()
    }

    /// Whether no other declaration has the sum's constructors. Then even a dynamic value has the declared fields.
    pub fn is_sole(&mut self, data: DataId) -> bool {
        !self.memo.redeclared.get_or_insert_with(|| self.tables.redeclared_sums().raw)[data.index()]
    }

    /// Whether a cast to this form may move fields. Then no mere tuple has it, as that may be a record in another order.
    fn may_reorder(&mut self, form: &Type) -> bool {
        self.memo.records.get_or_insert_with(|| Records::of(&self.tables.types)).may_reorder(form)
    }

    /// The variables that are free in `ty` or in their own bounds, in rising order.
    pub fn free(&mut self, ty: TypeId) -> Rc<[TypeVarId]> {
        if let Some(known) = self.memo.free.get(&ty) {
            return known.clone();
        }
        let (mut free, parts) = match *self.form(ty) {
            Type::Var(variable) => {
                // A bound may mention its own variable.
                self.memo.free.insert(ty, [variable].into());
                (vec![variable], self.tables.types.bound(ty).map_or(&[][..], Bound::parts).to_vec())
            }
            ref form => (Vec::new(), form.parts()),
        };
        parts.into_iter().for_each(|part| free.extend(self.free(part).iter()));
        free.sort();
        free.dedup();
        if let Type::Forall(bound, _) = self.form(ty) {
            free.retain(|variable| !bound.contains(variable));
        }
        self.memo.free.entry(ty).insert_entry(free.into()).get().clone()
    }
}
