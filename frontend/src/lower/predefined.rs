//! The types and the constructors that need no declaration.

use irisc_graph::{DataId, FamilyId, Tables, Type, TypeId};
use rustc_hash::FxHashMap;

use super::namespaces::{Predefined, TypeName};

const fn plain(make: fn() -> Type) -> TypeName {
    TypeName::Predefined(Predefined::Plain(make))
}

const fn container(make: fn(TypeId) -> Type) -> TypeName {
    TypeName::Predefined(Predefined::Container(make))
}

pub(super) const PREDEFINED_TYPES: &[(&str, TypeName)] = &[
    ("Int", plain(|| Type::Int)),
    ("Int32", plain(|| Type::Int32)),
    ("Nat", plain(|| Type::Nat)),
    ("Bool", plain(|| Type::Bool)),
    ("Float64", plain(|| Type::Float64)),
    ("Float", plain(|| Type::Float64)),
    ("Float32", plain(|| Type::Float32)),
    ("String", plain(|| Type::String)),
    ("Bytes", plain(|| Type::String)),
    ("Unit", plain(|| Type::Tuple(Vec::new()))),
    ("Program", plain(|| Type::Program)),
    ("Any", plain(|| Type::Any)),
    ("Value", plain(|| Type::Any)),
    ("Tuple", plain(|| Type::Collection)),
    ("State", plain(|| Type::Map(TypeId::ANY))),
    ("List", container(Type::List)),
    ("Map", container(Type::Map)),
    ("Stream", container(Type::Stream)),
    ("Ref", container(Type::Ref)),
    ("Option", TypeName::Data(DataId::OPTION)),
    ("Result", TypeName::Data(DataId::RESULT)),
    ("Exn", TypeName::Data(DataId::EXCEPTION)),
];

pub fn predefined_type_names() -> impl Iterator<Item = &'static str> {
    PREDEFINED_TYPES.iter().map(|known| known.0)
}

pub(super) const PREDEFINED_CONSTRUCTORS: [(&str, DataId, u32); 5] = [
    ("Some", DataId::OPTION, 0),
    ("None", DataId::OPTION, 1),
    ("Ok", DataId::RESULT, 0),
    ("Err", DataId::RESULT, 1),
    ("IoError", DataId::EXCEPTION, 0),
];

pub(super) fn predefined_families() -> FxHashMap<Vec<(&'static str, usize)>, FamilyId> {
    let result = Tables::default().data[DataId::RESULT].family;
    [(vec![("Some", 1), ("None", 0)], FamilyId::OPTION), (vec![("Ok", 1), ("Err", 1)], result)].into_iter().collect()
}
