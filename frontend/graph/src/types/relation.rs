//! Erasure and subtyping.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{DataId, Tables, Type, TypeId};

/// How deeply two declarations of a sum are compared. One that mentions itself at ever larger types never comes back
/// to a pair that is assumed already.
pub const MAX_UNFOLDINGS: u32 = 200;

/// Answers questions about the types of one set of tables, and remembers the answers.
#[derive(Debug, Default)]
pub struct Relation {
    erased: FxHashMap<TypeId, TypeId>,
    known: FxHashMap<(TypeId, TypeId), bool>,
    /// The pairs found to hold while sums are being unfolded, which stand or fall with the outermost pair.
    assumed: FxHashSet<(TypeId, TypeId)>,
    unfoldings: u32,
    covariant: FxHashMap<DataId, bool>,
}

impl Relation {
    /// `ty` without refinements and modes. A thunk is a function of `()`.
    pub fn erase(&mut self, tables: &mut Tables, ty: TypeId) -> TypeId {
        if let Some(known) = self.erased.get(&ty) {
            return *known;
        }
        let form = tables.types[ty].clone();
        let erased = match form.map_parts(|part| self.erase(tables, part)) {
            Type::Nat | Type::Exactly(_) => TypeId::INT,
            Type::Refined { base: inner, .. } | Type::Linear(inner) | Type::Borrow(inner) => inner,
            Type::Array(element, _) => tables.types.intern(Type::List(element)),
            Type::Thunk(result) => tables.types.intern(Type::Arrow(TypeId::UNIT, result)),
            form => tables.types.intern(form),
        };
        self.erased.insert(ty, erased);
        erased
    }

    /// The erased types of a constructor's fields, in the sum `data` with `arguments`.
    pub fn fields(&mut self, tables: &mut Tables, data: DataId, arguments: &[TypeId], tag: usize) -> Vec<TypeId> {
        let (parameters, fields) = (tables.data[data].parameters.clone(), tables.data[data].fields[tag].clone());
        let instance = |field| {
            let field = self.erase(tables, field);
            tables.types.substitute(field, &parameters, arguments)
        };
        fields.into_iter().map(instance).collect()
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

    /// Whether every value of the erased type `sub` is, unchanged, a value of the erased type `sup`.
    pub fn fits(&mut self, tables: &mut Tables, sub: TypeId, sup: TypeId) -> bool {
        if sub == sup || sup == TypeId::ANY || self.assumed.contains(&(sub, sup)) {
            return true;
        }
        if let Some(known) = self.known.get(&(sub, sup)) {
            return *known;
        }
        let fits = self.compare(tables, sub, sup);
        if fits && self.unfoldings > 0 {
            self.assumed.insert((sub, sup));
        } else {
            self.known.insert((sub, sup), fits);
        }
        fits
    }

    fn compare(&mut self, tables: &mut Tables, sub: TypeId, sup: TypeId) -> bool {
        use Type::*;
        let (from, to) = (tables.types[sub].clone(), tables.types[sup].clone());
        match (&from, &to) {
            (Tuple(_) | Record(_) | List(_) | Map(_) | Stream(_), Collection) => true,
            (Tuple(parts), Map(_)) => parts.is_empty(),
            (Tuple(_) | Record(_), List(element)) => {
                from.parts().into_iter().all(|part| self.fits(tables, part, *element))
            }
            (Record(left), Record(right)) if !left.iter().map(|field| &field.0).eq(right.iter().map(|f| &f.0)) => false,
            (Tuple(_) | Record(_), Tuple(_) | Record(_)) => self.all_fit(tables, &from.parts(), &to.parts()),
            (List(from), List(to)) | (Map(from), Map(to)) | (Stream(from), Stream(to)) => self.fits(tables, *from, *to),
            (Ref(from), Ref(to)) => self.fits(tables, *from, *to) && self.fits(tables, *to, *from),
            (Arrow(takes, gives), Arrow(offered, wanted)) => {
                self.fits(tables, *offered, *takes) && self.fits(tables, *gives, *wanted)
            }
            (Data(left, from), Data(right, to)) if left == right => {
                self.all_fit(tables, from, to) && (self.is_covariant(tables, *left) || self.all_fit(tables, to, from))
            }
            (Data(left, from), Data(right, to)) if tables.data[*left].family == tables.data[*right].family => {
                self.unfold(tables, (sub, sup), (*left, from), (*right, to))
            }
            (Forall(left, from), Forall(right, to)) if left.len() == right.len() => {
                let renamed: Vec<TypeId> = right.iter().map(|variable| tables.types.intern(Var(*variable))).collect();
                let from = tables.types.substitute(*from, left, &renamed);
                self.fits(tables, from, *to)
            }
            _ => false,
        }
    }

    fn all_fit(&mut self, tables: &mut Tables, subs: &[TypeId], sups: &[TypeId]) -> bool {
        subs.len() == sups.len() && subs.iter().zip(sups).all(|(sub, sup)| self.fits(tables, *sub, *sup))
    }

    /// Compares two declarations of one family by their fields, assuming that `pair` holds where it recurs.
    fn unfold(
        &mut self,
        tables: &mut Tables,
        pair: (TypeId, TypeId),
        left: (DataId, &[TypeId]),
        right: (DataId, &[TypeId]),
    ) -> bool {
        self.unfoldings += 1;
        self.assumed.insert(pair);
        let fits = self.unfoldings <= MAX_UNFOLDINGS
            && (0..tables.data[left.0].fields.len()).all(|tag| {
                let (from, to) = (self.fields(tables, left.0, left.1, tag), self.fields(tables, right.0, right.1, tag));
                self.all_fit(tables, &from, &to)
            });
        self.unfoldings -= 1;
        if self.unfoldings == 0 {
            self.assumed.clear();
        }
        fits
    }
}
