//! What a mistake was looking for, and the advice that suits it.

use irisc_graph::{Diagnostic, Span};

use super::Rule;
use crate::codes;

/// What a rule that marks a mistake was looking for, and the advice that suits it if nothing more is known.
pub(super) fn expectation(rule: Rule) -> Option<(&'static str, &'static str)> {
    const LET: &str = "A definition looks like `let name parameters : Type = value`.";
    const QUANTIFIER: &str = "A quantifier looks like `forall i in 0..n { a[i] > 0 }` or `exists x in xs { x > 0 }`.";
    Some(match rule {
        Rule::no_arrow => ("`->`", "A lambda looks like `\\x -> value`, and an arm like `| pattern -> value`."),
        Rule::no_block => ("`{`", "The body follows in braces, as in `while n > 0 { … }`."),
        Rule::no_block_end => ("`}`", "Close the block."),
        Rule::no_catch => ("`catch`", "Write `try value catch | Problem(x) -> other`."),
        Rule::no_close_angle => ("`,` or `>`", "Type arguments look like `Result<Int, String>`."),
        Rule::no_close_brace => ("`,` or `}`", "Separate the entries with commas, and close the brace."),
        Rule::no_close_bracket => ("`,` or `]`", "Separate the elements with commas, and close the bracket."),
        Rule::no_close_paren => ("`,` or `)`", "Separate the elements with commas, and close the parenthesis."),
        Rule::no_colon => ("`:`", "A colon follows the name."),
        Rule::no_declaration => (
            "a declaration",
            "A file consists of `let`, `type`, `import`, `exception`, `port`, `extern`, `allow` and `deny`.",
        ),
        Rule::no_dot => ("`.`", "A generic type looks like `forall a b. a -> b`."),
        Rule::no_effect => ("an effect, `,` or `]`", "Effects have capitals, as in `[Print, FileRead]`."),
        Rule::no_else => ("`else`", "`if … then …` needs an `else`. Write `else ()` if there is nothing to do."),
        Rule::no_end => ("the end of the expression", "Give one expression."),
        Rule::no_equals => ("`=`", LET),
        Rule::no_expression => ("an expression", "A value is missing here, such as a number, a name or a call."),
        Rule::no_field => ("the name of a field", "A record looks like `{ x = 1 }`, and its type like `{ x: Int }`."),
        Rule::no_for_in => ("`in`", "A loop looks like `for i in 0..n { … }` or `for x in xs { … }`."),
        Rule::no_hole_end => ("`}`", "A hole in a string looks like `\\{value}`, or with a format `\\{value:>8}`."),
        Rule::no_quote => ("`\"`", "Close the string."),
        Rule::no_in => ("`in`", "A local definition looks like `let name = value in rest`."),
        Rule::no_name => ("a name", "The name of a value starts with a small letter."),
        Rule::no_open_bracket => ("`[`", "The effects go in brackets, as in `allow [Print]`."),
        Rule::no_pattern => ("a name or a pattern", "A pattern looks like `x`, `_`, `0`, `(a, b)` or `Some(x)`."),
        Rule::no_predicate => ("`{`", QUANTIFIER),
        Rule::no_predicate_end => ("`}`", "The braces of a quantifier hold one condition. Join several with `&&`."),
        Rule::no_range => ("`in`", QUANTIFIER),
        Rule::no_record => (
            "`=` or `with`",
            "A record looks like `{ x = 1 }` or `{ p with x = 1 }`. A block of statements starts with `do {`.",
        ),
        Rule::no_room => ("less nesting", ""),
        Rule::no_semicolon => ("`;`", "A statement ends with `;`."),
        Rule::no_string => ("a string", "Write the name of the file or library in double quotes."),
        Rule::no_then => ("`then`", "Write `if condition then a else b`, or in a block `if condition { … }`."),
        Rule::no_type => ("a type", "A type looks like `Int`, `List<String>`, `(Int, Bool)` or `Int -> Int`."),
        Rule::no_upper => {
            ("a name that starts with a capital", "Types, constructors, ports and modules have capitals.")
        }
        Rule::no_with => ("`with`", "Write `match value with | pattern -> result`."),
        _ => return None,
    })
}

const FIELD_VALUE: &str = "Each field is written out, in a pattern too: `{ x = x, y = y }`.";
const NAMED_ARGUMENT: &str = "`(x : T)` is an annotation. A single argument has no name: write `f 1` for `f (x: 1)`.";

/// Advice for a phrase such as `(x: n + 1)`.
pub(super) fn named_argument(rule: Rule, phrase: &[&str]) -> Option<&'static str> {
    let ["(", _, ":", value] = phrase else { return None };
    (rule == Rule::no_close_paren && value.starts_with(char::is_lowercase)).then_some(NAMED_ARGUMENT)
}

