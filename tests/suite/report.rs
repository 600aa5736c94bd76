//! The JSON report, and the content addresses in it.

use std::collections::HashMap;

use irisc_graph::hash::{Digest, Hashes};
use serde_json::Value;

use crate::support::Folder;
use crate::support::library::load;

fn json(source: &str) -> Value {
    serde_json::from_str(&Folder::with_main(source).irisc(&["check", "--json", "main.iris"]).stdout).unwrap()
}

/// One field of each fragment, by name.
fn field(source: &str, field: &str) -> HashMap<String, Value> {
    let report = json(source);
    let fragments = report["fragments"].as_array().unwrap().iter();
    fragments.map(|fragment| (fragment["name"].as_str().unwrap().into(), fragment[field].clone())).collect()
}

#[test]
fn json_has_the_documented_fields() {
    let report = json(
        "let pick xs i : List<Int> -> Nat -> Nat [cost: Const(9)] = let _ = print xs[i] in i\n\
         let wrong : Int = \"text\"",
    );
    let [mut fragment] = <[Value; 1]>::try_from(report["fragments"].as_array().unwrap().clone()).unwrap();
    for hash in ["hash", "proof"] {
        assert_eq!(fragment[hash].take().as_str().unwrap().len(), 64);
    }
    let expected = serde_json::json!({
        "name": "pick", "type": "List<Int> -> Nat -> Nat", "tier": 2, "cost": "Const(9)", "effects": ["Print"],
        "trusted": 0, "proved": 1, "open": 1, "ends": false, "hash": null, "proof": null,
    });
    assert_eq!(fragment, expected);
    let error = &report["diagnostics"][0];
    assert!(error["code"].as_str().unwrap().starts_with("E03") && error["message"].is_string());
    let place = ["severity", "file", "line", "column"].map(|key| error[key].to_string());
    assert_eq!(place, ["\"error\"", "\"main.iris\"", "2", "19"]);
}

#[test]
fn hashes_ignore_names_comments_layout_and_order() {
    let first = "type Tree<T> = Tip | Fork(Tree<T>, T)\n\
        let even n = if n == 0 then true else odd (n - 1)\n\
        let odd n = if n == 0 then false else even (n - 1)\n\
        let top t d : forall a. Tree<a> -> a -> a = match t with | Tip -> d | Fork(_, v) -> v\n\
        let next n : {k: Int | k > 0 && k < 9} -> Nat [cost: Linear(n)] = n + 1";
    let second = "let d count : {c: Int | c > 0 && c < 9} -> Nat [cost: Linear(count)] = (count + 1)\n\
        let c x y : forall z. Stack<z> -> z -> z =\n  match x with\n  | Tip -> y -- empty\n  | Fork(_, w) -> w\n\
        let b m = if m == 0 then false else a (m - 1)\n\
        let a k = if k == 0 then true else b (k - 1)\n\
        type Stack<E> = Tip | Fork(Stack<E>, E)";
    for key in ["hash", "proof"] {
        let (first, second) = (field(first, key), field(second, key));
        for (one, other) in [("even", "a"), ("odd", "b"), ("top", "c"), ("next", "d")] {
            assert_eq!(first[one], second[other], "the {key} of {one}");
        }
        assert_ne!(first["even"], first["odd"]);
    }
}

#[test]
fn hashes_cover_what_a_definition_means() {
    let variants = [
        "let f a b = a - b",
        "let f a b = b - a",
        "let f a b = a + b",
        "let f a b : Int -> Int -> Int = a - b",
        "let f a b requires a > b = a - b",
        "let f a b [effects:] = a - b",
        "let f a b = let _ = print a in print b",
        "let f a b = let _ = print b in print a",
        "let g = 1\nlet f = g",
        "let g = 2\nlet f = g",
        "let g = 1.0\nlet f = g",
        "let f n = g n\nlet g n = h (n - 1)\nlet h n = if n > 0 then f n else 0",
        "let f n = g n\nlet g n = h (n - 2)\nlet h n = if n > 0 then f n else 0",
        "type P = { x: Int, y: Int }\nlet f p = p.x",
        "type P = { y: Int, x: Int }\nlet f p = p.x",
        "type S = A | B\nlet f = A",
        "type S = B | A\nlet f = A",
    ];
    let mut seen = HashMap::new();
    for source in variants {
        assert_eq!(seen.insert(field(source, "hash")["f"].to_string(), source), None, "{source}");
    }
}

#[test]
fn types_of_one_structure_have_one_hash() {
    let folder = Folder::with_main("import \"A.iris\" as A\nimport \"B.iris\" as B\nimport \"C.iris\" as C");
    for (name, element, t) in [("A", "Int", "t"), ("B", "Int", "u"), ("C", "Bool", "t")] {
        let sum = format!("type {name} = Nil | Cons({element}, {name})");
        folder.write(&format!("{name}.iris"), format!("{sum}\nlet f x : forall {t}. ({name}, {t}) -> {t} = x.1"));
    }
    let program = load(&folder.path("main.iris"));
    let hashes = Hashes::of(&program);
    let signatures = program.definitions.iter().filter_map(|definition| definition.signature.as_ref());
    let all: Vec<Digest> = signatures.map(|signature| hashes.ty(&program, signature.value)).collect();
    assert!(all[0] == all[1] && all[0] != all[2]);
}

#[test]
fn a_ring_of_like_functions_has_one_hash_for_each_place_in_its_period() {
    for size in [6, 60] {
        let member = |i: usize| format!("let f{i} n = if n < {} then 0 else f{} (n - 1)\n", i % 3 / 2, (i + 1) % size);
        let hashes = field(&(0..size).map(member).collect::<String>(), "hash");
        assert_eq!(hashes, field(&(0..size).rev().map(member).collect::<String>(), "hash"));
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
            assert_eq!(hashes[&format!("f{i}")] == hashes[&format!("f{j}")], i % 3 == j % 3, "{i} and {j}");
        }
    }
}
