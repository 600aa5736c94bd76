//! Code actions.

use serde_json::json;

use super::client::Project;

/// The text of `main.iris` after each action of this kind at its cursor. Each must be accepted by `check`.
fn outcomes(kind: &str, main: &str) -> Vec<String> {
    let library = "type Colour = Red | Green\nlet shade = Red\nprivate let secret = 1\nlet neg n = n";
    let project = Project::of(&[("app/main.iris", main), ("lib/colours.iris", library)]);
    let actions = &project.ask("codeAction", json!({ "context": { "diagnostics": [], "only": [kind] } }))[0];
    let texts: Vec<String> =
        actions.as_array().unwrap().iter().map(|it| project.edited(&it["edit"]).remove(0).1).collect();
    for text in &texts {
        project.folder.write("app/main.iris", text);
        project.folder.irisc(&["check", "app/main.iris"]).exits(0);
    }
    texts
}

/// In each text, `«old¦new»` shows the one change that is offered.
fn offers(kind: &str, texts: &[&str]) {
    for text in texts {
        let expected = text.split_once('«').map(|(before, rest)| {
            let ((old, new), after) =
                rest.split_once('»').map(|(it, after)| (it.split_once('¦').unwrap(), after)).unwrap();
            [old, new].map(|middle| format!("{before}{middle}{after}"))
        });
        let main = expected.as_ref().map_or(*text, |[old, _]| old);
        assert_eq!(
            outcomes(kind, main),
            Vec::from_iter(expected.as_ref().map(|[_, new]| new.replace('‸', ""))),
            "{text}"
        );
    }
}

#[test]
fn the_missing_arms_are_added() {
    let arms = [
        "type T = A | B(Int, Int) | C\nlet f t =\n  ‸match t with\n  | A -> 1 -- First.«¦\n  | B(_, _) -> TODO\n  | C -> TODO»\n",
        "let f o = (‸match o with | Some(true) -> 1 | None -> 0«¦ | Some(false) -> TODO») + 1",
        "let f n : Int -> Int = ‸match n with | 0 -> 1«¦ | _ -> TODO»",
        "let f xs : List<Int> -> Int = ‸match xs with | [x, .._] -> x«¦ | [] -> TODO»",
        "let f xs : List<Int> -> Int = ‸match xs with | [] -> 0«¦ | _ -> TODO»",
        "let f o : Option<Int> -> Int = ‸match o case 0 -> 1«¦ case None -> TODO»",
        "let f o = ‸match o with | Some(n) -> n | None -> 0",
    ];
    let arms = arms.map(|text| text.replace("TODO", "fail \"not yet written\""));
    offers("quickfix", &arms.each_ref().map(String::as_str));
}

#[test]
fn the_inferred_signature_is_added_where_it_keeps_the_program_accepted() {
    let texts = [
        "let ‸pair f x y«¦ : forall a b. (a -> b) -> a -> a -> (b, b)» = (f x, f y)",
        "type P = { x: Int }\nlet ‸make n«¦ : Int -> P» requires n > 0 = { x = n }",
        "let ‸square x = x * x\nlet main = (square 2, square 2.5)",
        "let ‸known : Int = 1",
        "let ‸partly (a : Nat) b = a + b",
    ];
    offers("refactor", &texts);
}

#[test]
fn an_import_is_added_for_an_unknown_name() {
    let texts = [
        "«¦import \"stdlib/dict\"\n\n»-- Counts.\nlet main = ‸dict_size dict_empty2\nlet dict_empty2 = fail \"\"",
        "-- A tool.\n«¦\nimport \"../lib/colours.iris\"\n»\nlet f c : ‸Colour -> Int = 1",
        "import \"stdlib/heap\" -- Queues.«¦\nimport \"../lib/colours.iris\" as Paint»\nlet main = ‸Paint.shade",
        "let main = ‸secret",
        "let main = (‸shade, neg 1)",
    ];
    offers("quickfix", &texts);
}

#[test]
fn what_was_meant_is_put_in() {
    let texts = [
        "let main = ‸«str_lne¦str_len» \"\"",
        "let f s : ‸«Strnig¦String» -> Int = 1",
        "type P = { name: Int }\nlet f p : P -> Int = ‸p.«nmae¦name» + 1",
        "import ‸«\"stdlib/optoin\"¦\"stdlib/option\"»\nlet main = is_some None",
        "‸«improt¦import» \"stdlib/option\"\nlet main = 1",
    ];
    offers("quickfix", &texts);
}
