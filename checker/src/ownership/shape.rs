//! Shapes: what is left of a type when only ownership counts.

use std::ops::Index;

use irisc_graph::{DataId, Tables, Type, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::droppable::is_droppable;

index_vec::define_index_type! { pub(super) struct ShapeId = u32; }

impl ShapeId {
    pub(super) const PLAIN: ShapeId = ShapeId::from_raw_unchecked(0);
}

/// Whose value a borrow shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Lender {
    /// A value that is known to be linear.
    Owner,
    /// Whoever passes a parameter of the type `&T`, for this `T`.
    Caller(TypeId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    /// No mode anywhere. It also stands for every other form whose parts are all plain.
    Plain,
    /// A thunk is a linear function.
    Linear {
        inner: ShapeId,
        droppable: bool,
    },
    Borrow {
        inner: ShapeId,
        lender: Lender,
    },
    Tuple(Vec<ShapeId>),
    /// A list, a map or a stream.
    Many(ShapeId),
    Cell(ShapeId),
    Arrow(ShapeId, ShapeId),
    Data(DataId, Vec<ShapeId>),
}

/// What a value of some shape holds. A function holds nothing of its parameter and its result.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Holds {
    pub linear: bool,
    /// A linear value that may not be dropped.
    pub obligation: bool,
    pub borrow: bool,
}

impl Holds {
    fn and(self, other: Holds) -> Holds {
        Holds {
            linear: self.linear || other.linear,
            obligation: self.obligation || other.obligation,
            borrow: self.borrow || other.borrow,
        }
    }
}

pub(super) struct Shapes<'a> {
    pub(super) tables: &'a Tables,
    forms: index_vec::IndexVec<ShapeId, (Shape, Holds)>,
    interned: FxHashMap<Shape, ShapeId>,
    of_types: FxHashMap<TypeId, ShapeId>,
    /// What the declared fields of each sum hold, whatever its arguments.
    sums: FxHashMap<DataId, Holds>,
    pub(super) fitting: FxHashMap<(ShapeId, ShapeId), bool>,
    pub(super) merged: FxHashMap<(ShapeId, ShapeId), ShapeId>,
    /// Each borrow that is passed on, from its lender to the parameter that takes it.
    pub(super) loans: FxHashSet<(Lender, Lender)>,
}

