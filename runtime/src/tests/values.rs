use std::cmp::Ordering;

use irisc_graph::{Builtin, ConstructorId, Program};

use super::{call, text, without_leaks};
use crate::{Shared, Value, builtins, cell, compare, function, heap, map, sequence, stream, string};

fn check(test: impl FnOnce()) {
    without_leaks(Program::default(), test);
}

fn nested(depth: usize, wrap: impl Fn(Value) -> Value) -> Value {
    (0..depth).fold(Value::int(0), |inner, _| wrap(inner))
}

#[test]
fn deep_values_take_no_stack() {
    const DEPTH: usize = 100_000;
    let wrappers: [fn(Value) -> Value; 5] = [
        |inner| Value::variant(ConstructorId::SOME, [inner]),
        |inner| Value::tuple([Value::string("left"), inner, Value::string("right")]),
        |inner| Value::list([inner]),
        |inner| map::insert(Value::unit(), &Value::int(1), inner).unwrap(),
        cell::new,
    ];
    check(|| {
        for (kind, wrap) in wrappers.into_iter().enumerate() {
            let (a, b) = (nested(DEPTH, wrap), nested(DEPTH, wrap));
            assert!(compare::equal(&a, &b).unwrap());
            assert!(!compare::equal(&a, &wrap(b.clone())).unwrap());
            assert_eq!(compare::hash(&a), compare::hash(&b));
            assert_eq!(compare::compare(&a, &b).ok(), (kind < 3).then_some(Some(Ordering::Equal)));
            assert!(text(&a).len() > 3 * DEPTH);
            a.share();
        }
    });
}

/// The bytes that some work takes from the system.
fn allocation_of(work: impl FnOnce()) -> usize {
    let before = heap::allocated_bytes();
    work();
    heap::allocated_bytes() - before
}

#[test]
fn growing_is_linear_whether_or_not_the_old_value_is_in_use() {
    const STEPS: usize = 20_000;
    type Step = fn(Value) -> Value;
    let steps: [(fn() -> Value, Step); 9] = [
        (Value::unit, |list| sequence::push(list, Value::int(1)).unwrap()),
        (Value::unit, |list| sequence::push(list, Value::tuple([Value::string("a"), Value::int(1)])).unwrap()),
        (Value::unit, |list| sequence::concat(Value::tuple([Value::int(1)]), &list).unwrap()),
        (|| Value::string(""), |text| string::concat(text, &Value::string("abcdefgh")).unwrap()),
        (Value::unit, |list| sequence::push(sequence::prepend(list, Value::int(1)).unwrap(), Value::int(2)).unwrap()),
        (|| Value::tuple([Value::float(0.5)]), |list| sequence::prepend(list, Value::int(1)).unwrap()),
        (Value::unit, |list| sequence::concat(sequence::range(0, 9).unwrap(), &list).unwrap()),
        (|| Value::string(""), |text| string::concat(Value::string("abcdefgh"), &text).unwrap()),
        (
            || Value::string(""),
            |text| string::append(string::concat(Value::string("("), &text).unwrap(), b")").unwrap(),
        ),
    ];
    check(|| {
        for (empty, step) in steps {
            let moved = allocation_of(|| drop((0..STEPS).fold(empty(), |value, _| step(value))));
            let kept = allocation_of(|| drop((0..STEPS).fold(empty(), |value, _| step(value.clone()))));
            assert!(moved.max(kept) < 400 * STEPS, "{moved} and {kept} bytes");
        }
    });
}

#[test]
fn the_rest_of_a_string_with_accents_needs_no_index() {
    check(|| {
        let mut text = Value::string("é, a ".repeat(4000));
        let bytes = allocation_of(|| {
            while let length @ 1.. = string::char_count(&text).unwrap() {
                text = string::slice(&text, 1, length as i64).unwrap();
            }
        });
        assert!(bytes < 100_000, "{bytes} bytes");
    });
}

#[test]
fn a_string_that_grows_byte_by_byte_keeps_count_of_its_characters() {
    check(|| {
        let (mut appended, mut prepended) = (Value::string("é".repeat(100)), Value::string("é".repeat(100)));
        let bytes = "a€😀é".repeat(20).into_bytes();
        for (last, first) in bytes.iter().zip(bytes.iter().rev()) {
            appended = string::append(appended.clone(), &[*last]).unwrap();
            prepended = string::concat(Value::string([*first]), &prepended).unwrap();
            for text in [&appended, &prepended] {
                assert_eq!(string::char_count(text).unwrap(), string::characters(text.to_bytes().unwrap()).count());
            }
        }
    });
}

#[test]
fn a_list_that_is_appended_to_itself_is_freed() {
    check(|| {
        let mut list = Value::list((0..40).map(|_| Value::string("element")));
        for _ in 0..10 {
            list = sequence::push(list.clone(), Value::string("more")).unwrap();
            list = sequence::push(list.clone(), Value::tuple([list.clone()])).unwrap();
        }
        assert_eq!(list.to_sequence().unwrap().len(), 60);
    });
}

#[test]
fn the_written_out_update_copies_once() {
    const LENGTH: i64 = 100_000;
    check(|| {
        let list = sequence::range(0, LENGTH).unwrap();
        let bytes = allocation_of(|| {
            let front = sequence::push(sequence::take(list.clone(), LENGTH / 2).unwrap(), Value::int(-1)).unwrap();
            let updated = sequence::concat(front, &sequence::skip(list.clone(), LENGTH / 2 + 1).unwrap()).unwrap();
            assert_eq!(sequence::get(&updated, LENGTH / 2).unwrap().as_int(), Some(-1));
        });
        assert!(bytes < 12 * LENGTH as usize, "{bytes} bytes");
    });
}

