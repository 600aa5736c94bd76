//! Operations whose constant operands make them fail whenever they are reached.

use irisc_graph::{Bound, Builtin, Diagnostic, EffectOp, Literal, NodeId, NodeKind, Op, Program, Target, Type, VarId};
use rustc_hash::FxHashMap;

use super::ALWAYS_FAILS;

/// How many names are followed to find a constant.
const LONGEST_CHAIN: usize = 32;

struct Constants<'a> {
    program: &'a Program,
    locals: FxHashMap<VarId, NodeId>,
}

pub(super) fn find(program: &Program, nodes: &[NodeId]) -> Vec<Diagnostic> {
    let locals = nodes.iter().filter_map(|node| match program[*node].kind {
        NodeKind::Let { variable, value, .. } => Some((variable, value)),
        _ => None,
    });
    let constants = Constants { program, locals: locals.collect() };
    let lint = |node: &NodeId| {
        let message = format!("this fails whenever it is reached: {}", constants.fault(*node)?);
        let lint = Diagnostic::warning(ALWAYS_FAILS, program[*node].span, message);
        Some(lint.with_hint("Change the operands, or remove the operation if no run gets here."))
    };
    nodes.iter().filter_map(lint).collect()
}

impl Constants<'_> {
    fn fault(&self, node: NodeId) -> Option<String> {
        let (builtin, args) = match &self.program[node].kind {
            NodeKind::Prim { op: Op::Builtin(builtin), args, .. }
            | NodeKind::Effect { op: EffectOp::Builtin(builtin), args } => (*builtin, args),
            NodeKind::Prim { op: Op::Index, args, .. } => (Builtin::ListNth, args),
            NodeKind::Prim { op: Op::Update, args, .. } => (Builtin::ListSet, args),
            _ => return None,
        };
        match builtin {
            Builtin::Div | Builtin::Mod => {
                (self.is_integer(node) && self.integer(args[1])? == 0).then(|| "it divides by zero".to_owned())
            }
            Builtin::ListNth | Builtin::ListSet | Builtin::BytesAt => match self.integer(args[1])? {
                index if index < 0 => Some(format!("the index {index} is negative")),
                index => {
                    let length = self.length(args[0]).filter(|length| index >= *length)?;
                    Some(format!("the index {index} is out of range for a length of {length}"))
                }
            },
            Builtin::RandomInt => {
                let (low, high) = (self.integer(args[0])?, self.integer(args[1])?);
                (low > high).then(|| format!("there is no Int from {low} to {high}"))
            }
            _ => None,
        }
    }

    /// What gives `node` its value, behind names.
    fn origin(&self, mut node: NodeId) -> Option<&NodeKind> {
        for _ in 0..LONGEST_CHAIN {
            node = match self.program.bare_kind(node) {
                NodeKind::Ref(Target::Local(variable)) => *self.locals.get(variable)?,
                NodeKind::Ref(Target::Global(definition)) => self.program[*definition].body,
                kind => return Some(kind),
            };
        }
        None
    }

    /// Whether the report shows the type of `node` as an integer.
    fn is_integer(&self, node: NodeId) -> bool {
        let types = &self.program.tables.types;
        match types[self.program[node].ty] {
            Type::Var(variable) => matches!(types.variables[variable].bound, Some(Bound::Number | Bound::Integer)),
            ref form => matches!(form, Type::Int | Type::Int32),
        }
    }

    fn integer(&self, node: NodeId) -> Option<i64> {
        match self.origin(node)? {
            NodeKind::Lit(Literal::Int(value)) => Some(*value),
            NodeKind::Lit(Literal::Int32(value)) => Some(i64::from(*value)),
            _ => None,
        }
    }

    fn length(&self, node: NodeId) -> Option<i64> {
        match self.origin(node)? {
            NodeKind::Tuple(elements) | NodeKind::Prim { op: Op::List, args: elements, .. } => {
                Some(elements.len() as i64)
            }
            NodeKind::Prim { op: Op::Repeat, args, .. } => self.integer(args[1]),
            NodeKind::Lit(Literal::String(text)) => Some(text.len() as i64),
            _ => None,
        }
    }
}
