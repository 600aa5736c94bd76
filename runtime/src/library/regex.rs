//! Regular expressions. They run over bytes, since a string may hold stray ones.

use std::any::Any;

use regex::bytes::{Match, Regex};

use super::fallible;
use crate::builtins::option;
use crate::hosted::Opaque;
use crate::{Fault, Outcome, Value, hashing, sequence, show, string};

struct Compiled(Regex);

impl Opaque for Compiled {
    fn type_name(&self) -> &'static str {
        "Regex"
    }

    fn show(&self) -> String {
        show::excerpt(&Value::string(self.0.as_str()), usize::MAX)
    }

    fn equals(&self, other: &dyn Opaque) -> Option<bool> {
        Some((other as &dyn Any).downcast_ref::<Compiled>().is_some_and(|other| self.0.as_str() == other.0.as_str()))
    }

    fn hash(&self) -> u64 {
        hashing::of_bytes(self.0.as_str().as_bytes())
    }
}

fn of(regex: &Value) -> Outcome<&Regex> {
    regex.downcast::<Compiled>().map(|(compiled, _)| &compiled.0).ok_or_else(|| Fault::mismatch("a Regex", regex))
}

pub(super) fn compile(pattern: &Value) -> Outcome {
    let pattern = str::from_utf8(pattern.to_bytes()?).map_err(|_| "the pattern is not UTF-8".to_owned());
    let compiled = pattern.and_then(|pattern| Regex::new(pattern).map_err(|error| in_one_line(&error.to_string())));
    fallible(compiled.map(|regex| Ok(Value::opaque(Compiled(regex), Value::default()))))
}

/// The library writes a heading, the indented pattern, a line that marks the place, and the cause.
fn in_one_line(report: &str) -> String {
    let lines: Vec<&str> = report.lines().collect();
    let cause = lines.last().map_or(report, |last| last.trim_start_matches("error: "));
    match lines[..] {
        [_, _, marks, _] if let Some(indent @ 4..) = marks.find('^') => format!("at character {}: {cause}", indent - 3),
        _ => cause.to_owned(),
    }
}

pub(super) fn escape(text: &Value) -> Outcome {
    string::new(regex::escape(&text.to_text()?).as_bytes())
}

/// Over bytes, an empty match is also found between those of one character.
fn is_whole(found: Match, text: &[u8]) -> bool {
    !found.is_empty() || text.get(found.start()).is_none_or(|byte| byte & 0xC0 != 0x80)
}

fn all_matches<'a>(regex: &'a Regex, text: &'a [u8]) -> impl Iterator<Item = Match<'a>> {
    regex.find_iter(text).filter(|found| is_whole(*found, text))
}

pub(super) fn matches(regex: &Value, text: &Value) -> Outcome<bool> {
    Ok(of(regex)?.is_match(text.to_bytes()?))
}

pub(super) fn find_all(regex: &Value, text: &Value) -> Outcome {
    sequence::collect(all_matches(of(regex)?, text.to_bytes()?).map(|found| string::part(text, found.range())))
}

pub(super) fn captures(regex: &Value, text: &Value) -> Outcome {
    let part = |group: Option<Match>| string::part(text, group.map_or(0..0, |group| group.range()));
    let groups = of(regex)?.captures(text.to_bytes()?).map(|groups| sequence::collect(groups.iter().map(part)));
    Ok(option(groups.transpose()?))
}

pub(super) fn replace(regex: &Value, text: &Value, new: &Value) -> Outcome {
    let (regex, text, new) = (of(regex)?, text.to_bytes()?, new.to_bytes()?);
    let (mut result, mut end, mut expanded) = (string::new(b"")?, 0, Vec::new());
    // Finding the groups takes longer than finding the match.
    let names_groups = new.contains(&b'$');
    for found in all_matches(regex, text) {
        if names_groups && let Some(groups) = regex.captures_at(text, found.start()) {
            expanded.clear();
            groups.expand(new, &mut expanded);
        }
        result = string::append(result, &text[end..found.start()])?;
        result = string::append(result, if names_groups { &expanded } else { new })?;
        end = found.end();
    }
    string::append(result, &text[end..])
}

pub(super) fn split(regex: &Value, text: &Value) -> Outcome {
    let (bytes, mut start) = (text.to_bytes()?, 0);
    let gaps = all_matches(of(regex)?, bytes).map(|found| found.range());
    let parts = gaps.chain(std::iter::once(bytes.len()..bytes.len()));
    sequence::collect(parts.map(|gap| string::part(text, std::mem::replace(&mut start, gap.end)..gap.start)))
}
