//! Generates the manual's pages on the built-ins and on the standard library, which must be current.

#[path = "../../src/builtins.rs"]
mod builtins;

use std::fmt::Write;
use std::fs;
use std::path::Path;

use irisc_frontend::{Disk, Trees};
use irisc_graph::Builtin;
use irisc_graph::builtins::Size;

use crate::support::{PROJECT, project_files};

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

const BUILTINS_HEAD: &str = "# Built-ins

<!-- Generated from frontend/graph/src/builtins/table.rs; testing.md says how. -->

These functions need no import. Their arguments come in the order that the first column shows.

```iris
-- out: B-C
let main = str_upper (str_join (list_drop [\"a\", \"b\", \"c\"] 1) \"-\")
```

In the types, `Number` is any one number type, `Integer` is Int or Int32, and `Real` is Float64 or Float32. `Key` is a
String, or an Int that stands for its decimal text. A list may be any sequence.

The last column is the time that the cost analysis assumes, apart from the functions that are passed in. It is constant where
none is given. \"Linear in `xs`\" goes by the length of a list or a string, the size of a map, or the value of a number.
\"All of `value`\" counts everything inside it, at any depth.
";

const STDLIB_HEAD: &str = "# The standard library

<!-- Generated from frontend/stdlib; testing.md says how. -->

These modules are written in IRIS and built into `irisc`. A program imports the ones that it needs.

```iris
-- out: Some(36)
import \"stdlib/dict\"

let main = dict_find (dict_insert dict_empty \"Ada\" 36) \"Ada\"
```

Here alone, the type variable `number` stands for any one number type, and `map_key` for String or Int.
";

/// A quantity, by the names of the parameters.
fn quantity(size: &Size, names: &[&str]) -> String {
    let factor = |size: &Size| match size {
        Size::Plus(..) | Size::Minus(..) => format!("({})", quantity(size, names)),
        _ => quantity(size, names),
    };
    match size {
        Size::Lit(number) => number.to_string(),
        Size::Of(at) | Size::Len(at) | Size::Chars(at) => format!("`{}`", names[*at]),
        Size::Bulk(at) => format!("all of `{}`", names[*at]),
        Size::Plus(a, b) => format!("{} + {}", quantity(a, names), quantity(b, names)),
        Size::Minus(a, b) => format!("{} − {}", quantity(a, names), factor(b)),
        Size::Times(a, b) => format!("{} × {}", factor(a), factor(b)),
        Size::Least(a, b) => format!("the lesser of {} and {}", quantity(a, names), quantity(b, names)),
        Size::Positive(size) | Size::Sorting(size) => quantity(size, names),
        Size::Unbounded => "unbounded".to_owned(),
    }
}

fn growth(time: &Size, names: &[&str]) -> String {
    match time {
        Size::Lit(_) => String::new(),
        Size::Unbounded => quantity(time, names),
        Size::Sorting(size) => format!("n log n in {}", quantity(size, names)),
        _ => format!("linear in {}", quantity(time, names)),
    }
}

#[test]
fn reference_of_builtins_is_current() {
    let mut page = BUILTINS_HEAD.to_owned();
    for builtin in Builtin::offered() {
        let (info, names) = (builtin.info(), Vec::from_iter(builtin.parameter_names()));
        assert_eq!(names.len() + 1, builtins::types(builtin).len(), "`{}` must name each parameter", info.name);
        if let Some((_, title)) = SECTIONS.iter().find(|section| section.0 == info.name) {
            write!(page, "\n## {title}\n\n| call | type | meaning | effect | time |\n|---|---|---|---|---|\n").unwrap();
        }
        let alias = info.alias.map(|alias| format!(", or `{alias}`")).unwrap_or_default();
        let effect = info.effect.map(|effect| format!("{effect:?}").replace("Capability(", "").replace(')', ""));
        let (call, ty, doc) = (builtins::call(builtin), builtins::signature(builtin), info.doc.replace('|', "\\|"));
        let (effect, growth) = (effect.unwrap_or_default(), growth(&info.time, &names));
        writeln!(page, "| `{call}`{alias} | `{ty}` | {doc} | {effect} | {growth} |").unwrap();
    }
    assert_current("docs/builtins.md", &page);
}

/// It lists what `irisc doc` does, but for the helpers that have no comment.
#[test]
fn reference_of_the_library_is_current() {
    let mut page = STDLIB_HEAD.to_owned();
    let line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for path in project_files("frontend/stdlib", "iris") {
        let (program, _, survey) = irisc_frontend::load_surveyed(&path, &Disk, &mut Trees::default());
        let (name, file) = (path.file_stem().unwrap().display(), survey.file(program[program.root()].file));
        write!(page, "\n## {name}\n\n{}\n\n| declaration | meaning |\n|---|---|\n", line(&file.introduction().0))
            .unwrap();
        for item in file.offered().filter(|item| !file.comment(item).is_empty()) {
            let [head, meaning] =
                [survey.text(item.signature()), &file.comment(item)].map(|it| line(it).replace('|', "\\|"));
            writeln!(page, "| `{head}` | {meaning} |").unwrap();
        }
    }
    assert_current("docs/stdlib.md", &page);
}

fn assert_current(page: &str, text: &str) {
    let path = Path::new(PROJECT).join(page);
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        fs::write(&path, text).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == text, "{page} is out of date: run this test with INSTA_UPDATE=always");
}
