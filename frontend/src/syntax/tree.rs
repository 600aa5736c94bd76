//! The syntax tree. It keeps parentheses and sugar, so that the formatter can print it back.

use irisc_graph::text_format::Format;
use irisc_graph::{Literal, Span};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ident<'s> {
    pub text: &'s str,
    pub span: Span,
}

/// `Name`, `Module.name` or `Module.Port.method`.
#[derive(Clone, Debug)]
pub(crate) struct Path<'s> {
    pub qualifiers: Vec<Ident<'s>>,
    pub name: Ident<'s>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct File<'s> {
    pub declarations: Vec<Declaration<'s>>,
    /// In the order of the text.
    pub jumps: Vec<Jump<'s>>,
    pub loans: Vec<Loan<'s>>,
    /// The words of the declarations that have syntax errors. Any of them might be defined there.
    pub unparsed: Vec<&'s str>,
    /// What would turn a word that is not reserved from a keyword into a name.
    pub rivals: FxHashSet<Rival<'s>>,
}

/// A declaration that would make a keyword a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rival<'s> {
    Value(&'s str),
    /// A type with this many parameters, which takes the word as an argument.
    Type(&'s str, usize),
}

/// A place where a block does what a plain expression cannot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jump<'s> {
    pub kind: JumpKind<'s>,
    pub at: u32,
    /// An offset just inside the start of the loop of a `break` or a `continue`, or else of the function.
    pub owner: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum JumpKind<'s> {
    /// An assignment or `&mut`.
    Write(&'s str),
    /// `break` or `return`.
    Leave,
    /// `continue`, unless something in scope has that name.
    Continue,
}

/// A call with a `&mut` argument.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loan<'s> {
    pub caller: &'s str,
    pub callee: &'s str,
    pub inside_try: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration<'s> {
    pub kind: DeclarationKind<'s>,
    pub visibility: Visibility,
    pub span: Span,
}

/// How much of a declaration importers see.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Visibility {
    Public,
    /// A type, without its constructors.
    Opaque,
    Private,
}

