//! The editor's grammar knows the words and the symbols that are not in every ML.

use std::process::Command;

use serde_json::Value;

use crate::support::{finish, project_text};

const GRAMMAR: &str = "editors/vscode/iris.tmLanguage.json";

#[test]
fn each_form_is_coloured_and_a_mere_name_is_not() {
    let grammar: Value = serde_json::from_str(&project_text(GRAMMAR)).unwrap();
    let rules = grammar["patterns"].as_array().unwrap().iter().filter(|rule| rule["name"].is_string());
    // PCRE reads these as Oniguruma does, but for its class of hexadecimal digits.
    let patterns: Vec<&str> = rules.filter_map(|rule| rule["match"].as_str()).collect();
    let pattern = patterns.join("|").replace("[\\h", "[[:xdigit:]").replace("\\h", "[[:xdigit:]]");
    for (line, coloured) in [
        ("a ++ xs[i..] ==> b", "++ .. ==>"),
        ("0b101 0o17", "0b101 0o17"),
        ("private let x", "private let"),
        ("opaque type t", "opaque type"),
        ("continue; p as q", "continue as"),
        ("exists i in xs { old(i) } decreases n", "exists in old decreases"),
        ("f private opaque old exists", ""),
    ] {
        let found = finish(Command::new("grep").args(["-oP", &pattern]), line).stdout;
        assert_eq!(found.lines().collect::<Vec<_>>().join(" "), coloured, "{line}");
    }
}

#[test]
fn each_escape_is_coloured_as_one() {
    let grammar: Value = serde_json::from_str(&project_text(GRAMMAR)).unwrap();
    let escape = grammar["repository"]["escape"]["patterns"][0]["match"].as_str().unwrap();
    let escape = regex_lite::Regex::new(&escape.replace("\\h", "[[:xdigit:]]")).unwrap();
    assert_eq!(escape.replace_all(r#"\n\t\r\0\\\"\'\u{E9}\q"#, ""), r"\q");
}
