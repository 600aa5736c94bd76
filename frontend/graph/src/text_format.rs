//! The format of a hole in a string, as in `"\{price:>8.2}"`. The front end checks it, and the runtime applies it.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub fill: char,
    /// Without one, a number goes right and all else left.
    pub align: Option<Align>,
    pub plus: bool,
    pub zeros: bool,
    pub width: u16,
    pub precision: Option<u16>,
    pub notation: Option<Notation>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Align {
    Left,
    Centre,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    Hexadecimal,
    Binary,
    Exponent,
}

const ALIGNS: [(char, Align); 3] = [('<', Align::Left), ('^', Align::Centre), ('>', Align::Right)];
const NOTATIONS: [(char, Notation); 3] =
    [('x', Notation::Hexadecimal), ('b', Notation::Binary), ('e', Notation::Exponent)];

impl Format {
    /// Reads `[[fill]<^>][+][0][width][.precision][x b e]`.
    pub fn parse(mut text: &str) -> Option<Format> {
        let mut fill = ' ';
        if let Some(first) = text.chars().next().filter(|first| text[first.len_utf8()..].starts_with(['<', '^', '>'])) {
            (fill, text) = (first, &text[first.len_utf8()..]);
        }
        let align = ALIGNS.into_iter().find(|(sign, _)| skip(&mut text, *sign)).map(|(_, align)| align);
        let (plus, zeros) = (skip(&mut text, '+'), skip(&mut text, '0'));
        let width = if text.starts_with(|first: char| first.is_ascii_digit()) { number(&mut text)? } else { 0 };
        let precision = if skip(&mut text, '.') { Some(number(&mut text)?) } else { None };
        let notation = NOTATIONS.into_iter().find(|(sign, _)| skip(&mut text, *sign)).map(|(_, notation)| notation);
        text.is_empty().then_some(Format { fill, align, plus, zeros, width, precision, notation })
    }
}

fn skip(text: &mut &str, sign: char) -> bool {
    text.strip_prefix(sign).map(|rest| *text = rest).is_some()
}

fn number(text: &mut &str) -> Option<u16> {
    let digits;
    (digits, *text) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    digits.parse().ok()
}
