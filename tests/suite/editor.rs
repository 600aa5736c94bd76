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

#[test]
fn neovim_gets_diagnostics_hover_definitions_completions_and_formatting() {
    let folder = Folder::with_main(MAIN);
    folder.write("é lib.iris", LIBRARY);
    let project = Path::new(PROJECT);
    let path = format!("{}:{}", Path::new(IRISC).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut neovim = folder.command("nvim");
    neovim.args(["--headless", "-n", "-i", "NONE", "-u"]).arg(project.join("editors/neovim/iris.lua"));
    neovim.arg("main.iris").arg("-S").arg(project.join("tests/suite/editor.lua")).env("PATH", path);
    neovim.envs(["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"].map(|name| (name, folder.path("home"))));
    finish(&mut neovim, "").exits(0);
    let seen: Value = serde_json::from_str(&folder.read("seen.json")).unwrap();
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
