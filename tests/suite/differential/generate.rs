//! Makes a program from a tape of choices. A zero picks the plainest option, so a simpler tape is a smaller program.

use super::idioms::{GENERAL_IDIOMS, IDIOMS};
use super::rules::*;
use super::structures::{DECLARATIONS, STRUCTURES};
use super::{flat, loops};

/// One program in this many, of those without an edge, ends with two loops over long lists, and one with lists of tuples.
const LOOPS_EVERY: u16 = 4;

#[derive(Clone, Debug, PartialEq)]
struct Type {
    head: char,
    parts: Vec<Type>,
}

type Bindings = Vec<(char, Type)>;

impl Type {
    fn parse(text: &str) -> Type {
        Type::read(&mut text.chars().peekable())
    }

    fn read(text: &mut std::iter::Peekable<std::str::Chars>) -> Type {
        let head = text.next().expect("a type");
        let mut parts = Vec::new();
        match head {
            '[' | '(' => {
                while text.next_if(|next| matches!(next, ']' | ')')).is_none() {
                    parts.push(Type::read(text));
                }
            }
            'm' | 'o' | 'c' | 'l' => parts.push(Type::read(text)),
            '>' => parts.extend([Type::read(text), Type::read(text)]),
            _ => {}
        }
        Type { head, parts }
    }

    fn is_variable(&self) -> bool {
        matches!(self.head, 'T' | 'U' | 'V')
    }

    fn matches(&self, ty: &Type, bindings: &mut Bindings) -> bool {
        if !self.is_variable() {
            return self.head == ty.head
                && self.parts.len() == ty.parts.len()
                && self.parts.iter().zip(&ty.parts).all(|(pattern, part)| pattern.matches(part, bindings));
        }
        bindings.push((self.head, ty.clone()));
        bindings.iter().all(|(name, bound)| *name != self.head || bound == ty)
    }

    fn source(&self) -> String {
        let parts: Vec<String> = self.parts.iter().map(Type::source).collect();
        match self.head {
            '[' => format!("List<{}>", parts[0]),
            '(' => format!("({})", parts.join(", ")),
            'm' => format!("Map<{}>", parts[0]),
            'o' => format!("Option<{}>", parts[0]),
            'l' => format!("Chain<{}>", parts[0]),
            'c' => format!("Ref<{}>", parts[0]),
            '>' => format!("({} -> {})", parts[0], parts[1]),
            head => {
                let names = ["Int", "Float", "Bool", "String", "Int32", "Float32", "Tree", "Wide", "Point", "Any"];
                names["IFBSifRWPD".find(head).expect("a known type")].into()
            }
        }
    }
}

pub struct Generator<'a> {
    tape: std::slice::Iter<'a, u16>,
    scope: Vec<(String, Type)>,
    names: usize,
}

