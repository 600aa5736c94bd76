//! Shapes: types cut down to the places that can hold code or an exception, with a row at each.

use index_vec::IndexVec;
use irisc_graph::{Bound, DataId, Tables, Type, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraints::{Constraints, Row};

index_vec::define_index_type! { pub(super) struct ShapeId = u32; }

impl ShapeId {
    pub const INERT: ShapeId = ShapeId::from_raw_unchecked(0);
    pub const DYNAMIC: ShapeId = ShapeId::from_raw_unchecked(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    /// Holds no code.
    Inert,
    /// May hold code whose effects were counted where it became `Any`.
    Dynamic,
    Variable(TypeVarId),
    Function(ShapeId, Row, ShapeId),
    Tuple(Vec<ShapeId>),
    /// A list or a map.
    Many(ShapeId),
    /// The row is that of taking elements.
    Stream(Row, ShapeId),
    Cell(ShapeId),
    /// One row serves all the functions that the declaration itself mentions.
    Data(DataId, Row, Vec<ShapeId>),
    /// The row holds the effects of all methods.
    Handler(Row),
    /// The row holds the exceptions that the value may be.
    Exception(Row),
    /// One of several values, on their way to a shape that has room for them all.
    Either(Vec<ShapeId>),
    /// A sequence of which just one position is known, likewise on its way.
    At(usize, ShapeId),
}

/// What the values of a type may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Content {
    Inert,
    Dynamic,
    Tracked,
}

/// What a sum's declaration mentions, apart from its arguments.
#[derive(Clone, Copy, Default)]
pub(super) struct DataFacts {
    has_any: bool,
    pub has_row: bool,
    pub has_exception: bool,
    /// Code can be put in as well as taken out, through a parameter or a cell.
    pub invariant: bool,
}

/// Past this many parts, equal parts of a type share their rows, so that `(x, x)` chains stay small.
const DISTINCT_PARTS: usize = 200;

/// How to turn a type into a shape.
#[derive(Default)]
struct Plan {
    arguments: Vec<(TypeVarId, ShapeId)>,
    /// The row to use everywhere, in place of fresh ones.
    row: Option<Row>,
    /// Nothing instantiates the type's variables, so they are dynamic.
    closed: bool,
    parts: usize,
    built: FxHashMap<TypeId, ShapeId>,
}

pub(super) struct Shapes<'a> {
    tables: &'a Tables,
    shapes: IndexVec<ShapeId, Shape>,
    ids: FxHashMap<Shape, ShapeId>,
    contents: Vec<Option<Content>>,
    facts: FxHashMap<DataId, DataFacts>,
}

impl std::ops::Index<ShapeId> for Shapes<'_> {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id]
    }
}

