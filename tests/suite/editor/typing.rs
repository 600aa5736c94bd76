//! What helps while a program is being typed, and so does not parse.

use serde_json::{Value, json};

use super::client::{Project, each};

const RECORDS: &str = "type Point = { x: Int, y: Int }
type User = { name: String, home: Point }
let move p dx : Point -> Int -> Point = { p with x = p.x + dx }
let user name = { name = name, home = { x = 0, y = 0 } }
";

fn after_records(text: &str) -> Project {
    Project::main(&format!("{RECORDS}{text}"))
}

#[test]
fn a_dot_offers_the_fields_of_that_record_alone() {
    let unfinished = [
        ("let a u : User -> Int = u.‸", "home name"),
        ("let b u : User -> Int = u.home.‸", "x y"),
        ("let c = (user \"é😀\").na‸", "home name"),
        ("let d = print (str_len (user \"\").‸", "home name"),
        ("let e u =\n  let p = move u.home 1 in\n  let far = p.‸\n  let near = 1 in near", "x y"),
        ("let f = do {\n  var n = 0;\n  let u = user \"\";\n  u.‸\n  n := 1;\n}", "home name"),
        ("let g = do {\n  for u in [user \"\"] {\n    if u.home.‸ {\n", "x y"),
        ("let h o : Option<User> -> Int = match o with\n  | Some(u) -> u.‸\n  | None -> 0", "home name"),
        ("let i = map (\\u -> u.‸) [user \"\"]", "home name"),
        ("let j u = str_len u.name + u.‸", "home name"),
        ("let k p : Point -> String = \"at \\{p.‸}\"", "x y"),
        ("let l p : Point -> Point = { p with ‸ }", "x y"),
        ("let m = (1, \"two\").‸", "0 1"),
        ("let n count : Int -> Int = count.‸", ""),
        ("let o unknown = unknown.‸", "home name x y"),
        ("let q = 1 -- The end.‸", ""),
    ];
    let (texts, expected): (Vec<&str>, Vec<&str>) = unfinished.into_iter().unzip();
    for (texts, expected) in texts.chunks(4).zip(expected.chunks(4)) {
        let offered = after_records(&texts.join("\n")).ask("completion", Value::Null);
        assert_eq!(offered.iter().map(|items| each(items, "label")).collect::<Vec<_>>(), expected, "{texts:#?}");
    }
}

#[test]
fn names_are_offered_by_scope() {
    let library =
        "let shown = 1\nprivate let hidden = 2\nopaque type Key = Secret(Int)\nport Log { say : Int -> Unit }";
    let main = "import \"lib\" as Lib\nlet a = Lib.‸\nlet b = Log.‸\nlet f outer = (let gone = 1 in gone) + (let inner = 2.5 in ‸";
    let offered = Project::of(&[("lib.iris", library), ("main.iris", main)]).ask("completion", Value::Null);
    assert_eq!([each(&offered[0], "label"), each(&offered[1], "label")], ["Key Log shown", "say"]);
    let detail =
        |name: &str| offered[2].as_array().unwrap().iter().find(|it| it["label"] == name).map(|it| &it["detail"]);
    assert_eq!([detail("inner"), detail("shown")], [Some(&json!("Float64")), Some(&json!("Int"))]);
    assert!(["outer", "Lib", "Some", "String"].map(detail).iter().all(Option::is_some));
    assert_eq!(["gone", "hidden", "Secret"].map(detail), [None; 3]);
}

#[test]
fn types_survive_a_syntax_error() {
    let text = "let bro‸ken words : List<String> -> Int = let co‸unt = list_len words in (count +
let after = bro‸ken [] + (user \"\").ho‸me.x
let ) ( nonsense
let la‸st = \"\\{af‸ter}\"";
    let hovers = after_records(text).ask("hover", Value::Null);
    let heads: Vec<&str> =
        hovers.iter().map(|it| it["contents"]["value"].as_str().unwrap().lines().nth(1).unwrap()).collect();
    let broken = "broken : List<String> -> Int";
    assert_eq!(heads, [broken, "count : Int", broken, "home : { x: Int, y: Int }", "last : String", "after : Int"]);
}

#[test]
fn signature_help_marks_the_parameter_that_is_being_given() {
    let calls = [
        ("let a = move ‸", "move (p : Point) (dx : Int) -> Point | p : Point"),
        ("let b p = move p ‸", "move (p : Point) (dx : Int) -> Point | dx : Int"),
        ("let c p = move p (str_len ‸", "str_len (s : String) -> Int | s : String"),
        ("let d p = move (move p 1) 2‸", "move (p : Point) (dx : Int) -> Point | dx : Int"),
        ("let e = map user ‸", "map (f : a -> b) (xs : List<a>) -> List<b> | xs : List<a>"),
        ("let f p = move (dx: 1, p: ‸p)", "move (p : Point) (dx : Int) -> Point | p : Point"),
        ("let g = let pair a b = (b, a) in pair 1 ‸", "pair (a : a) (b : b) -> (b, a) | b : b"),
        ("type T = Node(Int, String)\nlet h = Node(1, ‸", "Node (Int) (String) -> T | String"),
        ("let bump n : &mut Int -> Unit = ()\nlet i = bump ‸", "bump (n : &mut Int) -> Unit | n : &mut Int"),
        ("let j = 1 + ‸", ""),
    ];
    let (texts, expected): (Vec<&str>, Vec<&str>) = calls.into_iter().unzip();
    let shown = |help: &Value| {
        let signature = &help["signatures"][0];
        let active = &signature["parameters"][help["activeParameter"].as_u64()? as usize];
        Some(format!("{} | {}", signature["label"].as_str()?, active["label"].as_str()?))
    };
    let helps = after_records(&texts.join("\n")).ask("signatureHelp", Value::Null);
    assert_eq!(helps.iter().map(|help| shown(help).unwrap_or_default()).collect::<Vec<_>>(), expected);
}

#[test]
fn inlay_hints_show_the_types_that_are_not_written() {
    let text = "‸let total (a, b) = do {
  var sum = a * 1.5;
  let known : Int = 1;
  let twice n = [n, n];
  for u in map (\\name -> user name) [\"\"] { sum := sum + known + list_len (twice u) + str_len b; }
  sum
}";
    let range = json!({ "start": { "line": 4, "character": 0 }, "end": { "line": 99, "character": 0 } });
    let hints = &after_records(text).ask("inlayHint", json!({ "range": range }))[0];
    let hint = |hint: &Value| {
        let [line, column] = ["line", "character"].map(|key| hint["position"][key].as_u64().unwrap() as usize);
        let before = &text.lines().nth(line - 4).unwrap().trim_start_matches('‸')[..column];
        format!("{} {}", before.rsplit([' ', '\\']).next().unwrap(), hint["label"].as_str().unwrap())
    };
    let expected = [
        "b) : (Float64, String) -> Float64",
        "sum : Float64",
        "n : forall a. a -> List<a>",
        "u : User",
        "name : String",
    ];
    assert_eq!(hints.as_array().unwrap().iter().map(hint).collect::<Vec<_>>(), expected);
}
