//! Mutates source text by whole words and bracketed groups, so that much of it still parses.

use std::ops::Range;

const OPERATORS: &[&str] = &["+", "-", "*", "/", "%", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "|>", "++"];
const OPERANDS: &[&str] =
    &["0", "(-1)", "9223372036854775807", "0.5", "\"\"", "()", "[]", "true", "None", "(\\x -> x)", "(() : Any)"];

/// A mutator for libFuzzer. One time in four it leaves the work to the usual one.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = str::from_utf8(&data[..size]).ok().filter(|_| random.u8(..4) > 0);
    match text.and_then(|text| replace_a_part(text, &mut random)).filter(|text| text.len() <= max_size) {
        Some(text) => {
            data[..text.len()].copy_from_slice(text.as_bytes());
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}

fn replace_a_part(text: &str, random: &mut fastrand::Rng) -> Option<String> {
    let parts = parts(text);
    let place = random.choice(&parts)?.clone();
    let old = &text[place.clone()];
    let is_type = |part: &str| part.starts_with(char::is_uppercase);
    let peers: Vec<&str> =
        parts.iter().map(|part| &text[part.clone()]).filter(|it| is_type(it) == is_type(old)).collect();
    let peer = *random.choice(&peers)?;
    let builtin = random.choice(irisc_graph::Builtin::ALL)?.info().name;
    let new = match random.u8(..11) {
        0 => format!("({old}, {peer})"),
        1 if is_type(old) => random.choice(["Int", "Nat", "Any", "Float", "Int32", "String", "List", "Ref"])?.into(),
        2 if is_type(old) => format!("({old} -> {peer})"),
        1 => (*random.choice(OPERANDS)?).into(),
        2 => format!("({old} {} {peer})", random.choice(OPERATORS)?),
        3 if !is_type(old) => format!("({builtin} {old})"),
        4 if !is_type(old) => format!("(if {peer} == 0 then {old} else {})", random.choice(&peers)?),
        5 if !is_type(old) => format!("\"\\{{{old}:>4}}\""),
        6 if !is_type(old) => format!("[{peer}, ..{old}]"),
        7 if !is_type(old) => format!("({old} | {peer})"),
        _ => peer.into(),
    };
    Some([&text[..place.start], &new, &text[place.end..]].concat())
}

/// Where the names, numbers and groups in parentheses are.
fn parts(text: &str) -> Vec<Range<usize>> {
    let (mut parts, mut open, mut word) = (Vec::new(), Vec::new(), None);
    for (at, character) in text.char_indices().chain([(text.len(), ' ')]) {
        if character.is_alphanumeric() || character == '_' {
            word.get_or_insert(at);
            continue;
        }
        let is_free = |word: &str| ![irisc_frontend::KEYWORDS, irisc_frontend::BLOCK_KEYWORDS].concat().contains(&word);
        parts.extend(word.take().map(|start| start..at).filter(|word| is_free(&text[word.clone()])));
        match character {
            '(' => open.push(at),
            ')' => parts.extend(open.pop().map(|start| start..at + 1)),
            _ => {}
        }
    }
    parts
}