/// Advice for a phrase in which one of the words that are not reserved was read as a name.
pub(super) fn unreserved_word(before: &[&str], found: &str) -> Option<&'static str> {
    let recent = &before[before.len().saturating_sub(8)..];
    let follows = |word| recent.iter().rev().take_while(|it| !matches!(**it, "in" | "=" | ";")).any(|it| *it == word);
    match found {
        "in" if follows("exists") => Some(
            "Write `exists i in 0..n { … }` or `exists x in xs { … }`. As an argument it needs parentheses, and so \
             does an `if`, a `match` or a `let` in its range.",
        ),
        "decreases" => Some("A measure stands just before the `=` of a function, or the `{` of a loop."),
        _ => None,
    }
}

/// Advice for a habit that shows only in the whole phrase, which starts at `before[phrase]`.
pub(super) fn phrase_habit(rule: Rule, before: &[&str], phrase: usize, found: &str) -> Option<&'static str> {
    let previous = before.last().copied().unwrap_or("");
    Some(match (rule, before[..phrase].last().copied(), previous, found) {
        (Rule::no_in, Some("if" | "while"), _, "{" | "then") => {
            "Test a pattern with `match value with | Some(x) -> … | _ -> …`, or in a block with \
             `let Some(x) = value else { … };`."
        }
        (Rule::no_equals, _, _, "," | "}")
            if before.len() == phrase + 1 && matches!(before[..phrase], [.., "{" | ","]) =>
        {
            FIELD_VALUE
        }
        (Rule::no_record, _, _, "," | "}") if before.len() == phrase + 2 => FIELD_VALUE,
        (Rule::no_close_brace, _, ",", "..") | (Rule::no_expression, _, "{", "..") => {
            "A copy of a record with other fields is `{ p with x = 3 }`."
        }
        (Rule::no_close_bracket, _, _, ":") | (Rule::no_expression, _, "[", ":") => {
            "A part of a list is `xs[a..b]`, `xs[a..]` or `xs[..b]`. An element with a type has parentheses: `[(x : Int)]`."
        }
        (_, _, "..", ".") => "A spread, a rest and a range have two dots: `[..xs, y]`, `0..n`.",
        (_, _, "..", "=" | "<") => "A range `a..b` stops before `b`. To include it, write `a..b + 1`.",
        (Rule::no_name, _, "@", "[") => "Join lists with `a ++ b`.",
        (Rule::no_equals | Rule::no_arrow, _, _, "as") => {
            "Here a pattern with `as` needs parentheses around the whole: `([x, ..rest] as all)`."
        }
        _ => return None,
    })
}

