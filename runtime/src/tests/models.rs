//! Random operations on a pool of values, beside plain Rust collections. A value is sometimes moved, so that it
//! may change in place, and sometimes kept or shared, and then it must not.

use std::collections::BTreeMap;

use fastrand::Rng;
use irisc_graph::{Builtin, Program};

use super::{call, text, without_leaks};
use crate::{Value, map, sequence, string};

const POOL: usize = 4;

fn run<M: Clone + Default>(
    empty: fn() -> Value,
    step: fn(&mut Rng, Value, &mut M, &(Value, M)) -> Value,
    agree: fn(&Value, &M),
) {
    without_leaks(Program::default(), || {
        for seed in 0..30 {
            let mut rng = Rng::with_seed(seed);
            let mut pool: Vec<_> = (0..POOL).map(|_| (empty(), M::default())).collect();
            let mut latest = 0;
            for _ in 0..300 {
                let from = if rng.bool() { latest } else { rng.usize(..POOL) };
                let other = pool[(from + rng.usize(1..POOL)) % POOL].clone();
                let (value, mut model) = if rng.bool() {
                    pool[from].clone()
                } else {
                    std::mem::replace(&mut pool[from], (empty(), M::default()))
                };
                if rng.usize(..40) == 0 {
                    value.share();
                }
                let value = step(&mut rng, value, &mut model, &other);
                latest = if rng.bool() { from } else { rng.usize(..POOL) };
                pool[latest] = (value, model);
                pool.iter().for_each(|(value, model)| agree(value, model));
            }
        }
    });
}

#[test]
fn sequences_behave_as_vectors() {
    fn element(rng: &mut Rng, kinds: usize) -> Value {
        match rng.usize(..kinds) {
            0 => Value::int(rng.i64(..)),
            1 => Value::string(rng.u32(..).to_string()),
            _ => Value::float(rng.f64()),
        }
    }
    fn step(rng: &mut Rng, value: Value, model: &mut Vec<Value>, other: &(Value, Vec<Value>)) -> Value {
        let kinds = if rng.usize(..10) == 0 { 3 } else { 1 };
        let (new, position) = (element(rng, kinds), rng.usize(..=model.len()));
        match rng.usize(..12) {
            0 if position < model.len() => {
                model[position] = new.clone();
                sequence::set(value, position as i64, new)
            }
            1 => {
                model.truncate(position);
                sequence::take(value, position as i64)
            }
            2 => {
                model.drain(..position / 4);
                sequence::skip(value, position as i64 / 4)
            }
            3 if model.len() < 400 => {
                model.extend_from_slice(&other.1);
                sequence::concat(value, &other.0)
            }
            4 => {
                let count = rng.usize(..150);
                model.extend(std::iter::repeat_n(new.clone(), count));
                sequence::concat(value, &sequence::repeat(new, count as i64).unwrap())
            }
            5..8 => {
                model.insert(0, new.clone());
                if rng.bool() { sequence::prepend(value, new) } else { sequence::concat(Value::tuple([new]), &value) }
            }
            _ => {
                model.push(new.clone());
                sequence::push(value, new)
            }
        }
        .unwrap()
    }
    run(Value::unit, step, |value, model| {
        let elements = value.to_sequence().unwrap();
        assert!(elements.iter().map(|element| element.as_raw()).eq(model.iter().map(Value::as_raw)));
    });
}

fn characters(bytes: &[u8]) -> Vec<(u32, usize)> {
    let mut all = Vec::new();
    for chunk in bytes.utf8_chunks() {
        all.extend(chunk.valid().chars().map(|character| (character.into(), character.len_utf8())));
        all.extend(chunk.invalid().iter().map(|byte| (u32::from(*byte), 1)));
    }
    all
}

