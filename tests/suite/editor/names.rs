//! Going to a definition, references, rename and symbols.

use serde_json::{Value, json};

use super::client::{Project, each};

const SHAPES: &str = "-- Plane figures.

type Length = Int
type Point = { x: Length, y: Length }
type Shape = Dot | Square(Length)
exception Flat(String)
port Canvas { draw : Shape -> Unit }
let scale factor side = factor * side
";

#[test]
fn every_kind_of_name_leads_to_its_declaration() {
    let main = "import \"sha‸pes\" as Shapes
import \"stdlib/option\"
type Voxel = { x: Int, y: Int, z: Int }
let left p : Po‸int -> Shapes.Len‸gth = p.‸x
let deep v : Voxel -> Int = match v with | { ‸x = near } -> ne‸ar
let any r : Any -> Any = r.‸y
let fails _ = raise (Fl‸at \"no\")
let screen = handler Can‸vas { dr‸aw _ = () }
let main = (Canvas.dr‸aw (Sq‸uare 1), Sha‸pes.sc‸ale (si‸de: 2, factor: 3), is_s‸ome No‸ne, pr‸int)
";
    let project = Project::of(&[("shapes.iris", SHAPES), ("main.iris", main)]);
    let mut found: Vec<String> = project.ask("definition", Value::Null).iter().map(|it| project.places(it)).collect();
    assert!(found.remove(15).starts_with("option:"));
    let expected = "shapes:1:1|shapes:4:6|shapes:3:6|shapes:4:16|main:3:16|main:5:50|main:3:24 shapes:4:27|shapes:6:11|\
                    shapes:7:6|shapes:7:15|shapes:7:15|shapes:5:20|shapes:1:1|shapes:8:5|shapes:8:18||";
    assert_eq!(found.join("|"), expected);
}

#[test]
fn references_are_found_in_files_that_are_not_open() {
    let project = Project::of(&[
        ("lib.iris", "let tw‸ice n = ‸n + n\nlet four = twice 2\n"),
        (
            "app/main.iris",
            "import \"../lib\" as L\n-- twice\nlet main = (\"twice \\{twice 1}\", L.twice 2, \\twice -> twice)\n",
        ),
        ("other.iris", "let twice = 2\nlet main = twice\n"),
    ]);
    let places = |declared: bool| {
        let found = project.ask("references", json!({ "context": { "includeDeclaration": declared } }));
        found.iter().map(|it| project.places(it)).collect::<Vec<_>>()
    };
    assert_eq!(places(true), ["app/main:3:22 app/main:3:35 lib:1:5 lib:2:12", "lib:1:11 lib:1:15 lib:1:19"]);
    assert_eq!(places(false), ["app/main:3:22 app/main:3:35 lib:2:12", "lib:1:15 lib:1:19"]);
}

/// Renames at each cursor, which must change just the places that say `old` or `Old`, and none that is marked `old°`.
fn renames(files: &[(&str, &str)]) {
    let plain: Vec<(&str, String)> = files.iter().map(|(name, text)| (*name, text.replace('°', ""))).collect();
    let project = Project::of(&plain.iter().map(|(name, text)| (*name, text.as_str())).collect::<Vec<_>>());
    let (old, new) =
        if files.iter().any(|file| file.1.contains("‸Old")) { ("Old", "Fresh") } else { ("old", "fresh") };
    let renamed = |text: &str| text.replace('‸', "").replace(old, new).replace(&format!("{new}°"), old);
    let changed = files.iter().filter(|(_, text)| renamed(text) != text.replace(['‸', '°'], ""));
    let mut expected: Vec<(String, String)> = changed.map(|(name, text)| (name.to_string(), renamed(text))).collect();
    expected.sort();
    for edit in project.ask("rename", json!({ "newName": new })) {
        assert_eq!(project.edited(&edit), expected);
    }
}

#[test]
fn a_local_is_renamed_in_all_the_forms_that_name_it() {
    let programs = [
        "let f ‸old : Int -> {r: Int | r > old} [cost: Linear(old)] requires old > 0 = let old° = ‸old + 1 in old°",
        "let bump n : &mut Int -> Unit = do { n := n + 1; }\n\
         let main = do { var (‸old, b) = (0, 1); ‸old := old + b; bump (&mut old); \"\\{old:>3}\" }",
        "type T = A(Int) | B(Int) | C(Int)\nlet f t = match t with | A(‸old) | (B(‸old) | C(‸old)) -> ‸old",
        "let f xs = match xs with | [_, ..‸old] when list_len ‸old > 0 -> old | old° -> old°",
        "let same x : forall ‸old. old -> ‸old = x\nlet other x : old° -> old° = x",
        "import \"stdlib/option\" as ‸Old\nlet main = ‸Old.is_some None",
    ];
    programs.into_iter().for_each(|program| renames(&[("main.iris", program)]));
}

#[test]
fn a_name_is_renamed_across_files() {
    let pairs = [
        ("let rec ‸old n = if n > 0 then old 0 else 0", "let main = (‸old 1, L.old 2)"),
        ("let area ‸old h = old * h", "let main = area (h: 1, ‸old: 2)"),
        ("type ‸Old = Old°(Int)\ntype Many = List<Old>", "let f x : L.‸Old -> Old = Old°(1)"),
        ("type Old° = ‸Old(Int)", "let f x : Old° -> Int = match x with | L.‸Old(n) -> n"),
        ("exception ‸Old(Int)", "let main = try raise (‸Old 1) catch | Old(n) -> n"),
        (
            "port ‸Old { say : Int -> Unit }",
            "allow [Old]\nlet f n [effects: Old] = ‸Old.say n\nlet main = handler L.Old { say _ = () }",
        ),
        ("port Log { ‸old : Int -> Unit }", "let f n = L.Log.‸old n\nlet main = handler Log { ‸old _ = () }"),
    ];
    for (library, main) in pairs {
        let main = format!("import \"lib\" as L\n{main}");
        renames(&[("lib.iris", library), ("main.iris", &main)]);
    }
}

#[test]
fn a_field_is_renamed_with_its_own_record() {
    let library = "type Cat = { ‸old: Int, name: String }\ntype Pet = Cat / { owner: String }\n\
                   type Wine = { old°: Bool, name: String, year: Int }\nlet age pet : Pet -> Int = pet.old";
    let main = "import \"lib\"
let aged c : Cat -> Cat = { c with ‸old = c.‸old + 1 }
let fine w : Option<Wine> -> Bool = match w with | Some({ old° = it }) -> it | None -> false
let main = do { var c = { name = \"Tom\", ‸old = 3 }; c.‸old := 4; let { ‸old = years } = aged c; years }";
    renames(&[("lib.iris", library), ("main.iris", main), ("apart.iris", "type Cat = { old°: Int, name: String }")]);
    // A dynamic read may meet either record.
    renames(&[("main.iris", "type A = { ‸old: Int }\ntype B = { old: Int, b: Int }\nlet get r : Any -> Any = r.old")]);
}

#[test]
fn a_rename_that_would_change_the_program_is_refused() {
    let refused = [
        ("let f ‸a b = a + b", "b", "duplicate parameter `b`"),
        ("let k = 1\nlet f ‸a = a + k", "k", "the `k` on line 2 of"),
        ("let ‸a = 1", "abs", "not a function, on line 2 of"),
        ("type P = { ‸x: Int, y: Int }", "y", "duplicate field `y`"),
        ("let f = do { let ‸a = 1; a }", "while", "cannot become `while`"),
        ("let ‸a = 1\nlet b = (a", "c", "has a syntax error"),
        (
            "type P = { ‸x: Int, y: Int }\ntype Q = { y: Int, z: Int }\nlet p = { x = 1, y = 2 }",
            "z",
            "the code on line 3",
        ),
        (
            "type P = { ‸x: Int, y: Int }\ntype Q = { y: Int, z: Int }\nlet get r : Any -> Any = r.x",
            "z",
            "the code on line 3",
        ),
        ("type A = ‸On | Off\nlet a = On\ntype B = On | Off", "Up", "two sums"),
        ("let ‸a = 1\nlet b = a + 1", "main", "another definition"),
        ("let ‸a = 1", "match", "reserved word"),
        ("let ‸a = 1", "A", "small letter"),
        ("let ‸a = 1", "a b", "is not a name"),
        ("let a = ‸print", "say", "not declared in this program"),
        ("import \"stdlib/option\"\nlet a = ‸is_some", "has", "standard library"),
        ("extern \"libm\" ‸cos : Float -> Float", "cosine", "C function"),
    ];
    for (library, new, cause) in refused {
        let project = Project::of(&[("lib.iris", library), ("user.iris", "import \"lib\"\nlet main = abs 1")]);
        let response = &project.responses("textDocument/rename", json!({ "newName": new }))[0];
        assert!(response["error"]["message"].as_str().is_some_and(|it| it.contains(cause)), "{library}: {response}");
    }
}

#[test]
fn a_byte_order_mark_that_the_client_sends_counts_as_a_column() {
    let project = Project::of(&[("main.iris", "\u{FEFF}let a = 1\nlet main = ‸a")]);
    let found = project.ask("definition", Value::Null)[0].to_string();
    assert!(found.contains(r#""start":{"character":5,"line":0}"#), "{found}");
}

#[test]
fn symbols_are_listed_for_a_document_and_searched_in_the_workspace() {
    let project = Project::of(&[
        ("deep/shapes.iris", SHAPES),
        ("main.iris", "‸let rec seal = (1 +\nlet rec a _ = 1 and b _ = 2"),
    ]);
    assert_eq!(each(&project.ask("documentSymbol", Value::Null)[0], "name"), "seal a b");
    let search = |query: &str| project.responses("workspace/symbol", json!({ "query": query }))[0]["result"].clone();
    assert_eq!(each(&search("sal"), "name"), "seal scale");
    assert_eq!(project.places(&json!(search("SQ")[0]["location"])), "deep/shapes:5:20");
    assert_eq!(search("").as_array().unwrap().len(), 14);
}