/// Advice for a habit from another language.
pub(super) fn habit(rule: Rule, previous: &str, found: &str) -> Option<&'static str> {
    Some(match (rule, previous, found) {
        (_, "/", "/" | "*") | (_, _, "#") | (Rule::no_declaration, _, "/") | (_, "(", "*") => {
            "A comment starts with `--`."
        }
        (Rule::no_predicate_end | Rule::no_equals | Rule::no_block, _, "=>") | (Rule::no_predicate_end, _, "->") => {
            "An implication is `a ==> b`, and an arrow `->`."
        }
        (Rule::no_predicate_end, _, "=") => "Compare with `==`.",
        (Rule::no_range, _, "," | "." | ":") => return None,
        (_, _, "forall") => "As an argument, a quantifier needs parentheses around it.",
        (_, _, "=>") | (Rule::no_expression, "=", ">") => "The arrow is `->`.",
        (_, _, "::") | (_, ":", ":") => {
            "A list with a first element and a rest is `[x, ..rest]`, in a pattern too. A type follows a single `:`."
        }
        (_, _, "^") => "Join strings with `a ++ b`. A power is `pow a b`, and the exclusive or of bits `bitxor a b`.",
        (_, _, "&") => "Join conditions with `a && b`, and bits with `bitand a b`.",
        (Rule::no_with, _, ",") => "Match several values as a tuple: `match (a, b) with | (0, y) -> …`.",
        (Rule::no_arrow, _, ",") => "A pattern for several values is a tuple, in parentheses: `| (0, y) -> …`.",
        (Rule::no_expression, ";", "|") => "Only the last arm of a `match` ends with `;`.",
        (Rule::no_expression, "++", ";") => "Write the assignment out, as in `x := x + 1;`.",
        (Rule::no_pattern | Rule::no_string, _, _) if found.starts_with('"') && found.contains("\\{") => {
            "A string with a hole is computed, so it is only an expression. A backslash before a brace is `\\\\{`."
        }
        (_, "*", "*") => "A power is `pow a b`.",
        (_, "<", "<") | (_, ">", ">") | (_, _, "~") => "The bit operations are functions: `shl`, `shr`, `bitnot`.",
        (_, "<", ">") | (_, "/", "=") => "Inequality is `!=`.",
        (Rule::no_expression, "+" | "-" | "*" | "++", "=") => "Write the assignment out, as in `x := x + 1;`.",
        (Rule::no_expression, "(", "+" | "/" | "%" | "<" | ">" | "==") => {
            "A section has no operand. Write a lambda, as in `\\x -> x + 1`."
        }
        (Rule::no_semicolon, _, "=") => "Assign with `:=`, and compare with `==`.",
        (Rule::no_then | Rule::no_block | Rule::no_close_paren, _, "=") => "Compare with `==`.",
        (Rule::no_close_brace, _, ";") => "`name = value` in braces is a record. In a block, assign with `:=`.",
        (Rule::no_equals, _, ":=" | "==") | (Rule::no_type, ":", "=") => {
            "A declaration gives its value with `=`, and any type before that, after a `:`."
        }
        (Rule::no_equals | Rule::no_record, _, ":") => "A field gets its value with `=`, as in `{ x = 1 }`.",
        (Rule::no_arrow, _, ":") => "A parameter with a type has parentheses, as in `\\(x : Int) -> …`.",
        (Rule::no_type, ":", _) if found.starts_with(|first: char| first.is_ascii_digit() || first == '"') => {
            NAMED_ARGUMENT
        }
        (Rule::no_arrow | Rule::no_equals, _, "|") => "Here the alternatives need parentheses: `(A | B)`.",
        (
            Rule::no_declaration
            | Rule::no_close_paren
            | Rule::no_then
            | Rule::no_block
            | Rule::no_semicolon
            | Rule::no_in,
            _,
            "|",
        ) => "Join conditions with `a || b`, and bits with `bitor a b`. An arm belongs to a `match`.",
        (_, _, "and") if rule != Rule::no_pattern => "Conditions are joined with `&&` and `||`.",
        (_, _, "->") if !matches!(rule, Rule::no_pattern | Rule::no_dot) => {
            "A lambda starts with a backslash, as in `\\x -> x + 1`."
        }
        (Rule::no_semicolon, _, ":=") => "The statement before this assignment seems to lack its `;`.",
        (Rule::no_semicolon, _, _) => return None,
        (_, _, ":=") => "An assignment is a statement of a block: `do { x := 1; }`.",
        (Rule::no_declaration, _, "private" | "opaque") => {
            "`private` goes directly before `let`, `type`, `exception`, `port` or `extern`, and `opaque` before `type`."
        }
        (Rule::no_declaration, _, "in") => "A top-level `let` has no `in`. Start with `let main =`.",
        (Rule::no_declaration | Rule::no_in, _, ";") => {
            "Only the statements of a `do { … }` block end with `;`. Elsewhere write `let _ = first in second`."
        }
        (Rule::no_declaration, _, ")" | "]" | "}") => "Nothing is open that this could close.",
        (Rule::no_declaration | Rule::no_close_paren, _, "if" | "match" | "try" | "!") => {
            "As an argument, this needs parentheses around it."
        }
        (Rule::no_declaration, _, "=") => "Compare with `==`. Or does this line lack its `let`?",
        _ => return None,
    })
}

pub(super) const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

pub(super) fn stray_character(text: &str, span: Span) -> Option<Diagnostic> {
    let character = text.chars().next().filter(|c| c.is_control() || !c.is_ascii() && !c.is_alphanumeric())?;
    let code = format!("U+{:04X}", u32::from(character));
    let (message, hint) = match character {
        _ if CURLY_QUOTES.contains(&character) => (
            format!("`{character}` is a curly quote, which a word processor may have put here"),
            "Use straight quotes: `\"` around a string, and `'` around a character.",
        ),
        '–' | '—' | '−' | '‐' | '‑' => {
            (format!("`{character}` ({code}) is a typographic dash"), "Use `-` for a minus, and `--` for a comment.")
        }
        '\0' => ("this file holds a NUL character, so it may not be text".to_owned(), "Save the file as UTF-8."),
        _ if character.escape_debug().len() > 1 => {
            (format!("there is an invisible character here, {code}"), "Delete it, or type the line again.")
        }
        _ => (
            format!("`{character}` ({code}) has no meaning outside a string or a comment"),
            "Operators and punctuation are plain ASCII.",
        ),
    };
    Some(Diagnostic::error(codes::STRAY_CHARACTER, span, message).with_hint(hint))
}
