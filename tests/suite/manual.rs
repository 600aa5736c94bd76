//! The manual is complete, and its generated pages are current.

#[path = "../../src/builtins.rs"]
mod builtins;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use irisc_graph::Builtin;
use irisc_graph::builtins::Size;
use regex_lite::Regex;

use crate::cases::case::Case;
use crate::support::{Folder, PROJECT, project_files};

/// The built-in that starts each section, in the order of the table.
const SECTIONS: &[(&str, &str)] = &[
    ("add", "Arithmetic, comparison and bits"),
    ("int_to_float", "Conversions and floats"),
    ("fold", "Folds and maps over sequences"),
    ("list_len", "Sequences"),
    ("state_empty", "Maps"),
    ("str_len", "Strings and bytes"),
    ("lazy_unfold", "Streams"),
    ("ref_new", "Cells"),
    ("assert", "Assertions and errors"),
    ("self_graph", "Programs as values"),
    ("print", "Console"),
    ("http_get", "Network"),
    ("file_read", "Files"),
    ("sleep", "Clock, randomness, environment and ARGs"),
    ("send_message", "Threads"),
    ("mmap_exec", "Native code and processes"),
];

/// The diagnostics that no short program can cause.
const WITHOUT_EXAMPLES: &[&str] = &["0102", "0901", "0930", "0931", "0932"];

const BUILTINS_HEAD: &str = "# Built-ins

<!-- Generated from frontend/graph/src/builtins/table.rs; testing.md says how. -->

In these types, `Number` is any one number type, `Integer` is Int or Int32, `Real` is Float64 or Float32, and `Key` is a
String, or an Int that stands for its decimal text. A list may be any sequence. The growth is the bound that the cost
analysis assumes, where `#1` is the first argument, and is constant where none is given.
";

const STDLIB_HEAD: &str = "# The standard library

<!-- Generated from frontend/stdlib; testing.md says how. -->

These modules are written in IRIS and built into `irisc`. Import one as in `import \"stdlib/option.iris\" as Opt`.
Here alone, the type variable `number` stands for any one number type, and `map_key` for String or Int.
";

fn formula(size: &Size) -> String {
    match size {
        Size::Lit(number) => number.to_string(),
        Size::Of(at) => format!("#{}", at + 1),
        Size::Len(at) | Size::Chars(at) => format!("len #{}", at + 1),
        Size::Bulk(at) => format!("all of #{}", at + 1),
        Size::Plus(a, b) => format!("{} + {}", formula(a), formula(b)),
        Size::Minus(a, b) => format!("{} − {}", formula(a), formula(b)),
        Size::Times(a, b) => format!("{} × {}", formula(a), formula(b)),
        Size::Least(a, b) => format!("min({}, {})", formula(a), formula(b)),
        Size::Positive(size) => formula(size),
        Size::Sorting(size) => format!("n log n in {}", formula(size)),
        Size::Unbounded => "unbounded".to_owned(),
    }
}

#[test]
fn reference_of_builtins_is_current() {
    let mut page = BUILTINS_HEAD.to_owned();
    for builtin in Builtin::offered() {
        let info = builtin.info();
        if let Some((_, title)) = SECTIONS.iter().find(|section| section.0 == info.name) {
            write!(page, "\n## {title}\n\n| name | type | meaning | effect | growth |\n|---|---|---|---|---|\n")
                .unwrap();
        }
        let aliases = info.alias.iter().map(|alias| format!(", `{alias}`"));
        let effect = info.effect.map(|effect| format!("{effect:?}").replace("Capability(", "").replace(')', ""));
        let growth = if matches!(info.time, Size::Lit(_)) { String::new() } else { formula(&info.time) };
        let (aliases, ty, doc) =
            (aliases.collect::<String>(), builtins::signature(builtin), info.doc.replace('|', "\\|"));
        writeln!(page, "| `{}`{aliases} | `{ty}` | {doc} | {} | {growth} |", info.name, effect.unwrap_or_default())
            .unwrap();
    }
    assert_current("docs/builtins.md", &page);
}

#[test]
fn reference_of_the_library_is_current() {
    let mut page = STDLIB_HEAD.to_owned();
    for path in project_files("frontend/stdlib", "iris") {
        let text = fs::read_to_string(&path).unwrap();
        let (name, about) = (path.file_stem().unwrap().display(), comment(text.lines()).join(" "));
        write!(page, "\n## {name}\n\n{about}\n\n| declaration | meaning |\n|---|---|\n").unwrap();
        let outline = irisc_frontend::outline(&text).unwrap();
        for declared in outline.iter().filter(|declared| !declared.names.is_empty() && !declared.is_private) {
            let (start, end) = (declared.span.start as usize, declared.span.end as usize);
            let mut meaning = comment(text[..start].lines().rev());
            meaning.reverse();
            let whole = text[start..end].split_whitespace().collect::<Vec<_>>().join(" ");
            let function = whole.strip_prefix("let rec ").or(whole.strip_prefix("let "));
            let hides_body = function.or(Some(&*whole).filter(|whole| whole.starts_with("opaque ")));
            let head = hides_body.and_then(|declaration| declaration.split(" = ").next()).unwrap_or(&whole);
            if !meaning.is_empty() {
                writeln!(page, "| `{}` | {} |", head.replace('|', "\\|"), meaning.join(" ").replace('|', "\\|"))
                    .unwrap();
            }
        }
    }
    assert_current("docs/stdlib.md", &page);
}

