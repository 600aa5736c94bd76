//! Tells `private` and `opaque` before a declaration from names.
//!
//! They are not reserved, so the grammar takes one for the last argument of the declaration before it.

use super::builder::Builder;
use super::lexemes::{MODIFIERS, first_word, starts_with_modifier};
use super::{Pair, Rule};

impl<'s> Builder<'s> {
    /// Where the last word of a declaration starts, if it really belongs to the next one: it starts that one's line,
    /// and nothing in the declaration or at the top of the file has its name.
    pub(super) fn swallowed_modifier(&self, declaration: &Pair<'s>) -> Option<usize> {
        let last =
            std::iter::successors(Some(declaration.clone()), |pair| pair.clone().into_inner().next_back()).last()?;
        let (word, start) = (last.as_str(), self.span(&last).start as usize);
        let modifier = MODIFIERS.iter().position(|modifier| *modifier == word)?;
        let starts_line = self.text[..start].trim_end_matches([' ', '\t']).ends_with('\n');
        if !starts_line || !starts_with_modifier(&self.text[start..]) {
            return None;
        }
        let binders = [Rule::pattern, Rule::type_parameters, Rule::forall, Rule::linear_name, Rule::thunk_name];
        let binds = |pair: Pair| {
            binders.contains(&pair.as_rule())
                && pair.into_inner().any(|part| part.as_rule() == Rule::name && part.as_str() == word)
        };
        let is_value = last.as_rule() == Rule::variable;
        let is_defined = || self.defined_modifiers.get_or_init(|| MODIFIERS.map(|it| defines(self.text, it)))[modifier];
        let is_name = declaration.clone().into_inner().flatten().any(binds) || is_value && is_defined();
        (!is_name).then_some(start)
    }
}

/// Whether a line of the text starts a definition of `name`.
fn defines(text: &str, name: &str) -> bool {
    text.lines().filter(|line| matches!(first_word(line), "let" | "and")).any(|line| {
        let mut words = line.split_whitespace().skip(1).skip_while(|word| *word == "rec");
        words.next().is_some_and(|word| first_word(word) == name)
    })
}
