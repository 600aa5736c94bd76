//! Types as text.

use crate::{Bound, Program, Tables, Type, TypeId, TypeVarId};

/// A type can be exponentially larger than its program, so its text ends with `…` after about this many bytes.
const MAX_TEXT: usize = 600;

impl Tables {
    /// `ty` as a user would write it, but for its predicates, which are not among the tables.
    pub fn type_text(&self, ty: TypeId) -> String {
        Printer::new(self, None).text(ty)
    }
}

impl Program {
    /// `ty` as a user would write it.
    pub fn type_text(&self, ty: TypeId) -> String {
        Printer::new(&self.tables, Some(self)).text(ty)
    }

    /// The same for several types, in which an inferred variable has one letter throughout.
    pub fn type_texts(&self, types: &[TypeId]) -> Vec<String> {
        let mut printer = Printer::new(&self.tables, Some(self));
        types.iter().map(|ty| printer.text(*ty)).collect()
    }
}

struct Printer<'a> {
    tables: &'a Tables,
    program: Option<&'a Program>,
    out: String,
    /// The inferred variables, in the order of their first mention, which gives them their letters.
    lettered: Vec<TypeVarId>,
}

impl<'a> Printer<'a> {
    fn new(tables: &'a Tables, program: Option<&'a Program>) -> Printer<'a> {
        Printer { tables, program, out: String::new(), lettered: Vec::new() }
    }

    fn text(&mut self, ty: TypeId) -> String {
        self.write(ty);
        if self.is_full() {
            self.out.push('…');
        }
        std::mem::take(&mut self.out)
    }

    fn is_full(&self) -> bool {
        self.out.len() > MAX_TEXT
    }

    fn put(&mut self, text: &str) {
        if !self.is_full() {
            self.out.push_str(text);
        }
    }

    fn write(&mut self, ty: TypeId) {
        if self.is_full() {
            return;
        }
        let tables = self.tables;
        match &tables.types[ty] {
            Type::Any => self.put("Any"),
            Type::Int => self.put("Int"),
            Type::Int32 => self.put("Int32"),
            Type::Bool => self.put("Bool"),
            Type::Float64 => self.put("Float64"),
            Type::Float32 => self.put("Float32"),
            Type::String => self.put("String"),
            Type::Program => self.put("Program"),
            Type::Collection => self.put("Tuple"),
            Type::Nat => self.put("Nat"),
            Type::Exactly(value) => self.put(&format!("Int({value})")),
            Type::Tuple(parts) => self.tuple(parts),
            Type::Record(fields) => {
                for (index, (name, field)) in fields.iter().enumerate() {
                    self.put(&format!("{} {name}: ", if index == 0 { "{" } else { "," }));
                    self.write(*field);
                }
                self.put(if fields.is_empty() { "{}" } else { " }" });
            }
            Type::List(element) => self.generic("List", &[*element]),
            Type::Map(value) => self.generic("Map", &[*value]),
            Type::Stream(element) => self.generic("Stream", &[*element]),
            Type::Ref(content) => self.generic("Ref", &[*content]),
            Type::Data(data, arguments) => self.generic(&tables.data[*data].name, arguments),
            Type::Handler(port) => self.put(&format!("handler {}", tables.ports[*port].name)),
            Type::Arrow(parameter, result) => {
                self.operand("", *parameter);
                self.put(" -> ");
                self.write(*result);
            }
            Type::Var(variable) => self.variable(*variable),
            Type::Forall(variables, body) => self.quantified(variables, *body),
            Type::Array(element, length) => {
                self.put("[");
                self.write(*element);
                let length = self.program.map_or("_", |program| program.sources.text(program[*length].span));
                self.put(&format!("; {length}]"));
            }
            Type::Refined { binder, base, predicate } => {
                let Some(program) = self.program else { return self.write(*base) };
                self.put(&format!("{{{}: ", program[*binder].name));
                self.write(*base);
                self.put(&format!(" | {}}}", program.sources.text(program[*predicate].span)));
            }
            Type::Linear(inner) => self.operand("%", *inner),
            Type::Borrow(inner) => self.operand("&", *inner),
            Type::Thunk(inner) => self.operand("@", *inner),
            Type::Naming(inner) => self.write(*inner),
        }
    }

    fn operand(&mut self, sigil: &str, ty: TypeId) {
        self.put(sigil);
        match self.tables.types[ty] {
            Type::Arrow(..) | Type::Forall(..) => self.enclosed("(", &[ty], ")"),
            _ => self.write(ty),
        }
    }

    fn enclosed(&mut self, open: &str, parts: &[TypeId], close: &str) {
        for (index, part) in parts.iter().enumerate() {
            self.put(if index == 0 { open } else { ", " });
            self.write(*part);
        }
        self.put(close);
    }

    fn tuple(&mut self, parts: &[TypeId]) {
        match parts.len() {
            0 => self.put("Unit"),
            1 => self.enclosed("(", parts, ",)"),
            _ => self.enclosed("(", parts, ")"),
        }
    }

    fn generic(&mut self, name: &str, arguments: &[TypeId]) {
        self.put(name);
        if !arguments.is_empty() {
            self.enclosed("<", arguments, ">");
        }
    }

    /// A bounded variable is shown as the most usual type that meets its bound.
    fn variable(&mut self, variable: TypeVarId) {
        match &self.tables.types.variables[variable].bound {
            Some(Bound::Number | Bound::Integer) => self.put("Int"),
            Some(Bound::Real) => self.put("Float64"),
            Some(Bound::Key | Bound::Joinable) => self.put("String"),
            Some(Bound::Sized) => self.put("Tuple"),
            Some(Bound::Foldable(element)) => self.generic("List", &[*element]),
            Some(Bound::Prefix(parts)) => self.tuple(parts),
            None => {
                let name = self.name(variable);
                self.put(&name);
            }
        }
    }

    fn name(&mut self, variable: TypeVarId) -> String {
        let written = &self.tables.types.variables[variable].name;
        if !written.is_empty() {
            return written.to_string();
        }
        let index = self.lettered.iter().position(|known| *known == variable).unwrap_or_else(|| {
            self.lettered.push(variable);
            self.lettered.len() - 1
        });
        let letter = char::from(b'a' + (index % 26) as u8);
        if index < 26 { letter.to_string() } else { format!("{letter}{}", index / 26) }
    }

    fn quantified(&mut self, variables: &[TypeVarId], body: TypeId) {
        let table = &self.tables.types.variables;
        let free = variables.iter().filter(|variable| table[**variable].bound.is_none()).take(MAX_TEXT);
        let names: Vec<String> = free.map(|variable| self.name(*variable)).collect();
        if !names.is_empty() {
            self.put(&format!("forall {}. ", names.join(" ")));
        }
        self.write(body);
    }
}
