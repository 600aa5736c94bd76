//! Every change that inference and the placing of casts make to the shape of the graph.
//!
//! An edit needs no inference to be made again, so a list of them takes a new graph from the front end to the checked
//! one. A node keeps its number when it is wrapped: the wrapper takes its place, and it moves to a new one.

use irisc_graph::*;

#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    Cast {
        node: NodeId,
        ty: TypeId,
    },
    Abstract {
        node: NodeId,
        variables: Vec<TypeVarId>,
    },
    /// Without arguments, a retyping.
    Instantiate {
        node: NodeId,
        arguments: Vec<TypeId>,
    },
    /// Changes the arguments of an instance.
    Reinstantiate {
        node: NodeId,
        arguments: Vec<TypeId>,
    },
    /// Converts a literal to a number type or to Bool.
    Literal {
        node: NodeId,
        ty: TypeId,
    },
    /// Picks the built-in for a `++`, or for a read of a `for`.
    Overload {
        node: NodeId,
        operand: Operand,
    },
    /// Makes a Bool of a condition.
    Truth {
        node: NodeId,
    },
    /// Makes `\x… -> f x…` of the function `f`.
    Expand {
        node: NodeId,
        parameters: u32,
    },
    /// Resolves a projection by name, or the position of a field.
    Field {
        node: NodeId,
        position: u32,
    },
    /// Leaves the same to be found by name, given its position in a plain tuple.
    Lookup {
        node: NodeId,
        plain: u32,
    },
    /// Resolves a record literal, given the position of each field as it is written.
    Record {
        node: NodeId,
        positions: Vec<u32>,
    },
    /// Resolves `{ r with … }`. The length is that of the record, if its type is known. Otherwise the fields go by
    /// name, and the positions are those in a plain tuple.
    With {
        node: NodeId,
        positions: Vec<u32>,
        length: Option<u32>,
    },
    /// Resolves the record patterns of a match, each before those inside it.
    Patterns {
        node: NodeId,
        layouts: Vec<Layout>,
    },
    Port {
        node: NodeId,
        port: PortId,
    },
    /// Resolves `(e : T)`, to a `let` if `T` is to be kept.
    Annotation {
        node: NodeId,
        keeps: bool,
    },
    /// Sets the signature of a definition or the annotation of a variable.
    Declare {
        owner: Target,
        ty: TypeId,
    },
}

/// What a form that takes both strings and lists is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Text,
    List,
    Dynamic,
}

impl Operand {
    pub const ALL: [Operand; 3] = [Operand::Text, Operand::List, Operand::Dynamic];

    /// The built-in that takes the place of `written`, if another does.
    pub fn overload(self, written: Builtin) -> Option<Builtin> {
        use Builtin::*;
        Some(match (written, self) {
            (Join, Operand::Text) => StrConcat,
            (Join, Operand::List) => ListConcat,
            (ListLen, Operand::Text) => StrLen,
            (ListLen, Operand::Dynamic) => ItemCount,
            (ListNth, Operand::Text) => CharAt,
            (ListNth, Operand::Dynamic) => Item,
            _ => return None,
        })
    }
}

/// The length of a record, and the positions of the fields that a pattern names.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub length: u32,
    /// The layout is only that of a plain tuple.
    pub by_name: bool,
    pub positions: Vec<u32>,
}

/// No record and no function of a program is wider than this, so an edit that says so is damaged.
const MAX_WIDTH: u32 = 1 << 20;

impl Edit {
    pub fn node(&self) -> Option<NodeId> {
        use Edit::*;
        match *self {
            Cast { node, .. } | Abstract { node, .. } | Instantiate { node, .. } | Literal { node, .. } => Some(node),
            Reinstantiate { node, .. }
            | Truth { node }
            | Expand { node, .. }
            | Field { node, .. }
            | Lookup { node, .. }
            | Record { node, .. } => Some(node),
            With { node, .. } | Patterns { node, .. } | Port { node, .. } | Annotation { node, .. } => Some(node),
            Overload { node, .. } => Some(node),
            Declare { .. } => None,
        }
    }
}