#[test]
fn strings_behave_as_bytes() {
    const PIECES: [&[u8]; 9] = [
        b"a",
        b"plain text ",
        &[b'x'; 70],
        "é".as_bytes(),
        "€😀".as_bytes(),
        "\u{2003}".as_bytes(),
        b"\xE2",
        b"\x82",
        b"\xAC",
    ];
    fn step(rng: &mut Rng, value: Value, model: &mut Vec<u8>, other: &(Value, Vec<u8>)) -> Value {
        // What is known of the characters is handed on, so it must sometimes be known and sometimes not.
        if rng.bool() {
            assert_eq!(string::char_count(&value).unwrap(), characters(model).len());
        }
        match rng.usize(..10) {
            0 => {
                let all = characters(model);
                let (from, to) = (rng.usize(..=all.len() / 3), rng.usize(all.len() / 2..=all.len()));
                let offset = |position| all[..position].iter().map(|(_, width)| width).sum::<usize>();
                *model = model[offset(from)..offset(to)].to_vec();
                string::slice(&value, from as i64, to as i64)
            }
            1 if model.len() < 300 => {
                model.extend_from_slice(&other.1);
                string::concat(value, &other.0)
            }
            2 => {
                let text = String::from_utf8_lossy(model);
                let (before, after) = (text.len() - text.trim_start().len(), text.len() - text.trim_end().len());
                *model = model[before..(model.len() - after).max(before)].to_vec();
                string::trim(&value)
            }
            choice => {
                let kinds = if rng.usize(..4) == 0 { PIECES.len() } else { 3 };
                let piece = PIECES[rng.usize(..kinds)];
                if choice < 6 {
                    model.splice(..0, piece.iter().copied());
                    return string::concat(Value::string(piece), &value).unwrap();
                }
                model.extend_from_slice(piece);
                string::concat(value, &Value::string(piece))
            }
        }
        .unwrap()
    }
    run(
        || Value::string(""),
        step,
        |value, model| {
            let all = characters(model);
            assert_eq!(value.to_bytes().unwrap(), &model[..]);
            if model.len().is_multiple_of(3) {
                return;
            }
            for position in [0, all.len() / 2, all.len() / 3, all.len().saturating_sub(1), all.len(), all.len() * 3 / 4]
            {
                let expected = all.get(position).map_or(-1, |(code, _)| i64::from(*code));
                assert_eq!(string::char_at(value, position as i64).unwrap(), expected);
            }
        },
    );
}

#[test]
fn maps_behave_as_sorted_tables_of_text() {
    type Model = BTreeMap<String, String>;
    fn step(rng: &mut Rng, value: Value, model: &mut Model, _: &(Value, Model)) -> Value {
        // A run of updates is what merges the changes to a shared table.
        let updates = if rng.usize(..8) == 0 { 20 } else { 1 };
        (0..updates).fold(value, |value, _| update(rng, value, model))
    }
    fn update(rng: &mut Rng, value: Value, model: &mut Model) -> Value {
        let number = rng.i64(-3..12);
        let key = match rng.usize(..5) {
            0 => Value::int(number),
            1 => Value::string(number.to_string()),
            2 => Value::string(format!("0{number}")),
            3 => Value::string("\0".repeat(number.unsigned_abs() as usize)),
            _ => Value::string("k".repeat(rng.usize(..20))),
        };
        assert_eq!(text(&map::get(&value, &key).unwrap()), model.get(&text(&key)).map_or("()", |found| found));
        if rng.usize(..3) == 0 {
            model.remove(&text(&key));
            return map::remove(value, &key).unwrap();
        }
        let new = if rng.bool() { Value::int(rng.i64(..)) } else { Value::string(format!("{}", rng.f32())) };
        model.insert(text(&key), text(&new));
        map::insert(value, &key, new).unwrap()
    }
    run(Value::unit, step, |value, model| {
        let listed = |builtin| -> Vec<String> {
            call(builtin, [value.clone()]).unwrap().to_sequence().unwrap().iter().map(|part| text(&part)).collect()
        };
        assert_eq!(call(Builtin::MapSize, [value.clone()]).unwrap().as_int(), Some(model.len() as i64));
        assert!(listed(Builtin::MapKeys).iter().eq(model.keys()));
        assert!(listed(Builtin::MapValues).iter().eq(model.values()));
    });
}