impl Generator<'_> {
    /// A program that ends with `edge`, if there is one.
    pub fn program(tape: &[u16], edge: Option<&str>) -> String {
        let mut this = Generator { tape: tape.iter(), scope: Vec::new(), names: 0 };
        let mut text = String::new();
        for index in 0..this.choose(3) {
            text += &this.definition(format!("top{index}"));
        }
        // These choices come from the far end of the tape, which the rest seldom reaches.
        let mut far = tape.iter().rev().copied();
        let ending = far.next().filter(|_| edge.is_none()).map(|choice| choice % LOOPS_EVERY);
        let (has_loops, has_flat_lists) = (ending == Some(1), ending == Some(2));
        if has_loops {
            text += &loops::definitions(far, 2);
        } else if has_flat_lists {
            text += &flat::definitions(far, 1);
        }
        // The arguments keep the optimiser from computing the whole program in advance.
        this.scope
            .extend([("n", "I"), ("z", "I"), ("x", "F"), ("s", "S")].map(|(name, ty)| (name.into(), Type::parse(ty))));
        text += "let main n z x s =\n";
        // A value that is printed again at the end is shared, and shows an update that should have copied it.
        let mut kept = String::new();
        for index in 0..=this.choose(3) {
            let (name, ty, depth) = (format!("m{index}"), this.any_type(2), 1 + this.choose(3));
            text += &format!("  let {name} = {} in let _ = print {name} in\n", this.expression(&ty, depth));
            if this.choose(2) == 1 {
                kept += &format!("{name}, ");
            }
            this.scope.push((name, ty));
        }
        if has_loops {
            text += "  let _ = loops z in\n";
        } else if has_flat_lists {
            text += "  let _ = flat_lists z in\n";
        }
        if let Some(edge) = edge {
            text += &format!("  let _ = print {} in\n", this.expand(edge, Vec::new(), 1));
        }
        text += &format!("  ({kept}n, z, x, s)\n");
        for (words, declaration) in PRELUDE.iter().chain(DECLARATIONS).rev() {
            if words.iter().any(|word| text.contains(word)) {
                text = format!("{declaration}\n{text}");
            }
        }
        text
    }

    fn definition(&mut self, name: String) -> String {
        let parameters: Vec<(String, Type)> =
            (0..self.choose(3)).map(|at| (format!("{name}_{at}"), self.any_type(2))).collect();
        let (result, outer) = (self.any_type(2), self.scope.len());
        self.scope.extend(parameters.iter().cloned());
        let body = self.expression(&result, 3);
        self.scope.truncate(outer);
        let ty = parameters
            .iter()
            .rev()
            .fold(result, |result, parameter| Type { head: '>', parts: vec![parameter.1.clone(), result] });
        let signature = if self.choose(3) == 2 { format!(" : {}", ty.source()) } else { String::new() };
        let names: String = parameters.iter().map(|parameter| format!(" {}", parameter.0)).collect();
        self.scope.push((name.clone(), ty));
        format!("let {name}{names}{signature} = {body}\n")
    }

    fn choose(&mut self, count: usize) -> usize {
        self.tape.next().map_or(0, |choice| usize::from(*choice) % count)
    }

    fn any_type(&mut self, depth: usize) -> Type {
        const PLAIN: &[&str] = &[
            "I", "I", "I", "S", "F", "B", "R", "D", "[I]", "P", "W", "i", "f", "[I]", "[F]", "[[I]]", "R", "lI", "mI",
            "[B]", "[(IF)]", "[P]",
        ];
        const NESTED: &[&str] = &["[T]", "[T]", "[T]", "(TU)", "(TU)", "(TUV)", "mT", "oT", ">TU", "cT", "lT", "[[T]]"];
        let pick = self.choose(if depth == 0 { PLAIN.len() } else { PLAIN.len() + NESTED.len() });
        let pattern = Type::parse(PLAIN.get(pick).unwrap_or_else(|| &NESTED[pick - PLAIN.len()]));
        self.instantiate(&pattern, &mut Vec::new(), depth.saturating_sub(1))
    }

    fn instantiate(&mut self, pattern: &Type, bindings: &mut Bindings, depth: usize) -> Type {
        if !pattern.is_variable() {
            return Type {
                head: pattern.head,
                parts: pattern.parts.iter().map(|part| self.instantiate(part, bindings, depth)).collect(),
            };
        }
        if let Some((_, bound)) = bindings.iter().find(|binding| binding.0 == pattern.head) {
            return bound.clone();
        }
        // Types of values in scope come up often, so that those values are used.
        let ty = match self.choose(3) {
            1 if !self.scope.is_empty() => {
                let from_end = self.choose(self.scope.len().min(4));
                self.scope[self.scope.len() - 1 - from_end].1.clone()
            }
            _ => self.any_type(depth),
        };
        bindings.push((pattern.head, ty.clone()));
        ty
    }

    fn expression(&mut self, ty: &Type, depth: usize) -> String {
        let fitting = |table: &[(&str, &'static [&'static str])]| -> Vec<(&'static str, Bindings)> {
            let fit = |(pattern, templates): &(&str, &'static [&'static str])| {
                let mut bindings = Vec::new();
                let templates = if Type::parse(pattern).matches(ty, &mut bindings) { *templates } else { &[] };
                templates.iter().map(move |template| (*template, bindings.clone()))
            };
            table.iter().flat_map(fit).collect()
        };
        let mut options = match self.choose(if depth == 0 { 4 } else { 40 }) {
            0 => Vec::new(),
            1..=6 => return self.variable(ty, depth).unwrap_or_else(|| self.expression(ty, 0)),
            7..=14 => fitting(&[("T", GENERAL)]),
            15..=16 => fitting(&[("T", GENERAL_IDIOMS)]),
            17..=19 => fitting(STRUCTURES),
            20 if self.choose(3) == 1 => fitting(RISKY),
            21..=30 => Some(fitting(IDIOMS)).filter(|found| !found.is_empty()).unwrap_or_else(|| fitting(TYPED)),
            _ => fitting(TYPED),
        };
        if options.is_empty() {
            options = fitting(LEAVES);
        }
        if options.is_empty() {
            options = COMPOSITE
                .iter()
                .flat_map(|(pattern, template)| fitting(&[(pattern, std::slice::from_ref(template))]))
                .collect();
        }
        let (template, bindings) = options.swap_remove(self.choose(options.len()));
        self.expand(template, bindings, depth.saturating_sub(1))
    }

    /// A variable of the type, a part of one, or a call of one.
    fn variable(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let mut found: Vec<(String, Vec<Type>)> = Vec::new();
        for (name, known) in self.scope.iter().rev() {
            if known.head == '(' {
                found.extend(
                    known
                        .parts
                        .iter()
                        .enumerate()
                        .filter(|part| part.1 == ty)
                        .map(|(at, _)| (format!("{name}.{at}"), Vec::new())),
                );
            }
            let (mut result, mut arguments) = (known, Vec::new());
            while result != ty && result.head == '>' && depth > 0 {
                arguments.push(result.parts[0].clone());
                result = &result.parts[1];
            }
            found.extend((result == ty).then(|| (name.clone(), arguments)));
        }
        let pick = self.choose(found.len().clamp(1, 5));
        let (name, arguments) = found.get(pick)?;
        let arguments: String =
            arguments.iter().map(|argument| format!(" {}", self.expression(argument, depth - 1))).collect();
        Some(if arguments.is_empty() { name.clone() } else { format!("({name}{arguments})") })
    }

    fn expand(&mut self, template: &str, mut bindings: Bindings, depth: usize) -> String {
        self.names += 1;
        let prefix = format!("v{}", self.names);
        let mut text = String::new();
        for (position, piece) in template.split_inclusive(['«', '»', '‹', '›']).enumerate() {
            let (is_type, piece) = (piece.ends_with('›'), piece.trim_end_matches(['«', '»', '‹', '›']));
            if position % 2 == 0 {
                text += &piece.replace('$', &prefix);
                continue;
            }
            let mut words = piece.split(' ');
            let ty = self.instantiate(&Type::parse(words.next().expect("a type")), &mut bindings, 1);
            if is_type {
                text += &ty.source();
                continue;
            }
            let outer = self.scope.len();
            for (name, bound) in words.filter_map(|word| word.split_once(':')) {
                let bound = self.instantiate(&Type::parse(bound), &mut bindings, 1);
                self.scope.push((format!("{prefix}{name}"), bound));
            }
            text += &self.expression(&ty, depth);
            self.scope.truncate(outer);
        }
        text
    }
}