/// Makes the edit, unless it does not suit the graph. New nodes have the type of the edited one, or of their variable.
pub fn apply(program: &mut Program, edit: &Edit) -> Option<()> {
    let Some(node) = edit.node() else { return declare(program, edit) };
    let (span, ty) = program.nodes.get(node).map(|node| (node.span, node.ty))?;
    let mut editor = Editor { program, node, span, ty, bound: Vec::new() };
    let kind = editor.edited(edit)?;
    editor.finish(kind);
    Some(())
}

fn declare(program: &mut Program, edit: &Edit) -> Option<()> {
    match *edit {
        Edit::Declare { owner: Target::Global(id), ty } => {
            program.definitions.get_mut(id)?.signature.as_mut()?.value = ty
        }
        Edit::Declare { owner: Target::Local(id), ty } => program.variables.get_mut(id)?.declared = Some(ty),
        _ => return None,
    }
    Some(())
}

/// What `literal` is as a value of the type `ty`.
pub fn converted(literal: &Literal, ty: TypeId) -> Option<Literal> {
    Some(match (literal, ty) {
        (Literal::Int(value @ (0 | 1)), TypeId::BOOL) => Literal::Bool(*value == 1),
        (Literal::Int(value), TypeId::INT32) => Literal::Int32(i32::try_from(*value).ok()?),
        (Literal::Int(value), TypeId::FLOAT64) => Literal::Float64(*value as f64),
        (Literal::Int(value), TypeId::FLOAT32) => Literal::Float32(*value as f32),
        (Literal::Float64(value), TypeId::FLOAT32) => Literal::Float32(*value as f32),
        (Literal::Bool(value), TypeId::INT) => Literal::Int(i64::from(*value)),
        _ => return None,
    })
}

/// Gives the types to the parameters and the call that `Edit::Expand` has made at `node`, and gives the lambda.
pub fn type_expansion(program: &mut Program, node: NodeId, parameters: &[TypeId], result: TypeId) -> NodeId {
    let outer = if let NodeKind::Let { body, .. } = program[node].kind { body } else { node };
    if let Some(lambda) = program.as_lambda(outer).cloned() {
        let args = program[lambda.body].kind.children().split_off(1);
        for ((variable, arg), ty) in lambda.parameters.into_iter().zip(args).zip(parameters) {
            (program[variable].ty, program[arg].ty) = (*ty, *ty);
        }
        program[lambda.body].ty = result;
    }
    outer
}

struct Editor<'a> {
    program: &'a mut Program,
    node: NodeId,
    span: Span,
    ty: TypeId,
    /// The `let`s that go around the new node, the outermost first.
    bound: Vec<(VarId, NodeId)>,
}

