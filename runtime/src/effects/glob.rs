//! Globs: `*`, `**`, `?`, `[a-z]`, `[!a-z]`, `{a,b}`, and `\` to quote.
//!
//! Every executable links this, which is why it is not a library's: those bring a whole engine for regular expressions.

use std::iter::Peekable;
use std::path::Path;
use std::str::Chars;
use std::sync::Arc;

use super::paths;

enum Token {
    Literal(char),
    /// One character in the ranges, or outside them. `?` is outside no range.
    Class {
        ranges: Vec<(char, char)>,
        outside: bool,
    },
    /// `*`, or `**`, which also crosses `/`.
    Run {
        crosses: bool,
    },
    Choice(Vec<Vec<Token>>),
}

#[derive(Clone)]
pub(super) struct Glob {
    written: Arc<str>,
    tokens: Arc<[Token]>,
}

impl Glob {
    /// A glob for hosts, variables and libraries, which is shown as `written`.
    pub fn for_names(written: &str, pattern: &str) -> Glob {
        Glob { written: written.into(), tokens: parse(&mut pattern.chars().peekable(), false).into() }
    }

    /// A glob for resolved paths. Its leading plain parts are resolved too, from the current folder unless `anywhere`.
    pub fn for_paths(written: &str, anywhere: bool) -> Glob {
        let (plain, rest) = match written.find(['*', '?', '[', '{', '\\']) {
            Some(special) => written.split_at(written[..special].rfind('/').map_or(0, |slash| slash + 1)),
            None => (written, ""),
        };
        let base = paths::resolve(Path::new(if anywhere { "/" } else { plain }));
        let base = base.to_string_lossy();
        let (base, rest) = match rest.trim_end_matches('/') {
            "" => (&*base, String::new()),
            rest => (base.trim_end_matches('/'), format!("/{rest}")),
        };
        let tokens = base.chars().map(Token::Literal).chain(parse(&mut rest.chars().peekable(), false));
        Glob { written: written.into(), tokens: tokens.collect() }
    }

    pub fn written(&self) -> &str {
        &self.written
    }

    /// Takes time in proportion to the lengths of the glob and the text, multiplied.
    pub fn matches(&self, text: &str) -> bool {
        let text: Vec<char> = text.chars().collect();
        let start = (0..=text.len()).map(|position| position == 0).collect();
        advance(&self.tokens, &text, start)[text.len()]
    }
}

/// Gives the positions in `text` at which `tokens` can end, if they start at those that `from` marks.
fn advance(tokens: &[Token], text: &[char], from: Vec<bool>) -> Vec<bool> {
    tokens.iter().fold(from, |from, token| {
        let mut to = vec![false; from.len()];
        if let Token::Choice(choices) = token {
            for choice in choices {
                to.iter_mut().zip(advance(choice, text, from.clone())).for_each(|(to, reached)| *to |= reached);
            }
            return to;
        }
        to[0] = from[0] && matches!(token, Token::Run { .. });
        for (at, &next) in text.iter().enumerate() {
            to[at + 1] = match token {
                Token::Literal(wanted) => from[at] && next == *wanted,
                Token::Class { ranges, outside } => {
                    from[at]
                        && next != '/'
                        && ranges.iter().any(|(low, high)| (*low..=*high).contains(&next)) != *outside
                }
                Token::Run { crosses } => from[at + 1] || (to[at] && (*crosses || next != '/')),
                Token::Choice(_) => false,
            };
        }
        to
    })
}

/// Reads to the end, or in a choice up to its next `,` or `}`. An unclosed bracket or brace closes at the end.
fn parse(pattern: &mut Peekable<Chars>, in_choice: bool) -> Vec<Token> {
    let mut tokens = Vec::new();
    while let Some(next) = pattern.next_if(|next| !(in_choice && matches!(next, ',' | '}'))) {
        let token = match next {
            '\\' => Token::Literal(pattern.next().unwrap_or('\\')),
            '?' => Token::Class { ranges: Vec::new(), outside: true },
            '[' => parse_class(pattern),
            '{' => {
                let mut choices = vec![parse(pattern, true)];
                while pattern.next() == Some(',') {
                    choices.push(parse(pattern, true));
                }
                Token::Choice(choices)
            }
            '*' if pattern.next_if_eq(&'*').is_some() => {
                let whole_part = matches!(pattern.peek(), None | Some('/'))
                    || (in_choice && matches!(pattern.peek(), Some(',' | '}')));
                // `/**` stands for any number of parts, so also for none.
                match tokens.pop_if(|last| whole_part && matches!(last, Token::Literal('/'))) {
                    Some(slash) => Token::Choice(vec![Vec::new(), vec![slash, Token::Run { crosses: true }]]),
                    None => Token::Run { crosses: true },
                }
            }
            '*' => Token::Run { crosses: false },
            other => Token::Literal(other),
        };
        tokens.push(token);
    }
    tokens
}

fn parse_class(pattern: &mut Peekable<Chars>) -> Token {
    let outside = pattern.next_if(|next| matches!(next, '!' | '^')).is_some();
    let mut ranges = Vec::new();
    while let Some(low) = pattern.next().filter(|next| *next != ']' || ranges.is_empty()) {
        match pattern.next_if_eq(&'-').map(|_| pattern.next_if(|next| *next != ']')) {
            Some(Some(high)) => ranges.push((low, high)),
            Some(None) => ranges.extend([(low, low), ('-', '-')]),
            None => ranges.push((low, low)),
        }
    }
    Token::Class { ranges, outside }
}

#[cfg(test)]
mod tests {
    use super::Glob;

    fn check(glob: &Glob, matching: &[&str], others: &[&str]) {
        matching.iter().for_each(|text| assert!(glob.matches(text), "{} should match {text}", glob.written()));
        others.iter().for_each(|text| assert!(!glob.matches(text), "{} should not match {text}", glob.written()));
    }

    #[test]
    fn path_globs_respect_the_parts_of_a_path() {
        let glob = |text| Glob::for_paths(text, false);
        check(&glob("/none/**"), &["/none", "/none/a", "/none/a/.b"], &["/nonesuch", "/other/none/a"]);
        check(&glob("/none/*.txt"), &["/none/a.txt"], &["/none/a/b.txt", "/none/a.txt2"]);
        check(&glob("/none/**/k?y"), &["/none/key", "/none/a/b/kay"], &["/none/monkey", "/none/k/y"]);
        check(&glob("/none/x/../{a,b/*}"), &["/none/a", "/none/b/c"], &["/none/b", "/none/x/a"]);
        check(&glob("/**"), &["/", "/none/a"], &[]);
        check(&Glob::for_paths("**/key", true), &["/key", "/none/key"], &["/monkey"]);
    }

    #[test]
    fn name_globs_have_classes_and_quotes() {
        let glob = |text| Glob::for_names(text, text);
        check(&glob("*.example"), &["a.example", "a.b.example"], &["example", "a.example.net"]);
        check(&glob("[a-c_][!0-9]"), &["ax", "_-"], &["dx", "a1", "a"]);
        check(&glob(r"a\*"), &["a*"], &["ab"]);
    }

    #[test]
    fn many_stars_do_not_backtrack() {
        let pattern = "*a".repeat(40) + "b";
        check(&Glob::for_names(&pattern, &pattern), &[], &[&"a".repeat(200)]);
    }
}
