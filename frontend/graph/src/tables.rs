//! What nodes refer to by number. A running program needs these tables, and no other part of the graph.

use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

use crate::{ExactComparison, Name, Policy, Span, TypeId, TypeVarId, Types};

index_vec::define_index_type! { pub struct DataId = u32; }
index_vec::define_index_type! { pub struct FamilyId = u32; }
index_vec::define_index_type! { pub struct ConstructorId = u32; }
index_vec::define_index_type! { pub struct PortId = u32; }
index_vec::define_index_type! { pub struct ExternId = u32; }
index_vec::define_index_type! { pub struct PolicyId = u32; }
index_vec::define_index_type! { pub struct ComparisonId = u32; }

/// A declared sum type.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DataType {
    pub name: Name,
    pub parameters: Vec<TypeVarId>,
    pub family: FamilyId,
    /// The field types of each constructor, by tag.
    pub fields: Vec<Vec<TypeId>>,
    pub span: Option<Span>,
}

/// The constructors shared by all sum types that list the same names with the same numbers of fields.
///
/// Types are structural, so a value remembers its family and not the declaration it came from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Family {
    /// By tag. The ids are consecutive, except in the open family of exceptions.
    pub constructors: Vec<ConstructorId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constructor {
    pub name: Name,
    pub family: FamilyId,
    pub tag: u32,
    pub arity: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Port {
    pub name: Name,
    pub methods: Vec<Method>,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Method {
    pub name: Name,
    pub ty: TypeId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extern {
    pub library: String,
    pub symbol: String,
    pub parameters: Vec<TypeId>,
    pub result: TypeId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tables {
    pub types: Types,
    pub data: IndexVec<DataId, DataType>,
    pub families: IndexVec<FamilyId, Family>,
    pub constructors: IndexVec<ConstructorId, Constructor>,
    pub ports: IndexVec<PortId, Port>,
    pub externs: IndexVec<ExternId, Extern>,
    pub policies: IndexVec<PolicyId, Policy>,
    pub comparisons: IndexVec<ComparisonId, ExactComparison>,
}

impl DataId {
    pub const OPTION: DataId = DataId::from_raw_unchecked(0);
    pub const RESULT: DataId = DataId::from_raw_unchecked(1);
    /// The open sum that each `exception` declaration extends.
    pub const EXCEPTION: DataId = DataId::from_raw_unchecked(2);
}

impl PortId {
    /// *Before checking:* the port of an `inject`, which only the type of its handler tells.
    pub const UNRESOLVED: PortId = PortId::from_raw_unchecked(u32::MAX - 1);
}

impl FamilyId {
    pub const OPTION: FamilyId = FamilyId::from_raw_unchecked(0);
    pub const EXCEPTION: FamilyId = FamilyId::from_raw_unchecked(2);
}

impl ConstructorId {
    pub const SOME: ConstructorId = ConstructorId::from_raw_unchecked(0);
    pub const NONE: ConstructorId = ConstructorId::from_raw_unchecked(1);
    pub const OK: ConstructorId = ConstructorId::from_raw_unchecked(2);
    pub const ERR: ConstructorId = ConstructorId::from_raw_unchecked(3);
    pub const IO_ERROR: ConstructorId = ConstructorId::from_raw_unchecked(4);
    /// How many constructors a program may have: a value's header holds the id in 16 bits.
    pub const LIMIT: usize = 60_000;
}

impl Default for Tables {
    /// Tables that hold the predefined `Option`, `Result` and `IoError`.
    fn default() -> Tables {
        let mut tables = Tables {
            types: Types::default(),
            data: IndexVec::new(),
            families: IndexVec::new(),
            constructors: IndexVec::new(),
            ports: IndexVec::new(),
            externs: IndexVec::new(),
            policies: IndexVec::new(),
            comparisons: IndexVec::new(),
        };
        let [some, ok, err] = ["T", "T", "E"].map(|name| tables.types.fresh_variable(name.into()));
        let [some_type, ok_type, err_type] = [some, ok, err].map(|var| tables.types.intern(crate::Type::Var(var)));
        tables.predefine("Option", vec![some], &[("Some", &[some_type]), ("None", &[])]);
        tables.predefine("Result", vec![ok, err], &[("Ok", &[ok_type]), ("Err", &[err_type])]);
        tables.predefine("Exn", Vec::new(), &[("IoError", &[TypeId::STRING])]);
        tables
    }
}

impl Tables {
    /// Adds a constructor to the end of `family`.
    pub fn add_constructor(&mut self, family: FamilyId, name: Name, arity: usize) -> ConstructorId {
        let members = &mut self.families[family].constructors;
        let id = self.constructors.push(Constructor { name, family, tag: members.len() as u32, arity: arity as u32 });
        members.push(id);
        id
    }

    /// The constructor that `data` declares with `tag`.
    pub fn constructor(&self, data: DataId, tag: u32) -> ConstructorId {
        self.families[self.data[data].family].constructors[tag as usize]
    }

    /// For each sum, whether another declaration shares its constructors.
    pub fn redeclared_sums(&self) -> IndexVec<DataId, bool> {
        let mut declarations = vec![0; self.families.len()];
        self.data.iter().for_each(|data| declarations[data.family.index()] += 1);
        self.data.iter().map(|data| declarations[data.family.index()] > 1).collect()
    }

    fn predefine(&mut self, name: &str, parameters: Vec<TypeVarId>, constructors: &[(&str, &[TypeId])]) {
        let family = self.families.push(Family { constructors: Vec::new() });
        for (name, fields) in constructors {
            self.add_constructor(family, (*name).into(), fields.len());
        }
        let fields = constructors.iter().map(|(_, fields)| fields.to_vec()).collect();
        self.data.push(DataType { name: name.into(), parameters, family, fields, span: None });
    }
}