impl Editor<'_> {
    fn edited(&mut self, edit: &Edit) -> Option<NodeKind> {
        Some(match edit {
            Edit::Cast { ty, .. } => NodeKind::prim(Op::Cast(*ty), vec![self.moved()]),
            Edit::Abstract { variables, .. } => NodeKind::TypeAbst { variables: variables.clone(), body: self.moved() },
            Edit::Instantiate { arguments, .. } => NodeKind::TypeApp { body: self.moved(), args: arguments.clone() },
            Edit::Truth { .. } => {
                let condition = self.moved();
                let [then, otherwise] =
                    [true, false].map(|value| self.add(NodeKind::Lit(Literal::Bool(value)), TypeId::BOOL));
                NodeKind::Guard { condition, then, otherwise }
            }
            Edit::Expand { parameters, .. } => self.expanded(*parameters)?,
            _ => {
                let kind = self.program[self.node].kind.clone();
                self.resolved(edit, kind)?
            }
        })
    }

    fn resolved(&mut self, edit: &Edit, kind: NodeKind) -> Option<NodeKind> {
        use NodeKind::*;
        Some(match (edit, kind) {
            (Edit::Literal { ty: TypeId::FLOAT32, .. }, Lit(Literal::Float64(_))) => {
                Lit(Literal::Float32(self.program.float32_literal(self.node)?))
            }
            (Edit::Reinstantiate { arguments, .. }, TypeApp { body, .. }) => TypeApp { body, args: arguments.clone() },
            (Edit::Literal { ty, .. }, Lit(literal)) => Lit(converted(&literal, *ty)?),
            (Edit::Overload { operand, .. }, Prim { op: Op::Builtin(written), args, .. }) => {
                NodeKind::prim(Op::Builtin(operand.overload(written)?), args)
            }
            (Edit::Field { position, .. }, Project { base, field: Field::Named(_) }) => {
                Project { base, field: Field::Position(*position) }
            }
            (Edit::Field { position, .. }, Prim { op: Op::FieldPosition(_), .. }) => {
                Lit(Literal::Int(i64::from(*position)))
            }
            (Edit::Lookup { plain, .. }, Project { base, field: Field::Named(name) }) => {
                Project { base, field: Field::Lookup(name, *plain) }
            }
            (Edit::Lookup { plain, .. }, Prim { op: Op::FieldPosition(name), args, .. }) => {
                self.position_of(name, *args.first()?, *plain)
            }
            (Edit::Record { positions, .. }, Prim { op: Op::Record(_), args, .. }) => self.record(positions, args)?,
            (Edit::With { positions, length, .. }, Prim { op: Op::With(names), args, .. }) => {
                (positions.len() + 1 == args.len()).then_some(())?;
                match length {
                    Some(length) => self.rebuilt(positions, &args, *length)?,
                    None => self.updated(&names, positions, &args)?,
                }
            }
            (Edit::Patterns { layouts, .. }, Match { scrutinee, mut arms }) => {
                let mut layouts = layouts.iter();
                arms.iter_mut().try_for_each(|arm| resolve_pattern(&mut arm.pattern, &mut layouts))?;
                Match { scrutinee, arms }
            }
            (Edit::Port { port, .. }, Effect { op: EffectOp::Inject(_), args }) => (port.index()
                < self.program.tables.ports.len())
            .then_some(Effect { op: EffectOp::Inject(*port), args })?,
            (Edit::Annotation { keeps: false, .. }, Prim { op: Op::Annotate(_), args, .. }) => {
                let inner = &mut self.program[args[0]];
                let (span, kind) = (inner.span, std::mem::replace(&mut inner.kind, Tuple(Vec::new())));
                self.program[self.node].span = span;
                kind
            }
            (Edit::Annotation { keeps: true, .. }, Prim { op: Op::Annotate(written), args, .. }) => {
                let variable = self.bind(args[0]);
                (self.program[variable].declared, self.program[variable].ty) = (Some(written), self.ty);
                Ref(Target::Local(variable))
            }
            _ => return None,
        })
    }

    fn finish(mut self, mut kind: NodeKind) {
        while let Some((variable, value)) = self.bound.pop() {
            kind = NodeKind::Let { variable, value, body: self.add(kind, self.ty) };
        }
        self.program[self.node].kind = kind;
    }

    fn add(&mut self, kind: NodeKind, ty: TypeId) -> NodeId {
        self.program.add_node(kind, self.span, ty)
    }

    fn moved(&mut self) -> NodeId {
        let kind = std::mem::replace(&mut self.program[self.node].kind, NodeKind::Tuple(Vec::new()));
        self.add(kind, self.ty)
    }

    fn bind(&mut self, value: NodeId) -> VarId {
        let variable = self.program.add_variable("_".into(), self.program[value].span, self.program[value].ty);
        self.bound.push((variable, value));
        variable
    }

    fn mention(&mut self, variable: VarId) -> NodeId {
        self.add(NodeKind::Ref(Target::Local(variable)), self.program[variable].ty)
    }

    /// Evaluates `value` now, and gives a node for it to put anywhere.
    fn held(&mut self, value: NodeId) -> NodeId {
        let variable = self.bind(value);
        self.mention(variable)
    }

    fn expanded(&mut self, count: u32) -> Option<NodeKind> {
        (1..MAX_WIDTH).contains(&count).then_some(())?;
        let mut function = self.moved();
        let runs_nothing = match *self.program.bare_kind(function) {
            NodeKind::Ref(Target::Local(_)) => true,
            NodeKind::Ref(Target::Global(id)) => !self.program.is_value(id),
            _ => false,
        };
        if !runs_nothing {
            function = self.held(function);
        }
        let parameters: Vec<VarId> =
            (0..count).map(|_| self.program.add_variable("_".into(), self.span, TypeId::ANY)).collect();
        let args = parameters.iter().map(|parameter| self.mention(*parameter)).collect();
        let body = self.add(NodeKind::Apply { function, args }, TypeId::ANY);
        Some(NodeKind::Lambda(Lambda { parameters, body, role: LambdaRole::Wrapper }))
    }

    fn record(&mut self, positions: &[u32], values: Vec<NodeId>) -> Option<NodeKind> {
        if positions.iter().copied().eq(0..values.len() as u32) {
            return Some(NodeKind::Tuple(values));
        }
        (positions.len() == values.len()).then_some(())?;
        let mut parts = vec![None; values.len()];
        for (position, value) in positions.iter().zip(values) {
            *parts.get_mut(*position as usize)? = Some(self.held(value));
        }
        Some(NodeKind::Tuple(parts.into_iter().collect::<Option<_>>()?))
    }

    fn rebuilt(&mut self, positions: &[u32], args: &[NodeId], length: u32) -> Option<NodeKind> {
        let mut parts = vec![None; length.min(MAX_WIDTH) as usize];
        let record = self.bind(args[0]);
        for (position, value) in positions.iter().zip(&args[1..]) {
            *parts.get_mut(*position as usize)? = Some(self.held(*value));
        }
        let mut kept = |position: usize| {
            let base = self.mention(record);
            self.add(NodeKind::Project { base, field: Field::Position(position as u32) }, TypeId::ANY)
        };
        Some(NodeKind::Tuple(parts.into_iter().enumerate().map(|(at, new)| new.unwrap_or_else(|| kept(at))).collect()))
    }

    fn position_of(&mut self, name: Name, record: NodeId, plain: u32) -> NodeKind {
        let plain = self.add(NodeKind::Lit(Literal::Int(plain.into())), TypeId::INT);
        NodeKind::prim(Op::FieldPosition(name), vec![record, plain])
    }

    fn updated(&mut self, names: &[Name], positions: &[u32], args: &[NodeId]) -> Option<NodeKind> {
        let mut kind = None;
        for ((name, plain), value) in names.iter().zip(positions).zip(&args[1..]) {
            let record = kind.map_or(args[0], |kind| self.add(kind, self.ty));
            let record = self.bind(record);
            let [record, again] = [record; 2].map(|record| self.mention(record));
            let index = self.position_of(name.clone(), again, *plain);
            kind = Some(NodeKind::prim(Op::Update, vec![record, self.add(index, TypeId::INT), *value]));
        }
        kind
    }
}

fn resolve_pattern<'a>(pattern: &mut Pattern, layouts: &mut impl Iterator<Item = &'a Layout>) -> Option<()> {
    match &mut pattern.kind {
        PatternKind::Tuple(parts) | PatternKind::Constructor { fields: parts, .. } => {
            parts.iter_mut().try_for_each(|part| resolve_pattern(part, layouts))
        }
        PatternKind::Record(fields) => {
            let layout = layouts.next().filter(|layout| layout.positions.len() == fields.len())?;
            let wildcard = Pattern { kind: PatternKind::Wildcard, span: pattern.span };
            let mut parts = vec![wildcard; layout.length.min(MAX_WIDTH) as usize];
            let mut names = vec![None; parts.len()];
            for ((name, mut part), position) in std::mem::take(fields).into_iter().zip(&layout.positions) {
                resolve_pattern(&mut part, layouts)?;
                *parts.get_mut(*position as usize)? = part;
                names[*position as usize] = Some(name);
            }
            pattern.kind =
                if layout.by_name { PatternKind::Lookup { names, fields: parts } } else { PatternKind::Tuple(parts) };
            Some(())
        }
        _ => Some(()),
    }
}
