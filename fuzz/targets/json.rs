//! `stdlib/json.iris`, on the interpreter, reads and writes what `serde_json` does.
#![no_main]

use std::sync::{Arc, LazyLock};

use irisc_graph::Program;
use irisc_interpreter::Interpreter;
use irisc_runtime::{Image, Value, session};
use serde_json::Value as Json;

const SOURCE: &str = r#"
import "stdlib/json.iris" as J
let main text : String -> String = match json_parse text with | Ok(json) -> json_format json " " | Err(_) -> ""
"#;

/// The library allows these, and `serde_json` does not.
const LIBERTIES: [&str; 3] = ["recursion limit", "surrogate", "end of hex escape"];

static PROGRAM: LazyLock<(Arc<Program>, Arc<Image>)> = LazyLock::new(|| {
    let mut program = irisc_fuzz::load(SOURCE.as_bytes()).unwrap();
    irisc_fuzz::on_large_stack(|| assert!(!irisc_fuzz::check(&mut program, Default::default()).has_errors()));
    let program = Arc::new(program);
    (program.clone(), Arc::new(Image::new(&program)))
});

fn rewritten(text: &[u8]) -> Option<Vec<u8>> {
    let (program, image) = &*PROGRAM;
    let run = || {
        let result = Interpreter::new(program.clone()).call(program.entry.unwrap(), vec![Value::string(text)]);
        result.unwrap_or_else(|fault| panic!("{}", fault.render(image))).as_bytes().unwrap().to_vec()
    };
    Some(session::on_program_thread(image.clone(), run).unwrap()).filter(|text| !text.is_empty())
}

fn same(ours: &Json, theirs: &Json) -> bool {
    match (ours, theirs) {
        (Json::Number(a), Json::Number(b)) => {
            a.as_i64().zip(b.as_i64()).map_or(a.as_f64() == b.as_f64(), |n| n.0 == n.1)
        }
        (Json::Array(a), Json::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Json::Object(a), Json::Object(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| same(a, b))
        }
        _ => ours == theirs,
    }
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let without_mark = text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text);
    match (rewritten(text), serde_json::from_slice::<Json>(without_mark)) {
        (Some(ours), Ok(theirs)) => assert!(same(&serde_json::from_slice(&ours).unwrap(), &theirs)),
        (Some(_), Err(error)) => assert!(LIBERTIES.iter().any(|it| error.to_string().contains(it)), "{error}"),
        (None, theirs) => assert!(theirs.is_err(), "valid JSON is refused"),
    }
});