impl<'a> Shapes<'a> {
    pub fn new(tables: &'a Tables) -> Shapes<'a> {
        let (ids, facts) = Default::default();
        let mut shapes = Shapes { tables, shapes: IndexVec::new(), ids, contents: Vec::new(), facts };
        shapes.intern(Shape::Inert);
        shapes.intern(Shape::Dynamic);
        shapes
    }

    pub fn intern(&mut self, shape: Shape) -> ShapeId {
        match &shape {
            Shape::Many(ShapeId::INERT) | Shape::At(_, ShapeId::INERT) => return ShapeId::INERT,
            Shape::Tuple(parts) | Shape::Either(parts) if parts.iter().all(|part| *part == ShapeId::INERT) => {
                return ShapeId::INERT;
            }
            Shape::Either(parts) if parts.iter().all(|part| *part == parts[0]) => return parts[0],
            _ => {}
        }
        *self.ids.entry(shape).or_insert_with_key(|shape| self.shapes.push(shape.clone()))
    }

    pub fn next_shape(&self) -> ShapeId {
        self.shapes.next_idx()
    }

    pub fn content(&mut self, ty: TypeId) -> Content {
        if let Some(Some(content)) = self.contents.get(ty.index()) {
            return *content;
        }
        let tables = self.tables;
        let own = match &tables.types[ty] {
            Type::Any | Type::Collection => Content::Dynamic,
            Type::Var(variable) => match tables.types.variables[*variable].bound {
                Some(Bound::Number | Bound::Integer | Bound::Real | Bound::Key) => Content::Inert,
                _ => Content::Tracked,
            },
            other if has_row(other) => Content::Tracked,
            Type::Data(data, _) => match self.facts(*data) {
                DataFacts { has_row: true, .. } => Content::Tracked,
                DataFacts { has_any: true, .. } => Content::Dynamic,
                _ => Content::Inert,
            },
            _ => Content::Inert,
        };
        let content = tables.types[ty].parts().into_iter().map(|part| self.content(part)).fold(own, Content::max);
        if self.contents.len() <= ty.index() {
            self.contents.resize(ty.index() + 1, None);
        }
        self.contents[ty.index()] = Some(content);
        content
    }

    pub fn facts(&mut self, data: DataId) -> DataFacts {
        *self.facts.entry(data).or_insert_with(|| find_facts(self.tables, data))
    }

    /// A shape for `ty` with rows of its own.
    pub fn fresh(&mut self, ty: TypeId, rows: &mut Constraints) -> ShapeId {
        self.build(ty, &mut Plan::default(), rows)
    }

    /// A shape that the whole program shares, for a type in the declaration of a port or an exception.
    pub fn global(&mut self, ty: TypeId, rows: &mut Constraints) -> ShapeId {
        self.build(ty, &mut Plan { closed: true, ..Plan::default() }, rows)
    }

    /// The shape of a field in a value whose shape is `Data(data, row, arguments)`.
    pub fn field(&mut self, value: ShapeId, tag: u32, index: usize, rows: &mut Constraints) -> Option<ShapeId> {
        let Shape::Data(data, row, arguments) = &self.shapes[value] else { return None };
        let declared = &self.tables.data[*data];
        let ty = *declared.fields.get(tag as usize)?.get(index)?;
        let arguments = declared.parameters.iter().copied().zip(arguments.iter().copied()).collect();
        Some(self.build(ty, &mut Plan { arguments, row: Some(*row), closed: true, ..Plan::default() }, rows))
    }

    fn build(&mut self, ty: TypeId, plan: &mut Plan, rows: &mut Constraints) -> ShapeId {
        match self.content(ty) {
            Content::Inert => return ShapeId::INERT,
            Content::Dynamic => return ShapeId::DYNAMIC,
            Content::Tracked => plan.parts += 1,
        }
        if let Some(shape) = plan.built.get(&ty) {
            return *shape;
        }
        let ty_kind = &self.tables.types[ty];
        if let Type::Forall(variables, _) = ty_kind {
            plan.arguments.extend(variables.iter().map(|variable| (*variable, ShapeId::DYNAMIC)));
        }
        let inner: Vec<ShapeId> = ty_kind.parts().into_iter().map(|part| self.build(part, plan, rows)).collect();
        let mut row = || plan.row.unwrap_or_else(|| if plan.closed { rows.pinned_row() } else { rows.row() });
        let shape = match ty_kind {
            Type::Var(variable) => match plan.arguments.iter().find(|argument| argument.0 == *variable) {
                Some(argument) => return argument.1,
                None if plan.closed => Shape::Dynamic,
                None => Shape::Variable(*variable),
            },
            Type::Arrow(..) => Shape::Function(inner[0], row(), inner[1]),
            Type::Thunk(_) => Shape::Function(ShapeId::INERT, row(), inner[0]),
            Type::Stream(_) => Shape::Stream(row(), inner[0]),
            Type::Handler(_) => Shape::Handler(row()),
            Type::Data(DataId::EXCEPTION, _) => Shape::Exception(row()),
            Type::Data(data, _) => {
                let DataFacts { has_row, invariant, .. } = self.facts(*data);
                Shape::Data(*data, if has_row || invariant { row() } else { Row::PURE }, inner)
            }
            Type::Tuple(_) | Type::Record(_) => Shape::Tuple(inner),
            Type::List(_) | Type::Array(..) | Type::Map(_) => Shape::Many(inner[0]),
            Type::Ref(_) => Shape::Cell(inner[0]),
            // Refinements, sigils and quantifiers do not change what a value holds.
            _ => return inner[0],
        };
        let shape = self.intern(shape);
        if plan.parts > DISTINCT_PARTS {
            plan.built.insert(ty, shape);
        }
        shape
    }
}

fn has_row(ty: &Type) -> bool {
    matches!(
        ty,
        Type::Arrow(..) | Type::Thunk(_) | Type::Stream(_) | Type::Handler(_) | Type::Data(DataId::EXCEPTION, _)
    )
}

fn find_facts(tables: &Tables, data: DataId) -> DataFacts {
    // Each type comes with whether values flow into it, and whether they do within its own declaration.
    let fields = |data: DataId, inward| tables.data[data].fields.iter().flatten().map(move |ty| (*ty, inward, false));
    let mut facts = DataFacts::default();
    let mut pending: Vec<(TypeId, bool, bool)> = fields(data, false).collect();
    let mut seen = FxHashSet::default();
    while let Some(visit @ (ty, inward, locally_inward)) = pending.pop() {
        if !seen.insert(visit) {
            continue;
        }
        let ty = &tables.types[ty];
        facts.has_any |= matches!(ty, Type::Any | Type::Collection);
        facts.has_row |= has_row(ty);
        facts.has_exception |= matches!(ty, Type::Data(DataId::EXCEPTION, _));
        facts.invariant |= (inward && has_row(ty)) || (locally_inward && matches!(ty, Type::Var(_)));
        match ty {
            Type::Arrow(parameter, result) => {
                pending.extend([(*parameter, true, true), (*result, inward, locally_inward)])
            }
            Type::Ref(content) => pending.push((*content, true, true)),
            _ => pending.extend(ty.parts().into_iter().map(|part| (part, inward, locally_inward))),
        }
        if let Type::Data(inner, _) = ty
            && *inner != DataId::EXCEPTION
        {
            pending.extend(fields(*inner, inward));
        }
    }
    facts
}
