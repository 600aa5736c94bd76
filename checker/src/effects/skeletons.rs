//! Skeletons: types cut down to the places that can hold code or an exception, with a row at each.

use index_vec::IndexVec;
use irisc_graph::{Bound, DataId, Tables, Type, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraints::{Constraints, Row};

index_vec::define_index_type! { pub(super) struct SkeletonId = u32; }

impl SkeletonId {
    pub const INERT: SkeletonId = SkeletonId::from_raw_unchecked(0);
    pub const DYNAMIC: SkeletonId = SkeletonId::from_raw_unchecked(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Skeleton {
    /// Holds no code.
    Inert,
    /// May hold code whose effects were counted where it became `Any`.
    Dynamic,
    Variable(TypeVarId),
    Function(SkeletonId, Row, SkeletonId),
    Tuple(Vec<SkeletonId>),
    /// A list or a map.
    Many(SkeletonId),
    /// The row is that of taking elements.
    Stream(Row, SkeletonId),
    Cell(SkeletonId),
    /// One row serves all the functions that the declaration itself mentions.
    Data(DataId, Row, Vec<SkeletonId>),
    /// The row holds the effects of all methods.
    Handler(Row),
    /// The row holds the exceptions that the value may be.
    Exception(Row),
    /// One of several values, on their way to a skeleton that has room for them all.
    Either(Vec<SkeletonId>),
    /// A sequence of which just one position is known, likewise on its way.
    At(usize, SkeletonId),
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

/// How to turn a type into a skeleton.
#[derive(Default)]
struct Plan {
    arguments: Vec<(TypeVarId, SkeletonId)>,
    /// The row to use everywhere, in place of fresh ones.
    row: Option<Row>,
    /// Nothing instantiates the type's variables, so they are dynamic.
    closed: bool,
    parts: usize,
    built: FxHashMap<TypeId, SkeletonId>,
}

pub(super) struct Skeletons<'a> {
    tables: &'a Tables,
    skeletons: IndexVec<SkeletonId, Skeleton>,
    ids: FxHashMap<Skeleton, SkeletonId>,
    contents: Vec<Option<Content>>,
    facts: FxHashMap<DataId, DataFacts>,
}

impl std::ops::Index<SkeletonId> for Skeletons<'_> {
    type Output = Skeleton;

    fn index(&self, id: SkeletonId) -> &Skeleton {
        &self.skeletons[id]
    }
}

impl<'a> Skeletons<'a> {
    pub fn new(tables: &'a Tables) -> Skeletons<'a> {
        let (ids, facts) = Default::default();
        let mut skeletons = Skeletons { tables, skeletons: IndexVec::new(), ids, contents: Vec::new(), facts };
        skeletons.intern(Skeleton::Inert);
        skeletons.intern(Skeleton::Dynamic);
        skeletons
    }

    pub fn intern(&mut self, skeleton: Skeleton) -> SkeletonId {
        match &skeleton {
            Skeleton::Many(SkeletonId::INERT) | Skeleton::At(_, SkeletonId::INERT) => return SkeletonId::INERT,
            Skeleton::Tuple(parts) | Skeleton::Either(parts) if parts.iter().all(|part| *part == SkeletonId::INERT) => {
                return SkeletonId::INERT;
            }
            Skeleton::Either(parts) if parts.iter().all(|part| *part == parts[0]) => return parts[0],
            _ => {}
        }
        *self.ids.entry(skeleton).or_insert_with_key(|skeleton| self.skeletons.push(skeleton.clone()))
    }

    pub fn next_skeleton(&self) -> SkeletonId {
        self.skeletons.next_idx()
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

    /// A skeleton for `ty` with rows of its own.
    pub fn fresh(&mut self, ty: TypeId, rows: &mut Constraints) -> SkeletonId {
        self.build(ty, &mut Plan::default(), rows)
    }

    /// A skeleton that the whole program shares, for a type in the declaration of a port or an exception.
    pub fn global(&mut self, ty: TypeId, rows: &mut Constraints) -> SkeletonId {
        self.build(ty, &mut Plan { closed: true, ..Plan::default() }, rows)
    }

    /// The skeleton of a field in a value whose skeleton is `Data(data, row, arguments)`.
    pub fn field(&mut self, value: SkeletonId, tag: u32, index: usize, rows: &mut Constraints) -> Option<SkeletonId> {
        let Skeleton::Data(data, row, arguments) = &self.skeletons[value] else { return None };
        let declared = &self.tables.data[*data];
        let ty = *declared.fields.get(tag as usize)?.get(index)?;
        let arguments = declared.parameters.iter().copied().zip(arguments.iter().copied()).collect();
        Some(self.build(ty, &mut Plan { arguments, row: Some(*row), closed: true, ..Plan::default() }, rows))
    }

    fn build(&mut self, ty: TypeId, plan: &mut Plan, rows: &mut Constraints) -> SkeletonId {
        match self.content(ty) {
            Content::Inert => return SkeletonId::INERT,
            Content::Dynamic => return SkeletonId::DYNAMIC,
            Content::Tracked => plan.parts += 1,
        }
        if let Some(skeleton) = plan.built.get(&ty) {
            return *skeleton;
        }
        let ty_kind = &self.tables.types[ty];
        if let Type::Forall(variables, _) = ty_kind {
            plan.arguments.extend(variables.iter().map(|variable| (*variable, SkeletonId::DYNAMIC)));
        }
        let inner: Vec<SkeletonId> = ty_kind.parts().into_iter().map(|part| self.build(part, plan, rows)).collect();
        let mut row = || plan.row.unwrap_or_else(|| if plan.closed { rows.pinned_row() } else { rows.row() });
        let skeleton = match ty_kind {
            Type::Var(variable) => match plan.arguments.iter().find(|argument| argument.0 == *variable) {
                Some(argument) => return argument.1,
                None if plan.closed => Skeleton::Dynamic,
                None => Skeleton::Variable(*variable),
            },
            Type::Arrow(..) => Skeleton::Function(inner[0], row(), inner[1]),
            Type::Thunk(_) => Skeleton::Function(SkeletonId::INERT, row(), inner[0]),
            Type::Stream(_) => Skeleton::Stream(row(), inner[0]),
            Type::Handler(_) => Skeleton::Handler(row()),
            Type::Data(DataId::EXCEPTION, _) => Skeleton::Exception(row()),
            Type::Data(data, _) => {
                let DataFacts { has_row, invariant, .. } = self.facts(*data);
                Skeleton::Data(*data, if has_row || invariant { row() } else { Row::PURE }, inner)
            }
            Type::Tuple(_) | Type::Record(_) => Skeleton::Tuple(inner),
            Type::List(_) | Type::Array(..) | Type::Map(_) => Skeleton::Many(inner[0]),
            Type::Ref(_) => Skeleton::Cell(inner[0]),
            // Refinements, sigils and quantifiers do not change what a value holds.
            _ => return inner[0],
        };
        let skeleton = self.intern(skeleton);
        if plan.parts > DISTINCT_PARTS {
            plan.built.insert(ty, skeleton);
        }
        skeleton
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