/// The text of the comment lines that `lines` starts with.
fn comment<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    lines.map_while(|line| line.strip_prefix("--")).map(str::trim).filter(|line| !line.is_empty()).collect()
}

fn assert_current(page: &str, text: &str) {
    let path = Path::new(PROJECT).join(page);
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        fs::write(&path, text).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == text, "{page} is out of date: run this test with INSTA_UPDATE=always");
}

/// Every diagnostic's number is a `u16` constant in the front end, the checker or the lints.
#[test]
fn every_diagnostic_has_a_page_and_every_page_a_diagnostic() {
    let constant = Regex::new(r"const \w+: u16 = ([1-9]\d\d);").unwrap();
    let mut numbers = BTreeSet::new();
    for path in
        [project_files("frontend/src", "rs"), project_files("checker/src", "rs"), project_files("src/lint", "rs")]
            .concat()
    {
        numbers
            .extend(constant.captures_iter(&fs::read_to_string(path).unwrap()).map(|found| format!("0{}", &found[1])));
    }
    let pages =
        project_files("docs/errors", "md").into_iter().map(|page| page.file_stem().unwrap().display().to_string());
    let unmatched: Vec<String> = numbers.symmetric_difference(&pages.collect()).cloned().collect();
    assert!(!numbers.is_empty() && unmatched.is_empty(), "only in the code, or only in docs/errors: {unmatched:?}");
}

#[test]
fn every_page_is_explained_with_a_wrong_and_a_mended_example() {
    let (folder, mut lacking) = (Folder::new(), Vec::new());
    for page in project_files("docs/errors", "md") {
        let (number, text) = (page.file_stem().unwrap().to_str().unwrap(), fs::read_to_string(&page).unwrap());
        folder.irisc(&["explain", &format!("E{number}")]).exits(0).shows(&text.lines().next().unwrap()["# ".len()..]);
        let is_wrong = |case: &Case| !(case.said("error").is_empty() && case.said("warns").is_empty());
        let (wrong, mended): (Vec<Case>, Vec<Case>) = Case::fenced_in(&page).into_iter().partition(is_wrong);
        if (wrong.is_empty() || mended.is_empty()) && !WITHOUT_EXAMPLES.contains(&number) {
            lacking.push(number.to_owned());
        }
    }
    assert!(lacking.is_empty(), "these need a wrong and a mended example: {lacking:?}");
}

#[test]
fn links_lead_somewhere_and_the_readme_lists_every_page() {
    let link = Regex::new(r"\]\(([\w./-]+)(#[\w-]+)?\)").unwrap();
    let readme = fs::read_to_string(Path::new(PROJECT).join("README.md")).unwrap();
    for page in [project_files("README.md", "md"), project_files("docs", "md")].concat() {
        let (folder, text) = (page.parent().unwrap(), fs::read_to_string(&page).unwrap());
        let prose: String = text.split('`').step_by(2).collect();
        for found in link.captures_iter(&prose) {
            assert!(folder.join(&found[1]).exists(), "{} links to {}", page.display(), &found[1]);
        }
        let listed = format!("(docs/{})", page.file_name().unwrap().display());
        assert!(!folder.ends_with("docs") || readme.contains(&listed), "the README lacks {listed}");
    }
}

#[test]
fn the_sources_that_the_architecture_names_exist() {
    let folders = ["src", "frontend", "checker", "codegen", "runtime", "tests"];
    let mut files: Vec<_> = folders.into_iter().flat_map(|folder| project_files(folder, "rs")).collect();
    files.extend(
        [project_files("build.rs", "rs"), project_files("docs", "md"), project_files("frontend", "iris")].concat(),
    );
    let path = Regex::new(r"`([\w/]+(?:\.rs|/))`").unwrap();
    let page = fs::read_to_string(Path::new(PROJECT).join("docs/architecture.md")).unwrap();
    let named: Vec<String> = path.captures_iter(&page).map(|found| format!("/{}", &found[1])).collect();
    let exists = |part: &&String| files.iter().any(|file| file.to_str().unwrap().contains(*part));
    let missing: Vec<&String> = named.iter().filter(|part| !exists(part)).collect();
    assert!(!named.is_empty() && missing.is_empty(), "{missing:?}");
}
