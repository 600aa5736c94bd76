//! The values of numbers, characters and strings.

use irisc_graph::text_format::Format;
use irisc_graph::{Diagnostic, Literal, Span};

use super::builder::Builder;
use super::parts::Parts;
use super::tree::{Ident, Piece, Text};
use super::{Pair, Parsed, Rule};
use crate::codes;

impl<'s> Builder<'s> {
    /// A number, a character, a string or a Bool. `negated` says that a minus precedes it.
    pub(super) fn literal(&self, pair: &Pair<'s>, negated: bool) -> Parsed<Literal> {
        let token = self.ident(pair);
        match pair.as_rule() {
            Rule::number => number(token, negated),
            Rule::string => Ok(Literal::String(unescape(unquoted(token))?.into())),
            Rule::character => character(token),
            _ => Ok(Literal::Bool(token.text == "true")),
        }
    }

    pub(super) fn string(&self, pair: &Pair<'s>) -> Parsed<Text> {
        Ok(Text { value: unescape(unquoted(self.ident(pair)))?, span: self.span(pair) })
    }

    /// A piece of a string with holes.
    pub(super) fn piece(&mut self, pair: Pair<'s>) -> Parsed<Piece<'s>> {
        let token = self.ident(&pair);
        self.lengthen_chain(token.span)?;
        if pair.as_rule() == Rule::text {
            return Ok(Piece::Text(Text { value: unescape(token)?, span: token.span }));
        }
        let mut parts = Parts::of(pair);
        let value = self.expr(parts.pop())?;
        let Some(written) = parts.next().map(|format| unquoted(self.ident(&format))) else {
            return Ok(Piece::Hole(value, None));
        };
        let format = Format::parse(written.text).ok_or_else(|| {
            let hint = "A format is `[[fill]<^>][+][0][width][.precision][x b e]`, with numbers up to 65535, as in \
                        `\\{price:>8.2}`. An annotation needs parentheses here.";
            Diagnostic::error(codes::BAD_STRING, written.span, format!("`{}` is not a format", written.text))
                .with_hint(hint)
        })?;
        Ok(Piece::Hole(value, Some((format, Text { value: written.text.to_owned(), span: written.span }))))
    }
}

fn number(token: Ident, negated: bool) -> Parsed<Literal> {
    let error = |message: &str, hint| Diagnostic::error(codes::BAD_NUMBER, token.span, message).with_hint(hint);
    let malformed = || {
        let hint = "Numbers look like `42`, `1_000`, `0xFF`, `0o17`, `0b101`, `2.5` or `1e-3`. A name cannot start with a digit.";
        error("this is not a number", hint)
    };
    let digits = token.text.replace('_', "");
    let radix = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => Some((16, "Use at most 16 digits.")),
        [b'0', b'o' | b'O', ..] => Some((8, "The greatest is 0o1777777777777777777777.")),
        [b'0', b'b' | b'B', ..] => Some((2, "Use at most 64 digits.")),
        _ => None,
    };
    if let Some((radix, limit)) = radix {
        let digits = &digits["0x".len()..];
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            return Err(malformed());
        }
        let too_wide = |_| error("this number is out of range: it has more than 64 bits", limit);
        return u64::from_str_radix(digits, radix).map(|bits| Literal::Int(bits as i64)).map_err(too_wide);
    }
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return digits.parse().map(Literal::Float64).map_err(|_| malformed());
    }
    match digits.parse::<u64>() {
        Ok(magnitude) if magnitude <= i64::MAX as u64 + u64::from(negated) => Ok(Literal::Int(magnitude as i64)),
        _ => Err(error(
            "this number is out of range for an Int",
            "An Int goes from -9223372036854775808 to 9223372036854775807. For a float, add `.0`.",
        )),
    }
}

fn character(token: Ident) -> Parsed<Literal> {
    let text = unescape(unquoted(token))?;
    let mut characters = text.chars();
    match (characters.next(), characters.next()) {
        (Some(only), None) => Ok(Literal::Int(i64::from(u32::from(only)))),
        _ => Err(Diagnostic::error(codes::BAD_STRING, token.span, "single quotes hold exactly one character")
            .with_hint("Write a string in double quotes.")),
    }
}

/// Without its first and last character.
fn unquoted(Ident { text, span }: Ident) -> Ident {
    Ident { text: &text[1..text.len() - 1], span: Span { start: span.start + 1, end: span.end - 1, ..span } }
}

fn unescape(token: Ident) -> Parsed<String> {
    let mut rest = token.text;
    let mut value = String::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        value.push_str(plain);
        let Some((character, length)) = escaped(escape) else {
            let letter = escape.chars().next().unwrap_or(' ');
            let start = token.span.end - escape.len() as u32 - 1;
            let span = Span { start, end: start + 1 + letter.len_utf8() as u32, ..token.span };
            let message = match letter {
                'u' => "`\\u` needs the hexadecimal number of a Unicode character in braces".to_owned(),
                _ => format!("`\\{}` is not an escape", letter.escape_debug()),
            };
            let hint = match letter {
                '(' | '$' => r#"A value goes into a string as `\{value}`. A backslash is `\\`."#,
                _ => r#"The escapes are `\n`, `\t`, `\r`, `\0`, `\"`, `\u{1F600}`, and `\\` for a backslash."#,
            };
            return Err(Diagnostic::error(codes::BAD_STRING, span, message).with_hint(hint));
        };
        value.push(character);
        rest = &escape[length..];
    }
    value.push_str(rest);
    Ok(value)
}

/// The character that the text after a backslash stands for, and how many bytes spell it.
fn escaped(text: &str) -> Option<(char, usize)> {
    let simple = match text.chars().next()? {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        '0' => '\0',
        same @ ('\\' | '"' | '\'') => same,
        _ => {
            let (hex, _) = text.strip_prefix("u{")?.split_once('}')?;
            let code = u32::from_str_radix(hex, 16).ok().filter(|_| !hex.starts_with('+'))?;
            return Some((char::from_u32(code)?, hex.len() + "u{}".len()));
        }
    };
    Some((simple, 1))
}
