//! The language server, as Neovim sees it through the set-up that the manual gives.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Folder, IRISC, PROJECT, finish};

const MAIN: &str = "import \"é lib.iris\" as Lib
import \"stdlib/option.iris\" as Opt
let main n = (\"😀é\", Lib.shout n, is_some None, list_len [n])
let   spaced=1
";

const LIBRARY: &str = "let other = 0
-- Says it aloud.
let shout text : String -> Unit = print text
";

/// Runs a script of this folder on a file, and gives what it has seen.
fn session(folder: &Folder, file: &str, script: &str) -> Value {
    let (project, scripts) = (Path::new(PROJECT), format!("{PROJECT}/tests/suite/editor"));
    let path = format!("{}:{}", Path::new(IRISC).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut neovim = folder.command("nvim");
    neovim.args(["--headless", "-n", "-i", "NONE", "-u"]).arg(project.join("editors/neovim/iris.lua"));
    neovim.args([file, "-S", &format!("{scripts}/{script}.lua")]);
    neovim.env("PATH", path).env("LUA_PATH", format!("{scripts}/?.lua;;"));
    neovim.envs(["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"].map(|name| (name, folder.path("home"))));
    finish(&mut neovim, "").exits(0);
    serde_json::from_str(&folder.read("seen.json")).unwrap()
}

#[test]
fn neovim_gets_diagnostics_hover_definitions_completions_and_formatting() {
    let folder = Folder::with_main(MAIN);
    folder.write("é lib.iris", LIBRARY);
    let seen = session(&folder, "main.iris", "reading");
    let has =
        |key: &str, part: &str| assert!(seen[key].to_string().contains(part), "{key} lacks {part}: {}", seen[key]);

    for fact in ["shout : String -> Unit", "effects: Print", "cost: ", "tier 2", "Says it aloud."] {
        has("hover", fact);
    }
    has("hover_local", "n : String");
    has("hover_builtin", "list_len : ");
    has("hover_library", "tier");
    has("library_line", "is_some");
    has("definition", "%C3%A9%20lib.iris");
    assert_eq!(seen["definition"]["range"]["start"], json!({ "line": 2, "character": 4 }));
    assert_eq!(seen["members"], json!(["other", "shout"]));
    for name in ["\"spaced\"", "\"str_len\"", "\"typing\"", "\"match\""] {
        has("names", name);
    }
    assert_eq!(seen["formatted"], "let spaced = 1");
    assert_eq!(seen["underlined"], "missing");
    has("refuted", "x = 7");
    has("after_import_edit", "shout");
}

#[test]
fn neovim_applies_code_actions_lists_symbols_and_renames_in_the_whole_repository() {
    let folder = Folder::new();
    folder.write(".git/HEAD", "");
    folder.write("é lib.iris", "let double n = n * 2\r\n");
    folder.write("tools/closed.iris", "import \"../é lib\"\nlet main = (\"😀\", double 1)\n");
    let main = "import \"../é lib\"\nlet size o =\n  match o with\n  | Some(n) -> n + 1\n\
                let main = (is_some None, str_lne \"é\", double 2)\n";
    folder.write("app/main.iris", main);
    let seen = session(&folder, "app/main.iris", "reworking");

    let mended = "import \"../é lib\"\nimport \"stdlib/option\"\nlet size o : Option<Int> -> Int =\n  match o with\n  \
                  | Some(n) -> n + 1\n  | None -> fail \"not yet written\"\n\
                  let main = (is_some None, str_len \"é\", twice 2)\n";
    assert_eq!(folder.read("app/main.iris"), mended);
    assert_eq!(folder.read("é lib.iris"), "let twice n = n * 2\r\n");
    folder.irisc(&["interp", "tools/closed.iris"]).prints("(\"😀\", 2)\n");
    assert_eq!(seen["references"].as_array().unwrap().len(), 3, "{seen}");
    assert_eq!(seen["outline"], json!(["main.iris:3 [Function] size", "main.iris:7 [Constant] main"]));
    assert_eq!(seen["search"], json!(["é lib.iris:1 [Function] double"]));
    assert!(seen["signature"].to_string().contains("double (n : Int) -> Int"), "{seen}");
    assert_eq!(seen["hint"], ": (Bool, Int, Int)");
}
