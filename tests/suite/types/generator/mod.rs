//! Makes well-typed programs that always end. One seed gives the same program in each style.

mod forms;

use std::fmt;

use fastrand::Rng;

const DEFINITIONS: usize = 10;
const DEPTH: u32 = 4;
const DECLARATIONS: &str = "type Tree<T> = Leaf | Fork(Tree<T>, T)\ntype Item = { label: String, count: Int }\n";

#[derive(Clone, Debug, PartialEq)]
enum Type {
    Int,
    Float,
    Bool,
    String,
    Item,
    /// The variable of a polymorphic definition.
    Variable,
    Pair(Box<Type>, Box<Type>),
    List(Box<Type>),
    Option(Box<Type>),
    Tree(Box<Type>),
    Arrow(Box<Type>, Box<Type>),
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Variable => write!(out, "a"),
            Type::Pair(first, second) => write!(out, "({first}, {second})"),
            Type::List(element) => write!(out, "List<{element}>"),
            Type::Option(value) => write!(out, "Option<{value}>"),
            Type::Tree(value) => write!(out, "Tree<{value}>"),
            Type::Arrow(parameter, result) => write!(out, "({parameter} -> {result})"),
            plain => write!(out, "{plain:?}"),
        }
    }
}

impl Type {
    /// The type with `argument` for its variable.
    fn at(&self, argument: &Type) -> Type {
        let at = |part: &Type| Box::new(part.at(argument));
        match self {
            Type::Variable => argument.clone(),
            Type::Pair(first, second) => Type::Pair(at(first), at(second)),
            Type::List(element) => Type::List(at(element)),
            Type::Option(value) => Type::Option(at(value)),
            Type::Tree(value) => Type::Tree(at(value)),
            Type::Arrow(parameter, result) => Type::Arrow(at(parameter), at(result)),
            plain => plain.clone(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Annotated,
    Bare,
    /// Each annotation is kept, left out or replaced by `Any`.
    Mixed,
    /// Annotated, with a value of a wrong type at one of the places whose type is fixed, counted from 0.
    Planted(usize),
}

pub struct Generated {
    pub source: String,
    /// The name and the type of each function.
    pub signatures: Vec<(String, String)>,
    /// How many places there are to plant an error at.
    pub places: usize,
}

#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Type>,
    result: Type,
}

struct Generator {
    random: Rng,
    /// Decides about annotations, so that the style does not change the program.
    styling: Rng,
    style: Style,
    /// The signature of the current definition was kept, so its body may mention the type variable.
    binds_variable: bool,
    functions: Vec<Function>,
    scope: Vec<(String, Type)>,
    names: usize,
    places: usize,
}

pub fn generate(seed: u64, style: Style) -> Generated {
    let (random, styling) = (Rng::with_seed(seed), Rng::with_seed(!seed));
    let mut it = Generator {
        random,
        styling,
        style,
        binds_variable: false,
        functions: Vec::new(),
        scope: Vec::new(),
        names: 0,
        places: 0,
    };
    let (mut source, mut signatures) = (DECLARATIONS.to_owned(), Vec::new());
    for _ in 0..DEFINITIONS {
        let (definition, signature) = it.definition();
        source += &definition;
        signatures.push(signature);
    }
    let calls: Vec<String> = it.functions.clone().iter().map(|function| it.call(function, &Type::Float, 2)).collect();
    source += &format!("let main = ({})\n", calls.join(", "));
    Generated { source, signatures, places: it.places }
}

impl Generator {
    fn definition(&mut self) -> (String, (String, String)) {
        let is_generic = self.random.u8(..3) == 0;
        self.scope.clear();
        if is_generic {
            self.bind(Type::Variable);
        }
        for _ in 0..self.random.usize(1..3) {
            let ty = if self.random.u8(..4) == 0 { self.arrow() } else { self.data(2) };
            self.bind(ty);
        }
        let (names, parameters): (Vec<String>, Vec<Type>) = self.scope.iter().cloned().unzip();
        let function = Function { name: format!("f{}", self.functions.len()), parameters, result: self.data(2) };
        let arrows: Vec<String> = function.parameters.iter().chain([&function.result]).map(Type::to_string).collect();
        let ty = format!("{}{}", if is_generic { "forall a. " } else { "" }, arrows.join(" -> "));
        self.binds_variable = true;
        let annotation = self.annotation(&ty);
        self.binds_variable = annotation.contains("forall");
        let body = self.fixed(&function.result, DEPTH);
        let definition = format!("let {} {}{annotation} =\n  {body}\n", function.name, names.join(" "));
        let signature = (function.name.clone(), ty);
        self.functions.push(function);
        self.scope.clear();
        (definition, signature)
    }

    fn annotation(&mut self, ty: &str) -> String {
        match (self.style, self.styling.u8(..5)) {
            (Style::Bare, _) | (Style::Mixed, 0 | 1) => String::new(),
            (Style::Mixed, 2) => " : Any".to_owned(),
            _ if !self.binds_variable && ty.split(|c: char| !c.is_alphabetic()).any(|word| word == "a") => {
                String::new()
            }
            _ => format!(" : {ty}"),
        }
    }

    fn bind(&mut self, ty: Type) -> String {
        self.names += 1;
        self.scope.push((format!("v{}", self.names), ty));
        format!("v{}", self.names)
    }

    /// A type without functions, whose values can be printed.
    fn data(&mut self, depth: u32) -> Type {
        let has_variable = self.scope.iter().any(|variable| variable.1 == Type::Variable);
        match self.random.u8(..if depth == 0 { 7 } else { 12 }) {
            0 => Type::Float,
            1 => Type::Bool,
            2 => Type::String,
            3 => Type::Item,
            4 | 5 if has_variable => Type::Variable,
            4..=6 => Type::Int,
            7 | 8 => Type::Pair(self.data(depth - 1).into(), self.data(depth - 1).into()),
            9 => Type::List(self.data(depth - 1).into()),
            10 => Type::Option(self.data(depth - 1).into()),
            _ => Type::Tree(self.data(depth - 1).into()),
        }
    }

    fn arrow(&mut self) -> Type {
        Type::Arrow(self.data(1).into(), self.data(1).into())
    }

    /// An expression at a place where an annotation or an operation fixes the type.
    fn fixed(&mut self, ty: &Type, depth: u32) -> String {
        let expression = self.expression(ty, depth);
        self.places += 1;
        match self.style == Style::Planted(self.places - 1) {
            true if *ty == Type::String => format!("(({expression}), 2.5)"),
            true => format!("(let _ = {expression} in \"planted\")"),
            false => expression,
        }
    }

    /// Generates with more variables in scope, and gives their names too.
    fn under<const N: usize>(&mut self, types: [&Type; N], ty: &Type, depth: u32) -> ([String; N], String) {
        let names = types.map(|ty| self.bind(ty.clone()));
        let body = self.expression(ty, depth);
        self.scope.truncate(self.scope.len() - N);
        (names, body)
    }

    fn variable(&mut self, ty: &Type) -> Option<String> {
        let names: Vec<&String> = self.scope.iter().filter(|it| it.1 == *ty).map(|it| &it.0).collect();
        self.random.choice(names).cloned()
    }

    fn expression(&mut self, ty: &Type, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.variable(ty).unwrap_or_else(|| self.construction(ty, 0));
        };
        // A type that is in scope makes it likely that variables are used.
        let other = self.random.choice(&self.scope).map(|variable| variable.1.clone());
        let other = other.filter(|_| self.random.bool()).unwrap_or_else(|| self.data(1));
        match self.random.u8(..21) {
            0 | 1 => {
                let (annotation, value) = (self.annotation(&other.to_string()), self.expression(&other, depth));
                let ([name], body) = self.under([&other], ty, depth);
                format!("(let {name}{annotation} = {value} in {body})")
            }
            2 => {
                let condition = self.fixed(&Type::Bool, depth);
                format!("(if {condition} then {} else {})", self.expression(ty, depth), self.expression(ty, depth))
            }
            3 => format!("({}{})", self.expression(ty, depth), self.annotation(&ty.to_string())),
            4 => {
                let input = self.expression(&Type::List(other.clone().into()), depth);
                let (start, ([state, item], step)) = (self.expression(ty, depth), self.under([ty, &other], ty, depth));
                format!("(fold {start} (\\{state} {item} -> {step}) {input})")
            }
            5 => {
                let (start, ([count, state], step)) =
                    (self.expression(ty, depth), self.under([&Type::Int, ty], ty, depth));
                let go = format!("go_{count}");
                format!(
                    "(let rec {go} {count} {state} = if {count} == 0 then {state} else {go} ({count} - 1) {step} in {go} 2 {start})"
                )
            }
            6 => {
                let (start, ([count], step)) = (self.expression(ty, depth), self.under([&Type::Int], ty, depth));
                let (state, annotation) = (format!("held_{count}"), self.annotation(&ty.to_string()));
                format!(
                    "(do {{ var {state}{annotation} = {start}; for {count} in 0..2 {{ {state} := {step}; }} {state} }})"
                )
            }
            7 => format!("(ref_get (ref_new {}))", self.expression(ty, depth)),
            8..=10 => self.elimination(&other, ty, depth),
            11..=13 => self.some_call(ty, &other, depth).unwrap_or_else(|| self.construction(ty, depth)),
            14 | 15 => self.construction(ty, depth),
            16 | 17 => self.block(&other, ty, depth),
            18 => self.application(&other, ty, depth),
            19 => self.matching(&other, ty, depth),
            _ => self.joined(&other, ty, depth).unwrap_or_else(|| self.matching(&other, ty, depth)),
        }
    }

    /// An expression of the type `ty` that uses a value of the type `used`.
    fn elimination(&mut self, used: &Type, ty: &Type, depth: u32) -> String {
        let value = self.expression(used, depth);
        let (part, projection) = match used {
            Type::Pair(first, _) if self.random.bool() => (&**first, format!("{value}.0")),
            Type::Pair(first, second) => {
                let ([left, right], body) = self.under([first, second], ty, depth);
                return format!("(let ({left}, {right}) = {value} in {body})");
            }
            Type::Option(inner) => {
                let (otherwise, ([name], body)) = (self.expression(ty, depth), self.under([inner], ty, depth));
                return format!("(match {value} with | Some({name}) -> {body} | None -> {otherwise})");
            }
            Type::Tree(inner) => {
                let (otherwise, ([rest, top], body)) =
                    (self.expression(ty, depth), self.under([used, inner], ty, depth));
                return format!("(match {value} with | Leaf -> {otherwise} | Fork({rest}, {top}) -> {body})");
            }
            Type::Item => (&Type::Int, format!("{value}.count")),
            Type::List(_) => (&Type::Int, format!("(list_len {value})")),
            Type::Arrow(parameter, result) => (&**result, format!("({value} {})", self.expression(parameter, depth))),
            _ => (used, value),
        };
        let ([name], body) = self.under([part], ty, depth);
        format!("((\\{name} -> {body}) {projection})")
    }

    fn some_call(&mut self, ty: &Type, other: &Type, depth: u32) -> Option<String> {
        let instances = self.functions.iter().flat_map(|function| [(function, ty), (function, other)]);
        let suitable: Vec<_> = instances.filter(|(function, argument)| function.result.at(argument) == *ty).collect();
        let (function, argument) = self.random.choice(suitable).map(|(function, ty)| (function.clone(), ty.clone()))?;
        Some(self.call(&function, &argument, depth))
    }

    fn call(&mut self, function: &Function, argument: &Type, depth: u32) -> String {
        // A type variable takes in whatever it is given, so it fixes nothing.
        let operand = |parameter: &Type| match parameter {
            Type::Variable => self.expression(argument, depth),
            _ => self.fixed(&parameter.at(argument), depth),
        };
        let mut operands: Vec<String> = function.parameters.iter().map(operand).collect();
        let piped = self.random.usize(..3 * operands.len());
        let input = operands.get_mut(piped).map(|operand| std::mem::replace(operand, "_".to_owned()) + " |> ");
        format!("({}{} {})", input.unwrap_or_default(), function.name, operands.join(" "))
    }

    fn construction(&mut self, ty: &Type, depth: u32) -> String {
        let choice = if depth == 0 { 0 } else { self.random.u8(..4) };
        let operator = ["+", "-", "*"][self.random.usize(..3)];
        match (ty, choice) {
            (Type::Variable, _) => self.variable(ty).expect("a generic function has a parameter of its variable"),
            (Type::Int, 0) => match self.random.u8(..12) {
                10 => "0b101".to_owned(),
                11 => "0o7".to_owned(),
                digit => digit.to_string(),
            },
            (Type::Float, 0) => format!("{}.5", self.random.u8(..10)),
            (Type::Bool, 0) => self.random.bool().to_string(),
            (Type::String, 0) => format!("\"{}\"", self.random.alphabetic()),
            (Type::Int, 1) => format!("(str_len {})", self.fixed(&Type::String, depth)),
            (Type::Float, 1) => format!("(int_to_float {})", self.fixed(&Type::Int, depth)),
            (Type::Int | Type::Float, _) => format!("({} {operator} {})", self.fixed(ty, depth), self.fixed(ty, depth)),
            (Type::Bool, 1) => format!("({} && {})", self.fixed(ty, depth), self.fixed(ty, depth)),
            (Type::Bool, _) => {
                let compared = [Type::Int, Type::Float, Type::String][self.random.usize(..3)].clone();
                format!("({} < {})", self.expression(&compared, depth), self.expression(&compared, depth))
            }
            (Type::String, 1) => format!("(int_to_string {})", self.fixed(&Type::Int, depth)),
            (Type::String, _) => format!("(str_slice {} 0 {})", self.fixed(ty, depth), self.fixed(&Type::Int, depth)),
            (Type::Item, 1) => {
                format!("({{ {} with count = {} }})", self.expression(ty, depth), self.expression(&Type::Int, depth))
            }
            (Type::Item, _) => {
                let (count, label) = (self.fixed(&Type::Int, depth), self.fixed(&Type::String, depth));
                // As the argument of a function without a signature, a literal may have fields of any type.
                let annotation = if matches!(self.style, Style::Planted(_)) { " : Item" } else { "" };
                format!("({{ count = {count}, label = {label} }}{annotation})")
            }
            (Type::Pair(first, second), _) => {
                format!("({}, {})", self.expression(first, depth), self.expression(second, depth))
            }
            (Type::List(_), 0) if self.random.bool() => "[]".to_owned(),
            (Type::List(element), 0) => format!("[{}]", self.expression(element, depth)),
            (Type::List(element), 1) => {
                format!("(list_append {} {})", self.expression(ty, depth), self.expression(element, depth))
            }
            (Type::List(element), 2) => {
                let (input, ([name], test)) = (self.expression(ty, depth), self.under([element], &Type::Bool, depth));
                format!("(filter (\\{name} -> {test}) {input})")
            }
            (Type::List(element), _) => {
                let source = self.data(1);
                let input = self.expression(&Type::List(source.clone().into()), depth);
                let ([name], body) = self.under([&source], element, depth);
                format!("(map (\\{name} -> {body}) {input})")
            }
            (Type::Option(_), 0) if self.random.bool() => "None".to_owned(),
            (Type::Option(value), _) => format!("(Some {})", self.expression(value, depth)),
            (Type::Tree(_), 0) => "Leaf".to_owned(),
            (Type::Tree(value), _) => {
                format!("(Fork {} {})", self.expression(ty, depth), self.expression(value, depth))
            }
            (Type::Arrow(parameter, result), _) => {
                let ([name], body) = self.under([parameter], result, depth);
                format!("(\\{name} -> {body})")
            }
        }
    }
}
