//! Bounds how much text the parser reads for one declaration, so that a huge one is refused before it is all parsed.

use crate::limits;

/// The bound is exact to this many tokens.
const TOKENS_PER_MARK: usize = 1_000;

/// Offsets in a text, with the same number of tokens from each to the next.
pub(super) struct Windows {
    marks: Vec<usize>,
    length: usize,
}

impl Windows {
    pub fn of(text: &str) -> Windows {
        let marks = if text.len() > limits::DECLARATION_TOKENS {
            counted_tokens(text.as_bytes()).step_by(TOKENS_PER_MARK).collect()
        } else {
            Vec::new()
        };
        Windows { marks, length: text.len() }
    }

    /// How far a declaration that starts at `offset` may reach.
    pub fn end(&self, offset: usize) -> usize {
        let first = self.marks.partition_point(|mark| *mark < offset);
        self.marks.get(first + limits::DECLARATION_TOKENS / TOKENS_PER_MARK + 1).copied().unwrap_or(self.length)
    }
}

/// Where words, literals and symbols start. Brackets, commas and what follows a comma are left out: data is not limited.
fn counted_tokens(text: &[u8]) -> impl Iterator<Item = usize> {
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let (mut at, mut follows_comma) = (0, false);
    std::iter::from_fn(move || {
        loop {
            let (start, rest) = (at, &text[at..]);
            at += match rest {
                [] => return None,
                [b'-', b'-', ..] => rest.iter().take_while(|byte| **byte != b'\n').count(),
                [b'"' | b'\'', ..] => quoted_length(rest),
                [b'0'..=b'9', ..] => number_length(rest),
                _ => rest.iter().take_while(|byte| is_letter(byte)).count().max(1),
            };
            match rest {
                [b',', ..] => follows_comma = true,
                [b'-', b'-', ..] | [b'(' | b')' | b'[' | b']' | b'{' | b'}' | ..=b' ', ..] => {}
                [b'-', ..] if follows_comma => {}
                _ if std::mem::take(&mut follows_comma) => {}
                _ => return Some(start),
            }
        }
    })
}

fn number_length(text: &[u8]) -> usize {
    let digits = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let whole = digits(0);
    if text.get(whole) == Some(&b'.') { digits(whole + 1) } else { whole }
}

fn quoted_length(text: &[u8]) -> usize {
    let mut length = 1;
    while length < text.len() && text[length] != text[0] {
        length += if text[length] == b'\\' { 2 } else { 1 };
    }
    text.len().min(length + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_and_comments_are_not_counted() {
        let text = "let xs = [(1, \"a \\\" b\"), -2.5, 'c', -- not this\n f x]";
        let starts: String = counted_tokens(text.as_bytes()).map(|start| &text[start..=start]).collect();
        assert_eq!(starts, "lx=1x");
    }

    #[test]
    fn each_declaration_has_the_whole_limit() {
        let text = "a ".repeat(2 * limits::DECLARATION_TOKENS);
        let windows = Windows::of(&text);
        for offset in [0, 2, 700_000] {
            let tokens = (windows.end(offset) - offset) / 2;
            assert!((1..=2 * TOKENS_PER_MARK).contains(&(tokens - limits::DECLARATION_TOKENS)), "{tokens}");
        }
        assert_eq!(windows.end(3_000_000), text.len());
    }
}
