//! Wording that many messages share.

/// The candidate that `name` is most likely a misspelling of. Of equally close ones it is the first by alphabet.
pub(crate) fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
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
pub(crate) fn prefixed<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    candidates.into_iter().filter(|other| other.strip_suffix(name).is_some_and(|prefix| prefix.ends_with('_'))).min()
}

pub(crate) fn did_you_mean(name: &str) -> String {
    format!("Did you mean `{name}`?")
}

/// "1 field", "2 fields".
pub(crate) fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}

/// "`a`, `b` and `c`".
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let quoted: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}