#[derive(Clone, Debug)]
pub(crate) enum DeclarationKind<'s> {
    Import { path: Text, alias: Option<Ident<'s>> },
    Policy { allows: bool, permissions: Vec<(Ident<'s>, Option<Text>)> },
    Type(TypeDefinition<'s>),
    Exception(Variant<'s>),
    Extern { library: Text, name: Ident<'s>, ty: Type<'s> },
    Port { name: Ident<'s>, methods: Vec<(Ident<'s>, Type<'s>)> },
    Let(LetGroup<'s>),
}

/// A string literal.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub value: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct TypeDefinition<'s> {
    pub name: Ident<'s>,
    pub parameters: Vec<Ident<'s>>,
    pub body: TypeBody<'s>,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeBody<'s> {
    Sum(Vec<Variant<'s>>),
    /// An alias, or a lone constructor: the names in scope decide.
    Single(Type<'s>),
}

/// A type that reads as a constructor with its fields.
#[derive(Clone, Debug)]
pub(crate) struct Variant<'s> {
    pub name: Ident<'s>,
    pub written: Type<'s>,
}

#[derive(Clone, Debug)]
pub(crate) struct LetGroup<'s> {
    pub recursive: bool,
    pub bindings: Vec<Binding<'s>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Binding<'s> {
    pub target: Pattern<'s>,
    pub parameters: Vec<Pattern<'s>>,
    pub ty: Option<Type<'s>>,
    pub clauses: Vec<Clause<'s>>,
    pub value: Expr<'s>,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause<'s> {
    pub kind: ClauseKind<'s>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ClauseKind<'s> {
    Cost(Expr<'s>),
    Effects(Vec<Path<'s>>),
    Requires(Expr<'s>),
    Ensures(Expr<'s>),
    Decreases(Expr<'s>),
}

#[derive(Clone, Debug)]
pub(crate) struct Type<'s> {
    pub kind: TypeKind<'s>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind<'s> {
    Named(Path<'s>, Vec<Type<'s>>, ArgumentStyle),
    Exactly(i64),
    Parenthesized(Box<Type<'s>>),
    Tuple(Vec<Type<'s>>),
    Record(Vec<(Ident<'s>, Type<'s>)>),
    /// `A / B / …`.
    Composed(Vec<Type<'s>>),
    List(Box<Type<'s>>),
    Array(Box<Type<'s>>, Box<Expr<'s>>),
    Refined(Ident<'s>, Box<Type<'s>>, Box<Expr<'s>>),
    Arrow(Box<Type<'s>>, Box<Type<'s>>),
    /// `(A -> B [effects: …])`, with its parentheses.
    Bounded(Box<Type<'s>>, Vec<Path<'s>>),
    Forall(Vec<Ident<'s>>, Box<Type<'s>>),
    Marked(Sigil, Box<Type<'s>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ArgumentStyle {
    /// `Name<A, B>`.
    Angled,
    /// `Name(A, B)`.
    Parenthesized,
    /// `Name A B`, or no arguments.
    Spaced,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sigil {
    Linear,
    Borrow,
    Mutable,
    Thunk,
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern<'s> {
    pub kind: PatternKind<'s>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum PatternKind<'s> {
    /// Also `_`.
    Name(Ident<'s>),
    Linear(Ident<'s>),
    Thunk(Ident<'s>),
    Literal(Literal),
    Parenthesized(Box<Pattern<'s>>),
    Tuple(Vec<Pattern<'s>>),
    List(Vec<Pattern<'s>>),
    Record(Vec<(Ident<'s>, Pattern<'s>)>),
    Constructor(Path<'s>, Vec<Pattern<'s>>, ArgumentStyle),
    /// `..rest` or `..`, at most once in a list.
    Rest(Option<Box<Pattern<'s>>>),
    /// `A | B`.
    Either(Vec<Pattern<'s>>),
    /// `p as name`.
    Alias(Box<Pattern<'s>>, Box<Pattern<'s>>),
    /// `p : T`, in parentheses or a tuple.
    Typed(Box<Pattern<'s>>, Box<Type<'s>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Expr<'s> {
    pub kind: ExprKind<'s>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind<'s> {
    /// The magnitude of the least Int is held wrapped, under its minus.
    Literal(Literal),
    /// A string with holes.
    Template(Vec<Piece<'s>>),
    Name(Path<'s>),
    Section(Operator),
    Raise,
    Parenthesized(Box<Expr<'s>>),
    Annotated(Box<Expr<'s>>, Box<Type<'s>>),
    Tuple(Vec<Expr<'s>>),
    List(Vec<Expr<'s>>),
    /// `..xs`, as an element of a list.
    Spread(Box<Expr<'s>>),
    Repeat(Box<Expr<'s>>, Box<Expr<'s>>),
    /// A record literal, or with a base an update.
    Record(Option<Box<Expr<'s>>>, Vec<(Ident<'s>, Expr<'s>)>),
    NamedArguments(Vec<(Ident<'s>, Expr<'s>)>),
    /// A constructor and the parentheses that touch it.
    Construct(Box<Path<'s>>, Vec<Expr<'s>>),
    Apply(Box<Expr<'s>>, Vec<Expr<'s>>),
    /// The field is a name or digits.
    Project(Box<Expr<'s>>, Ident<'s>),
    Index(Box<Expr<'s>>, Box<Expr<'s>>),
    /// `xs[from..to]`.
    Slice(Box<Expr<'s>>, Option<Box<Expr<'s>>>, Option<Box<Expr<'s>>>),
    /// The right side of a `|>`, where it holds a `_`.
    Stage(Box<Expr<'s>>),
    /// `-` or `!`.
    Prefix(Operator, Box<Expr<'s>>),
    Binary(Box<Expr<'s>>, Operator, Span, Box<Expr<'s>>),
    Borrow(Box<Expr<'s>>),
    /// `&mut x`.
    Lend(Ident<'s>),
    /// `@t` or `@(e)`.
    Force(Box<Expr<'s>>),
    /// `old` and the parentheses after it.
    Old(Box<Expr<'s>>),
    Quantifier(Box<Quantifier<'s>>),
    Lambda(Vec<Pattern<'s>>, Box<Expr<'s>>),
    Let(Vec<LetGroup<'s>>, Box<Expr<'s>>),
    /// The conditions with their branches, and the last branch, which only the form with braces may lack.
    If(Vec<(Expr<'s>, Expr<'s>)>, Option<Box<Expr<'s>>>),
    Match(Box<Expr<'s>>, Vec<Arm<'s>>),
    Try(Box<Expr<'s>>, Vec<Arm<'s>>),
    Inject(Vec<Expr<'s>>, Box<Expr<'s>>),
    Handler(Box<Path<'s>>, Vec<Binding<'s>>),
    Do(Box<Expr<'s>>),
    /// Statements in braces, and the expression that gives their value.
    Block(Vec<Statement<'s>>, Option<Box<Expr<'s>>>),
    /// A statement as the body of an arm.
    Statement(Box<Statement<'s>>),
}

/// `forall i in first..high { predicate }`, or without `high` over the elements of `first`.
#[derive(Clone, Debug)]
pub(crate) struct Quantifier<'s> {
    /// Written with `exists`.
    pub is_existential: bool,
    pub element: Pattern<'s>,
    pub first: Expr<'s>,
    pub high: Option<Expr<'s>>,
    pub predicate: Expr<'s>,
}

#[derive(Clone, Debug)]
pub(crate) enum Piece<'s> {
    Text(Text),
    /// With its format, as it is read and as it is written.
    Hole(Expr<'s>, Option<(Format, Text)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Implies,
    Pipe,
    Or,
    And,
    Eq,
    Ne,
    Lt,
    Gt,
    Le,
    Ge,
    Join,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Not,
}

#[derive(Clone, Debug)]
pub(crate) struct Arm<'s> {
    /// Written with `case`.
    pub by_tag: bool,
    pub pattern: Pattern<'s>,
    pub guard: Option<Expr<'s>>,
    pub body: Expr<'s>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement<'s> {
    pub kind: StatementKind<'s>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind<'s> {
    Let(LetGroup<'s>),
    /// `let p = e else { … }`, with one binding.
    LetElse(LetGroup<'s>, Expr<'s>),
    Var(Box<Pattern<'s>>, Option<Box<Type<'s>>>, Option<Expr<'s>>),
    Assign(Expr<'s>, Expr<'s>),
    Loop(Box<Loop<'s>>),
    Break,
    Return(Option<Expr<'s>>),
    Expr(Expr<'s>),
}

#[derive(Clone, Debug)]
pub(crate) struct Loop<'s> {
    pub head: LoopHead<'s>,
    pub invariants: Vec<Expr<'s>>,
    /// What `decreases` gives.
    pub measure: Option<Expr<'s>>,
    pub body: Expr<'s>,
}

#[derive(Clone, Debug)]
pub(crate) enum LoopHead<'s> {
    While(Expr<'s>),
    Range(Pattern<'s>, Expr<'s>, Expr<'s>),
    Each(Pattern<'s>, Expr<'s>),
}

impl<'s> File<'s> {
    pub fn append(&mut self, other: File<'s>) {
        self.declarations.extend(other.declarations);
        self.jumps.extend(other.jumps);
        self.loans.extend(other.loans);
        self.rivals.extend(other.rivals);
    }
}

impl<'s> Declaration<'s> {
    /// The values, types, constructors, ports or module that it names.
    pub fn names(&self) -> Vec<Ident<'s>> {
        match &self.kind {
            DeclarationKind::Import { alias, .. } => alias.iter().copied().collect(),
            DeclarationKind::Policy { .. } => Vec::new(),
            DeclarationKind::Type(definition) => match &definition.body {
                TypeBody::Sum(variants) => {
                    [definition.name].into_iter().chain(variants.iter().map(|v| v.name)).collect()
                }
                TypeBody::Single(_) => vec![definition.name],
            },
            DeclarationKind::Exception(variant) => vec![variant.name],
            DeclarationKind::Extern { name, .. } | DeclarationKind::Port { name, .. } => vec![*name],
            DeclarationKind::Let(group) => group.bindings.iter().filter_map(Binding::name).collect(),
        }
    }
}

impl Ident<'_> {
    pub fn is_capitalized(&self) -> bool {
        // Titlecase letters are neither upper nor lower case, but have a lower case.
        self.text.starts_with(|first: char| first.is_uppercase() || first.to_lowercase().next() != Some(first))
    }
}

impl<'s> Path<'s> {
    pub fn span(&self) -> Span {
        self.qualifiers.first().unwrap_or(&self.name).span.to(self.name.span)
    }

    pub fn bare(&self) -> Option<Ident<'s>> {
        self.qualifiers.is_empty().then_some(self.name)
    }
}

impl<'s> Binding<'s> {
    /// The name that it binds, unless it binds a pattern.
    pub fn name(&self) -> Option<Ident<'s>> {
        match self.target.kind {
            PatternKind::Name(name) | PatternKind::Linear(name) | PatternKind::Thunk(name) => Some(name),
            _ => None,
        }
    }

    pub fn span(&self) -> Span {
        self.target.span.to(self.value.span)
    }
}

impl<'s> Type<'s> {
    pub fn unparenthesized(&self) -> &Type<'s> {
        match &self.kind {
            TypeKind::Parenthesized(inner) => inner.unparenthesized(),
            _ => self,
        }
    }

    /// The name and the fields, if this can be read as the declaration of a constructor.
    pub fn as_constructor(&self) -> Option<(Ident<'s>, &[Type<'s>])> {
        match &self.kind {
            TypeKind::Named(path, fields, style) if *style != ArgumentStyle::Angled => {
                path.bare().filter(Ident::is_capitalized).map(|name| (name, fields.as_slice()))
            }
            _ => None,
        }
    }
}

impl<'s> Variant<'s> {
    pub fn fields(&self) -> &[Type<'s>] {
        self.written.as_constructor().map_or(&[], |(_, fields)| fields)
    }
}

impl<'s> Pattern<'s> {
    pub fn unparenthesized(&self) -> &Pattern<'s> {
        match &self.kind {
            PatternKind::Parenthesized(inner) => inner.unparenthesized(),
            _ => self,
        }
    }

    /// Without its parentheses and its type, and that type.
    pub fn untyped(&self) -> (&Pattern<'s>, Option<&Type<'s>>) {
        match &self.unparenthesized().kind {
            PatternKind::Typed(inner, ty) => (inner.unparenthesized(), Some(ty)),
            _ => (self.unparenthesized(), None),
        }
    }

    /// The patterns directly inside it.
    pub fn parts(&self) -> Vec<&Pattern<'s>> {
        use PatternKind::*;
        match &self.kind {
            Name(_) | Linear(_) | Thunk(_) | Literal(_) | Rest(None) => Vec::new(),
            Parenthesized(inner) | Typed(inner, _) | Rest(Some(inner)) => vec![inner],
            Alias(inner, name) => vec![inner, name],
            Tuple(parts) | List(parts) | Constructor(_, parts, _) | Either(parts) => parts.iter().collect(),
            Record(fields) => fields.iter().map(|field| &field.1).collect(),
        }
    }

    /// Whether it or a pattern inside it is of such a kind.
    pub fn has(&self, is_such: fn(&PatternKind) -> bool) -> bool {
        is_such(&self.kind) || self.parts().into_iter().any(|part| part.has(is_such))
    }

    /// The names that it binds, as its first alternatives spell them.
    pub fn names(&self) -> Vec<Ident<'s>> {
        let (mut names, mut pending) = (Vec::new(), vec![self]);
        while let Some(pattern) = pending.pop() {
            match &pattern.kind {
                PatternKind::Name(name) | PatternKind::Linear(name) | PatternKind::Thunk(name) => {
                    names.extend((name.text != "_").then_some(*name))
                }
                PatternKind::Either(alternatives) => pending.push(&alternatives[0]),
                _ => pending.extend(pattern.parts().into_iter().rev()),
            }
        }
        names
    }
}

impl<'s> Expr<'s> {
    pub fn unparenthesized(&self) -> &Expr<'s> {
        match &self.kind {
            ExprKind::Parenthesized(inner) => inner.unparenthesized(),
            _ => self,
        }
    }

    pub fn as_bare_name(&self) -> Option<Ident<'s>> {
        match &self.unparenthesized().kind {
            ExprKind::Name(path) => path.bare(),
            _ => None,
        }
    }

    pub fn is_placeholder(&self) -> bool {
        self.as_bare_name().is_some_and(|name| name.text == "_")
    }

    pub fn is_unit(&self) -> bool {
        matches!(&self.unparenthesized().kind, ExprKind::Tuple(elements) if elements.is_empty())
    }

    /// Whether this is an `if` with braces.
    pub fn is_if_statement(&self) -> bool {
        matches!(&self.kind, ExprKind::If(branches, _) if matches!(branches[0].1.kind, ExprKind::Block(..)))
    }
}

impl Operator {
    pub const COMPARISON: u8 = 4;

    pub fn from_text(text: &str) -> Option<Operator> {
        use Operator::*;
        [Add, Sub, Mul, Eq, Lt, Pipe, Div, Mod, And, Or, Ne, Gt, Le, Ge, Not, Join, Implies]
            .into_iter()
            .find(|op| op.text() == text)
    }

    pub fn text(self) -> &'static str {
        ["==>", "|>", "||", "&&", "==", "!=", "<", ">", "<=", ">=", "++", "+", "-", "*", "/", "%", "!"][self as usize]
    }

    /// A higher one binds more tightly.
    pub fn precedence(self) -> u8 {
        use Operator::*;
        match self {
            Implies => 0,
            Pipe => 1,
            Or => 2,
            And => 3,
            Eq | Ne | Lt | Gt | Le | Ge => Self::COMPARISON,
            Join => 5,
            Add | Sub => 6,
            Mul | Div | Mod => 7,
            Not => 8,
        }
    }
}
