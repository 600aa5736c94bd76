use irisc_graph::{ConstructorId, DataId, Place, Program, Type, TypeId};

use super::values::sum;
use super::{text, without_leaks};
use crate::{Outcome, Value, cast, cell, function, map};

fn cast(value: &Value, ty: TypeId) -> Outcome {
    cast::cast(value.clone(), ty, Place::default())
}

/// Runs a test on the types that `make` interns.
fn with_types<const N: usize>(
    make: impl FnOnce(&mut dyn FnMut(Type) -> TypeId) -> [TypeId; N],
    test: impl FnOnce([TypeId; N]),
) {
    let mut program = Program::default();
    let types = make(&mut |ty| program.tables.types.intern(ty));
    without_leaks(program, || test(types));
}

#[test]
fn a_cast_copies_only_what_it_converts() {
    with_types(
        |intern| {
            let (option, ints) =
                (intern(Type::Data(DataId::OPTION, vec![TypeId::FLOAT64])), intern(Type::List(TypeId::INT)));
            let map = intern(Type::Map(option));
            [intern(Type::Tuple(vec![ints, map, TypeId::BOOL]))]
        },
        |[ty]| {
            let ints = Value::list([Value::int(1), Value::int(2)]);
            let some = Value::variant(ConstructorId::SOME, [Value::int(3)]);
            let value = Value::tuple([
                ints.clone(),
                map::insert(Value::unit(), &Value::string("k"), some).unwrap(),
                Value::int(1),
            ]);
            let converted = cast(&value, ty).unwrap();
            assert_eq!(text(&value), r#"((1, 2), {"k": Some(3)}, 1)"#);
            assert_eq!(text(&converted), r#"((1, 2), {"k": Some(3.0)}, true)"#);
            assert_eq!(converted.to_sequence().unwrap().at(0).unwrap().as_raw(), ints.as_raw());
            assert_eq!(cast(&converted, ty).unwrap().as_raw(), converted.as_raw());
            assert_eq!(
                cast(&Value::tuple([ints, Value::unit(), Value::int(2)]), ty).unwrap_err().to_string(),
                "expected (List<Int>, Map<Option<Float64>>, Bool), but found the Int 2 inside it, in place of Bool"
            );
        },
    );
}

#[test]
fn a_part_that_is_reached_by_many_paths_is_checked_once() {
    with_types(
        |intern| [(0..60).fold(TypeId::FLOAT64, |inner, _| intern(Type::Tuple(vec![inner, inner])))],
        |[ty]| {
            let doubled = |leaf| (0..60).fold(leaf, |inner: Value, _| Value::tuple([inner.clone(), inner]));
            assert!(crate::show::excerpt(&cast(&doubled(Value::int(1)), ty).unwrap(), 70).contains("(1.0, 1.0)"));
            assert!(cast(&doubled(Value::unit()), ty).is_err());
        },
    );
}

#[test]
fn function_casts_do_not_pile_up() {
    with_types(
        |intern| [intern(Type::Arrow(TypeId::INT, TypeId::ANY)), intern(Type::Arrow(TypeId::ANY, TypeId::FLOAT64))],
        |types| {
            let function = (0..100_000).fold(sum(1), |function, round| cast(&function, types[round % 2]).unwrap());
            assert_eq!(text(&function::call(&function, &mut [Value::int(2)]).unwrap()), "2.0");
            assert_eq!(
                function::call(&function, &mut [Value::float(2.0)]).unwrap_err().to_string(),
                "expected Int as the function's argument, but found the Float64 2.0"
            );
        },
    );
}

#[test]
fn a_cell_keeps_the_type_that_it_was_cast_to() {
    with_types(
        |intern| [TypeId::INT, TypeId::ANY, TypeId::STRING].map(|content| intern(Type::Ref(content))),
        |[of_int, of_any, of_string]| {
            let held = cast(&cast(&cell::new(Value::int(1)), of_int).unwrap(), of_any).unwrap();
            cell::set(&held, Value::bool(true)).unwrap();
            assert!(cell::set(&held, Value::string("a")).is_err());
            assert_eq!(text(&held), "Ref(1)");
            assert_eq!(cast(&held, of_string).unwrap_err().to_string(), "expected Ref<String>, but found a Ref<Int>");
        },
    );
}
