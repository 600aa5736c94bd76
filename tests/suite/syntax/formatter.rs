//! The formatter keeps comments, is idempotent and never changes the graph. Damaged text never crashes the front end.

use std::fs;

use fastrand::Rng;
use irisc_frontend::{format, render};

use crate::support::library::load_text;
use crate::support::{project_files, rounds};

/// Every program and module in the project.
fn corpus() -> Vec<String> {
    let read =
        |folder, extension| project_files(folder, extension).into_iter().map(|path| fs::read_to_string(path).unwrap());
    let mut programs: Vec<String> =
        ["examples", "bench", "frontend/stdlib"].into_iter().flat_map(|it| read(it, "iris")).collect();
    for cases in read("tests/programs", "cases") {
        let bodies = cases.split("\n=== ").filter_map(|case| Some(case.split_once('\n')?.1));
        programs.extend(bodies.filter_map(|body| body.split("-- file:").next()).map(str::to_owned));
    }
    programs
}

/// Splits a text into comments, quoted literals, words, runs of white space and single symbols.
fn pieces(mut text: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    while let Some(first) = text.chars().next() {
        let run = |belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
        let mut is_escaped = true;
        let closes = |c| {
            !std::mem::replace(&mut is_escaped, false) && {
                is_escaped = c == '\\';
                c == first
            }
        };
        let length = match first {
            '-' if text.starts_with("--") => run(|c| c != '\n'),
            '"' | '\'' => text.find(closes).map_or(1, |at| at + 1),
            _ if first.is_whitespace() => run(char::is_whitespace),
            _ => run(|c| c.is_alphanumeric() || c == '_').max(first.len_utf8()),
        };
        pieces.push(&text[..length]);
        text = &text[length..];
    }
    pieces
}

fn comments(text: &str) -> Vec<&str> {
    pieces(text).into_iter().filter(|piece| piece.starts_with("--")).map(str::trim_end).collect()
}

/// All that the front end makes of a text, without its places. The standard library would only make it slow.
fn graph(text: &str) -> String {
    // A standard module is known by its exact text. With one more line, it is an ordinary file in any layout.
    let (program, diagnostics) = load_text(format!("{}\n", text.replace("\"stdlib/", "\"elsewhere/")));
    let codes: Vec<u16> = diagnostics.iter().map(|diagnostic| diagnostic.number).collect();
    let all = format!("{:?}", (codes, program.definitions, program.nodes, program.variables, program.tables));
    all.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

/// Says whether the text could be formatted.
fn assert_formats_faithfully(text: &str) -> bool {
    let Ok(once) = format(text) else { return false };
    let context = format!("from\n{text}\nto\n{once}");
    assert_eq!(format(&once).as_ref(), Ok(&once), "a second pass changes it: {context}");
    assert_eq!(comments(text), comments(&once), "{context}");
    assert!(graph(text) == graph(&once), "the graph changed: {context}");
    true
}

#[test]
fn all_programs_format_faithfully() {
    let programs = corpus();
    let formatted = programs.iter().filter(|program| assert_formats_faithfully(program)).count();
    assert!(formatted > programs.len() / 2);
}

#[test]
fn any_layout_formats_faithfully() {
    let (programs, mut formatted) = (corpus(), 0);
    for seed in 0..rounds(200) {
        let mut rng = Rng::with_seed(seed);
        let (program, rarity, padding) =
            (&programs[rng.usize(..programs.len())], rng.u32(2..30), "x".repeat(rng.usize(..30)));
        let mut text = String::new();
        for piece in pieces(program).into_iter().take(2_000) {
            text += piece;
            // Long names make groups break.
            if piece.len() == 1 && piece.starts_with(char::is_lowercase) {
                text += &padding;
            }
            if matches!(piece, " " | "(" | "," | "{" | ";") && rng.u32(..rarity) == 0 {
                let number = rng.u8(..);
                let fillers =
                    [format!(" -- c{number}\n"), format!("\n-- c{number}\n  "), format!("\n\n  -- \"{number}\n\n")];
                text += rng
                    .choice(fillers.iter().map(String::as_str).chain(["\n", "\n\n    ", "\t"]).collect::<Vec<_>>())
                    .unwrap();
            }
        }
        formatted += u64::from(assert_formats_faithfully(&text));
    }
    assert!(formatted > rounds(200) / 2);
}

#[test]
fn damaged_programs_get_an_error_or_format_faithfully() {
    let programs: Vec<String> = corpus().into_iter().filter(|program| program.len() < 1_000).collect();
    for seed in 0..rounds(1_000) {
        let mut rng = Rng::with_seed(seed);
        let [mut own, other] = [(); 2].map(|()| pieces(&programs[rng.usize(..programs.len())]));
        for _ in 0..rng.usize(1..3) {
            let (at, from) = (rng.usize(..=own.len()), rng.usize(..=other.len()));
            let (removed, added) =
                (at..own.len().min(at + rng.usize(..4)), from..other.len().min(from + rng.usize(..6)));
            own.splice(removed, other[added].iter().copied());
        }
        let text = own.concat();
        if !assert_formats_faithfully(&text) {
            let (program, diagnostics) = load_text(text.replace("\"stdlib/", "\"elsewhere/"));
            let shown: String =
                diagnostics.iter().map(|diagnostic| render(&program.sources, diagnostic, false)).collect();
            assert!(shown.contains("main.iris:") && shown.contains("hint: "), "{text}\n{shown}");
        }
    }
}

#[test]
fn the_standard_layout() {
    let messy = "#!/usr/bin/env irisc\nimport   \"a.iris\"  as A\n\n\n-- Shapes.\ntype Shape=Dot -- no size\n|Box( Int,Int )\n\
        let area s:Shape->Int ensures result>=0=match s with Dot->0|Box(w,h)->abs(w*h)\n\
        let main=do{var n=0;for i in 0 .. 3{if i>1{break;}n:=n+i;}\n\n-- done\nn}";
    let neat = "\
#!/usr/bin/env irisc
import \"a.iris\" as A

-- Shapes.
type Shape =
  | Dot -- no size
  | Box(Int, Int)
let area s : Shape -> Int
  ensures result >= 0
  = match s with
    | Dot -> 0
    | Box(w, h) -> abs (w * h)
let main = do {
  var n = 0;
  for i in 0..3 {
    if i > 1 { break; }
    n := n + i;
  }

  -- done
  n
}
";
    assert_eq!(format(messy).unwrap(), neat);
    assert_eq!(format(" \n").unwrap(), "");
    assert_eq!(format("let a = (").unwrap_err().code(), "E0101");
}
