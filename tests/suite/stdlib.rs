//! What the standard library costs a program that does not use it, and what `--strict` asks of it.

use crate::support::{Engine, Folder};

/// A part of the names of the symbols behind each module.
const CODE: [&str; 5] = ["4dict3key", "7library6bigint", "regex_automata", "csv_core", "6chrono"];

const ALL: &str = r#"
import "stdlib/bigint" as Big
import "stdlib/csv" as Csv
import "stdlib/dict" as Dicts
import "stdlib/regex" as Re
import "stdlib/time" as Time
let main text = (dict_insert dict_empty text 1, big_parse text, regex text, csv_parse text ",", parse_time text)
"#;

/// Showing, comparing, hashing and casting all have a case for the values of those modules.
const NONE: &str =
    "let main text = let any : Any = [text, 1] in print (list_dedup [any], any == any, (any : Map<Int>))";

fn code_in(source: &str) -> Vec<&'static str> {
    let folder = Folder::with_main(source);
    folder.program(Engine::Build, &[], "main.iris").unwrap();
    let executable = std::fs::read(folder.path("built")).unwrap();
    let text = String::from_utf8_lossy(&executable);
    CODE.into_iter().filter(|name| text.contains(name)).collect()
}

#[test]
fn strict_exempts_a_copy_of_a_module_until_it_is_changed() {
    let folder = Folder::new();
    for (name, text) in irisc_frontend::stdlib::MODULES {
        folder.write(&format!("{name}.iris"), text);
    }
    for name in ["bigint.iris", "regex.iris", "task.iris"] {
        folder.irisc(&["check", "--strict", name]).exits(0);
    }
    folder.write("option.iris", folder.read("option.iris") + "let loose x : Any -> Int = x\n");
    folder.irisc(&["check", "--strict", "option.iris"]).exits(1).complains("E0330");
}

#[test]
fn an_executable_holds_only_the_modules_that_it_uses() {
    if Engine::chosen().contains(&Engine::Build) {
        assert_eq!(code_in(ALL), CODE);
        assert_eq!(code_in(NONE), [""; 0]);
    }
}
