//! `irisc fix` leaves a file that `check` accepts, or leaves it alone and says so.

use crate::support::Folder;

#[track_caller]
fn fixed(source: &str) -> String {
    let folder = Folder::with_main(source);
    folder.irisc(&["fix", "main.iris"]).exits(0);
    folder.irisc(&["check", "main.iris"]).exits(0);
    folder.read("main.iris")
}

#[test]
fn old_code_checks_without_lenient() {
    let folder = Folder::with_main(
        "-- é\nlet name n : Int -> Int = int_to_string n  -- kept\nlet twice n : Int -> Int = name (n * 2)\n\
         let second xs : Int -> Int = list_nth xs 1\nlet main = (twice 2, second (5, 6))\n",
    );
    folder.irisc(&["jit", "main.iris"]).exits(1);
    folder.irisc(&["fix", "main.iris"]).exits(0).shows("main.iris:2: `Int -> Int` is now `Int -> String`");
    assert!(folder.read("main.iris").starts_with("-- é\nlet name n : Int -> String = int_to_string n  -- kept\n"));
    assert_eq!(folder.irisc(&["jit", "main.iris"]).prints("(\"4\", 6)\n").stderr, "");
    folder.irisc(&["fix", "main.iris"]).prints("main.iris: nothing to fix\n");
}

#[test]
fn a_parameter_that_is_only_handed_on_is_mended() {
    let chain = |ty: &str| {
        let link = |n| format!("let f{n} w : {ty} -> Int = f{} w\n", n - 1);
        format!("let f0 w : {ty} -> Int = str_len w\n{}", (1..40).map(link).collect::<String>())
    };
    assert_eq!(fixed(&chain("Int")), chain("String"));
}

#[test]
fn parts_of_signatures_and_local_signatures_are_mended() {
    let program = |ty: &str| {
        format!(
            "let main n : Int -> ({ty}, Int) =\n  let name (k, _) : (Int, Int) -> {ty} = show k in (name (n, 0), n)\n"
        )
    };
    assert_eq!(fixed(&program("Int")), program("String"));
}

#[test]
fn recursion_through_a_mistyped_field_gets_a_signature_that_takes_the_field() {
    let sum = "type Tree = Leaf | Fork(Int, Int)\n\
               let rec size t : Int -> Int = match t with | Leaf -> 1 | Fork(l, r) -> size l + size r\n";
    assert!(fixed(sum).contains("size t : Any -> Int"));
    let record = "type Link = { value: Int, next: Int }\n\
                  let rec last l n : Int -> Int -> Int = if n == 0 then l.value else last l.next (n - 1)\n";
    assert!(fixed(record).contains("last l n : Any -> Int -> "));
    let pairs = Folder::with_main(
        "let rec count l : Int -> Int = if l == 0 then 0 else 1 + count l.1\nlet main = count (1, (2, 0))\n",
    );
    pairs.irisc(&["fix", "main.iris"]).exits(0).shows("`Any -> Int`");
    pairs.irisc(&["interp", "main.iris"]).prints("2\n");
}

#[test]
fn a_file_that_would_still_be_rejected_is_left_alone() {
    let name = "let name n : Int -> Int = int_to_string n\n";
    for rest in ["let main = 5 6\n", "let main = name 1 * 2\n", "type Box = { v: Int }\nlet main = { v = name 1 }\n"] {
        let folder = Folder::with_main([name, rest].concat());
        folder.irisc(&["fix", "main.iris"]).exits(1).complains("error[E03").complains("cannot fix main.iris");
        assert_eq!(folder.read("main.iris"), [name, rest].concat());
    }
}

#[test]
fn an_import_is_mended_first_if_it_is_named_and_else_is_blamed() {
    let folder = Folder::with_main("import \"names\" as Names\nlet main n : Int -> Int = name n\n");
    folder.write("names.iris", "let name n : Int -> Int = int_to_string n\n");
    folder.irisc(&["fix", "main.iris"]).exits(1).complains("signatures in names.iris");
    folder.irisc(&["fix", "."]).exits(0);
    folder.irisc(&["check", "main.iris"]).exits(0).shows("main : Int -> String");
}

#[test]
fn aliases_and_true_parts_of_a_signature_are_kept() {
    let program = |at: &str, say: &str, pair: &str| {
        format!(
            "type Index = Int\nlet at xs i : {at} = list_len xs + i\nlet say s : {say} = print s\n\
             let pair n : {pair} = (n, \"n\")\nlet main = let _ = say (pair 1).1 in at (1, 2) 0\n"
        )
    };
    let folder = Folder::with_main(program("Int -> Index -> Index", "String -> Int", "Index -> Int"));
    folder.irisc(&["check", "main.iris"]).exits(1);
    folder.irisc(&["fix", "main.iris"]).exits(0);
    assert_eq!(
        folder.read("main.iris"),
        program("Tuple -> Index -> Index", "String -> Unit", "Index -> (Int, String)")
    );
    assert_eq!(folder.irisc(&["check", "main.iris"]).exits(0).stderr, "");
}