impl<'a> Shapes<'a> {
    pub(super) fn new(tables: &'a Tables) -> Shapes<'a> {
        Shapes {
            tables,
            forms: index_vec::index_vec![(Shape::Plain, Holds::default())],
            interned: FxHashMap::default(),
            of_types: FxHashMap::default(),
            sums: holdings_of_sums(tables),
            fitting: FxHashMap::default(),
            merged: FxHashMap::default(),
            loans: FxHashSet::default(),
        }
    }

    pub(super) fn holds(&self, shape: ShapeId) -> Holds {
        self.forms[shape].1
    }

    /// What a sum holds by its declaration alone.
    pub(super) fn sum_holds(&self, data: DataId) -> Holds {
        self.sums.get(&data).copied().unwrap_or_default()
    }

    pub(super) fn intern(&mut self, shape: Shape) -> ShapeId {
        let all_plain = |parts: &[ShapeId]| parts.iter().all(|part| *part == ShapeId::PLAIN);
        let of_all = |start: Holds, parts: &[ShapeId]| parts.iter().fold(start, |all, part| all.and(self.holds(*part)));
        let holds = match &shape {
            Shape::Plain | Shape::Many(ShapeId::PLAIN) | Shape::Cell(ShapeId::PLAIN) => return ShapeId::PLAIN,
            Shape::Arrow(ShapeId::PLAIN, ShapeId::PLAIN) => return ShapeId::PLAIN,
            Shape::Tuple(parts) if all_plain(parts) => return ShapeId::PLAIN,
            Shape::Data(data, parts) if all_plain(parts) && !self.sum_holds(*data).linear => return ShapeId::PLAIN,
            Shape::Linear { inner, droppable } => {
                of_all(Holds { linear: true, obligation: !droppable, borrow: false }, &[*inner])
            }
            Shape::Borrow { .. } => Holds { borrow: true, ..Holds::default() },
            Shape::Tuple(parts) => of_all(Holds::default(), parts),
            Shape::Many(part) | Shape::Cell(part) => self.holds(*part),
            Shape::Data(data, parts) => of_all(self.sum_holds(*data), parts),
            Shape::Arrow(..) => Holds::default(),
        };
        *self.interned.entry(shape).or_insert_with_key(|shape| self.forms.push((shape.clone(), holds)))
    }

    /// `shape` as a linear value, if it is not one already.
    pub(super) fn linear(&mut self, shape: ShapeId, droppable: bool) -> ShapeId {
        match self[shape] {
            Shape::Linear { .. } | Shape::Borrow { .. } => shape,
            _ => self.intern(Shape::Linear { inner: shape, droppable }),
        }
    }

    pub(super) fn borrow(&mut self, shape: ShapeId, lender: Lender) -> ShapeId {
        let inner = self.bare(shape);
        self.intern(Shape::Borrow { inner, lender })
    }

    /// `shape` without its outermost mode.
    pub(super) fn bare(&self, shape: ShapeId) -> ShapeId {
        match self[shape] {
            Shape::Linear { inner, .. } | Shape::Borrow { inner, .. } => inner,
            _ => shape,
        }
    }

    /// A part of `whole` as its holder sees it: the linear parts of a borrow are only lent.
    pub(super) fn seen_through(&mut self, whole: ShapeId, part: ShapeId) -> ShapeId {
        match self[whole] {
            Shape::Borrow { .. } if self.holds(part).obligation => self.borrow(part, Lender::Owner),
            Shape::Borrow { lender, .. } if self.holds(part).linear => self.borrow(part, lender),
            _ => part,
        }
    }

    /// The element of a sequence at `position`.
    pub(super) fn element(&mut self, whole: ShapeId, position: usize) -> ShapeId {
        let part = match &self[self.bare(whole)] {
            Shape::Tuple(parts) => parts.get(position).copied().unwrap_or(ShapeId::PLAIN),
            Shape::Many(part) => *part,
            _ => ShapeId::PLAIN,
        };
        self.seen_through(whole, part)
    }

    /// The parameter and the result of a function.
    pub(super) fn arrow(&self, function: ShapeId) -> (ShapeId, ShapeId) {
        match self[self.bare(function)] {
            Shape::Arrow(parameter, result) => (parameter, result),
            _ => (ShapeId::PLAIN, ShapeId::PLAIN),
        }
    }

    /// The fields of a constructor, in a sum of the shape `whole`.
    pub(super) fn fields(&mut self, whole: ShapeId, data: DataId, tag: u32) -> Vec<ShapeId> {
        let declaration = &self.tables.data[data];
        let arguments = match &self[self.bare(whole)] {
            Shape::Data(_, arguments) => arguments.clone(),
            _ => Vec::new(),
        };
        let scope: Vec<_> = declaration.parameters.iter().copied().zip(arguments).collect();
        let field = |ty: &TypeId| {
            // Anyone may catch an exception, or no one, so it cannot answer for a linear value.
            let part = if data == DataId::EXCEPTION { ShapeId::PLAIN } else { self.instance(*ty, &scope) };
            self.seen_through(whole, part)
        };
        declaration.fields[tag as usize].iter().map(field).collect()
    }

    pub(super) fn of_type(&mut self, ty: TypeId) -> ShapeId {
        self.instance(ty, &[])
    }

    fn instance(&mut self, ty: TypeId, scope: &[(TypeVarId, ShapeId)]) -> ShapeId {
        if let Some(known) = self.of_types.get(&ty).filter(|_| scope.is_empty()) {
            return *known;
        }
        let tables = self.tables;
        let mut of = |part: &TypeId| self.instance(*part, scope);
        let shape = match &tables.types[ty] {
            Type::Var(variable) => scope.iter().find(|entry| entry.0 == *variable).map_or(ShapeId::PLAIN, |e| e.1),
            Type::Forall(_, inner) | Type::Refined { base: inner, .. } => of(inner),
            Type::Linear(inner) => {
                let shape = of(inner);
                self.linear(shape, is_droppable(tables, *inner))
            }
            Type::Borrow(inner) => {
                let shape = of(inner);
                self.borrow(shape, Lender::Caller(*inner))
            }
            Type::Thunk(result) => {
                let result = of(result);
                let function = self.intern(Shape::Arrow(ShapeId::PLAIN, result));
                self.linear(function, false)
            }
            form => {
                let form = match form {
                    Type::Tuple(parts) => Shape::Tuple(parts.iter().map(of).collect()),
                    Type::Record(fields) => Shape::Tuple(fields.iter().map(|field| of(&field.1)).collect()),
                    Type::List(part) | Type::Array(part, _) | Type::Map(part) | Type::Stream(part) => {
                        Shape::Many(of(part))
                    }
                    Type::Ref(content) => Shape::Cell(of(content)),
                    Type::Arrow(parameter, result) => Shape::Arrow(of(parameter), of(result)),
                    Type::Data(data, arguments) => Shape::Data(*data, arguments.iter().map(of).collect()),
                    _ => Shape::Plain,
                };
                self.intern(form)
            }
        };
        if scope.is_empty() {
            self.of_types.insert(ty, shape);
        }
        shape
    }
}

impl Index<ShapeId> for Shapes<'_> {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.forms[id].0
    }
}

/// The sums that have a linear field, or a field that holds such a sum.
fn holdings_of_sums(tables: &Tables) -> FxHashMap<DataId, Holds> {
    let mut holders: FxHashMap<DataId, Vec<DataId>> = FxHashMap::default();
    let mut found = Vec::new();
    for (data, declaration) in tables.data.iter_enumerated().filter(|(data, _)| *data != DataId::EXCEPTION) {
        let mut pending: Vec<TypeId> = declaration.fields.iter().flatten().copied().collect();
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            let form = &tables.types[ty];
            match form {
                Type::Arrow(..) | Type::Borrow(_) => continue,
                _ if !seen.insert(ty) => continue,
                Type::Linear(inner) => found.push((data, !is_droppable(tables, *inner))),
                Type::Thunk(_) => found.push((data, true)),
                Type::Data(inner, _) => holders.entry(*inner).or_default().push(data),
                _ => {}
            }
            pending.extend(form.parts());
        }
    }
    let mut sums: FxHashMap<DataId, Holds> = FxHashMap::default();
    while let Some((data, obligation)) = found.pop() {
        let holds = sums.entry(data).or_default();
        if !holds.linear || obligation && !holds.obligation {
            *holds = Holds { linear: true, obligation, borrow: false };
            found.extend(holders.get(&data).into_iter().flatten().map(|holder| (*holder, obligation)));
        }
    }
    sums
}