#[test]
fn a_nested_update_copies_only_the_rows_that_are_shared() {
    check(|| {
        let row_address = |grid: &Value| sequence::get(grid, 1).unwrap().as_raw();
        let update = |grid| sequence::update(grid, &[Value::int(1), Value::int(0)], Value::int(9)).unwrap();
        let grid = update(sequence::repeat(sequence::repeat(Value::int(0), 2).unwrap(), 2).unwrap());
        let (whole, row) = (grid.as_raw(), row_address(&grid));
        let grid = update(grid);
        assert_eq!((grid.as_raw(), row_address(&grid), &*text(&grid)), (whole, row, "((0, 0), (9, 0))"));
    });
}

#[test]
fn absurd_sizes_are_faults() {
    check(|| {
        for size in [1 << 45, 1 << 61, i64::MAX] {
            assert!(sequence::repeat(Value::string("a"), size).unwrap_err().is_exhaustion());
            assert!(sequence::range(-size, size).unwrap_err().is_exhaustion());
            assert!(call(Builtin::FloatFormat, [Value::float(1.0), Value::int(size)]).unwrap_err().is_exhaustion());
        }
    });
}

#[test]
fn threads_count_and_write_together() {
    let rows = Shared::new(Value::list((0..50).map(|row| Value::string(format!("é{row}").repeat(50)))));
    let latest = Shared::new(cell::new(Value::unit()));
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for round in 0..5000 {
                    let row = sequence::get(rows.get(), round % 50).unwrap();
                    assert_eq!(string::char_at(&row, 0).unwrap(), 0xE9);
                    let longer = sequence::push(rows.get().clone(), string::concat(row, &Value::string("!")).unwrap());
                    cell::set(latest.get(), longer.unwrap()).unwrap();
                    assert_eq!(cell::get(latest.get()).unwrap().to_sequence().unwrap().len(), 51);
                }
            });
        }
    });
    drop(latest);
    assert!(rows.get().to_sequence().unwrap().iter().all(|row| row.references() == 1));
}

/// Adds up its arguments.
struct Sum(usize);

impl crate::hosted::HostFunction for Sum {
    fn arity(&self) -> usize {
        self.0
    }

    fn call(&self, _: &Value, arguments: &mut [Value]) -> crate::Outcome {
        arguments.iter().try_fold(Value::int(0), |sum, next| crate::number::arithmetic(Builtin::Add, &sum, next))
    }
}

pub(super) fn sum(arity: usize) -> Value {
    Value::host_function(Sum(arity), Value::unit())
}

#[test]
fn functions_are_curried() {
    check(|| {
        let waiting = function::call(&sum(3), &mut [Value::int(1)]).unwrap();
        let waiting = function::call(&waiting, &mut [Value::int(2)]).unwrap();
        assert_eq!(function::arity(&waiting), Some(1));
        assert_eq!(function::call(&waiting, &mut [Value::int(4)]).unwrap().as_int(), Some(7));
        let fault = function::call(&waiting, &mut [Value::int(4), Value::int(5)]).unwrap_err();
        assert_eq!(fault.to_string(), "expected a function, but found the Int 7");
    });
}

/// Machine code relies on this.
#[test]
fn builtins_give_their_declared_type_or_a_fault_whatever_they_are_given() {
    use irisc_graph::builtins::Sig;
    check(|| {
        let samples = [
            Value::int(-1),
            Value::int(2),
            Value::bool(true),
            Value::int32(3),
            Value::float(f64::NAN),
            Value::float32(0.5),
            Value::string(b"a\xFF"),
            Value::unit(),
            Value::tuple([Value::int(65), Value::int(66), Value::int(65)]),
            Value::tuple([Value::string("a"), Value::string("")]),
            map::insert(Value::unit(), &Value::int(2), Value::string("v")).unwrap(),
            Value::variant(ConstructorId::NONE, []),
            stream::unfold(&Value::int(0), &sum(1)).unwrap(),
            sum(1),
            sum(2),
        ];
        let pure = Builtin::ALL.iter().filter(|builtin| builtin.info().effect.is_none());
        for (builtin, run) in
            pure.filter_map(|builtin| Some((builtin, builtins::lookup(*builtin).or(crate::library::lookup(*builtin))?)))
        {
            let arity = builtin.arity() as u32;
            for choice in 0..samples.len().pow(arity) {
                let pick = |position| samples[choice / samples.len().pow(position) % samples.len()].clone();
                let mut arguments: Vec<_> = (0..arity).map(pick).collect();
                let Ok(result) = run(&mut arguments) else { continue };
                let fits = match builtin.info().result {
                    Sig::Int => result.as_int().is_some(),
                    Sig::Bool => result.as_bool().is_some(),
                    Sig::Float => matches!(result.view(), crate::View::Float(_)),
                    Sig::Str => result.as_bytes().is_some(),
                    Sig::List(Sig::Str) => result.to_sequence().unwrap().iter().all(|it| it.as_bytes().is_some()),
                    Sig::List(_) => result.as_sequence().is_some(),
                    Sig::Map(_) => map::of(&result).is_ok() || result.as_table().is_some(),
                    _ => true,
                };
                assert!(fits, "{builtin:?} gave {result:?}");
                assert!(
                    arguments
                        .iter()
                        .zip(0..)
                        .skip(builtin.info().updates.into())
                        .all(|(left, position)| left.as_raw() == pick(position).as_raw())
                );
            }
        }
    });
}
