//! Wording that many messages share.

/// The candidate that `name` is most likely a misspelling of. Of equally close ones it is the first by alphabet.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 100;
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    let plain = |text: &str| text.to_lowercase().replace('_', "");
    let wanted = plain(name);
    let tolerance = (name.chars().count() / 3).min(3);
    let near = candidates.into_iter().filter(|other| *other != name && other.len().abs_diff(name.len()) <= 4);
    let scored = near.map(|other| (strsim::osa_distance(&wanted, &plain(other)), other));
    scored.filter(|(distance, _)| *distance <= tolerance).min().map(|(_, other)| other)
}

/// The first candidate that is `name` after a prefix, as `json_parse` is for `parse`.
pub fn prefixed<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    candidates.into_iter().filter(|other| other.strip_suffix(name).is_some_and(|prefix| prefix.ends_with('_'))).min()
}

pub fn did_you_mean(name: &str) -> String {
    format!("Did you mean `{name}`?")
}

/// The name in a hint that `did_you_mean` made.
pub fn meant(hint: &str) -> Option<&str> {
    hint.strip_prefix("Did you mean `")?.strip_suffix("`?")
}

/// "0 fields", "1 field", "2 fields".
pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The same inside a sentence, where 0 is "no fields".
pub fn count(number: usize, noun: &str) -> String {
    if number == 0 { format!("no {noun}s") } else { counted(number, noun) }
}

/// "`a`, `b` and `c`".
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let quoted: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}
