//! Program values: a definition of the running program, with any edits to its operations and literals.
//!
//! Every engine runs them on the interpreter, which relies on no proof. So an edited one can fail but not crash.

mod evaluate;
mod outline;

use std::any::Any;
use std::sync::{Arc, OnceLock};

use index_vec::IndexVec;
use irisc_graph::{DefId, Literal, NodeKind, Op, Program};
use irisc_runtime::hosted::Opaque;
use irisc_runtime::{Fault, Image, Outcome, Value, View, function};

use self::evaluate::Runnable;
use self::outline::{Outline, Visible, kind_number, opcodes};
use crate::engine::Engine;
use crate::prepare::{Edit, Edits};

irisc_runtime::register! {
    // Machine code passes the number of the definition.
    GraphOf => |definition: &Value| graph_of(DefId::from_raw_unchecked(definition.to_int()? as u32)),
    GraphEval => function::run_program,
    GraphGetRoot => |program: &Value| Reflected::of(program).map(|_| 0_i64),
    GraphNodes => |program: &Value| Ok(numbers(0..Reflected::of(program)?.outline().0.len())),
    GraphOutgoing => |program: &Value, node: &Value| Ok(numbers(Reflected::of(program)?.node(node)?.0.children.iter().copied())),
    GraphGetKind => |program: &Value, node: &Value| Ok(kind_number(Reflected::of(program)?.node(node)?.1)),
    GraphGetPrimOp => get_prim_op,
    GraphGetLitValue => get_lit_value,
    GraphSetPrimOp => set_prim_op,
    GraphSetLitValue => set_lit_value,
}

/// What all Program values of one run have in common. Its top-level values are their own, on every engine alike.
struct Mirror {
    engine: Arc<Engine>,
    outlines: IndexVec<DefId, OnceLock<Outline>>,
}

struct Reflected {
    mirror: Arc<Mirror>,
    definition: DefId,
    edits: Edits,
    runnable: OnceLock<Box<Runnable>>,
}

pub(crate) fn graph_of(definition: DefId) -> Outcome {
    let mirror = Image::current().attachment(|program| Mirror {
        engine: Engine::new(program.clone(), None),
        outlines: program.definitions.iter().map(|_| OnceLock::new()).collect(),
    });
    if mirror.outlines.get(definition).is_none() {
        return Err(Fault::error("the program's graph is not at hand"));
    }
    Ok(Value::opaque(Reflected { mirror, definition, edits: Edits::new(), runnable: OnceLock::new() }, Value::unit()))
}

impl Reflected {
    fn of(value: &Value) -> Outcome<&Reflected> {
        value.downcast().map(|(reflected, _)| reflected).ok_or_else(|| Fault::mismatch("a Program", value))
    }

    fn program(&self) -> &Program {
        &self.mirror.engine.program
    }

    fn outline(&self) -> &Outline {
        self.mirror.outlines[self.definition].get_or_init(|| Outline::of(self.program(), self.definition))
    }

    fn node(&self, number: &Value) -> Outcome<(&Visible, &NodeKind)> {
        let number = number.to_int()?;
        let visible = self.outline().0.get(number as usize).ok_or_else(|| {
            Fault::error(format!("the Program `{}` has no node {number}", self.program()[self.definition].name))
        })?;
        Ok((visible, &self.program()[visible.node].kind))
    }

    /// The new Program and the node. An edit that restores what was written is none.
    fn edited(&self, number: &Value, edit: Edit) -> Outcome {
        let (mut edits, (visible, kind)) = (self.edits.clone(), self.node(number)?);
        let restores = match (&edit, kind) {
            (Edit::Operation(new), NodeKind::Prim { op, .. }) => *op == Op::Builtin(*new),
            // 0.0 and -0.0 are equal, but not the same.
            (Edit::Literal(Literal::Float64(new)), NodeKind::Lit(Literal::Float64(old))) => {
                new.to_bits() == old.to_bits()
            }
            (Edit::Literal(new), NodeKind::Lit(old)) => new == old,
            (Edit::Operation(_), _) => return Err(wrong_kind(number, "Prim")),
            (Edit::Literal(_), _) => return Err(wrong_kind(number, "Lit")),
        };
        if !restores && self.program().sealed.contains(&self.definition) {
            let name = &self.program()[self.definition].name;
            return Err(Fault::error(format!(
                "`{name}` works inside an opaque type of another file, so it cannot be edited"
            )));
        }
        if restores {
            edits.remove(&visible.node)
        } else {
            edits.insert(visible.node, edit)
        };
        let program =
            Reflected { mirror: self.mirror.clone(), definition: self.definition, edits, runnable: OnceLock::new() };
        Ok(Value::tuple([Value::opaque(program, Value::unit()), Value::int(number.to_int()?)]))
    }
}

impl Opaque for Reflected {
    fn type_name(&self) -> &'static str {
        "Program"
    }

    fn show(&self) -> String {
        let mark = if self.edits.is_empty() { "" } else { "edited " };
        format!("<{mark}program {}>", self.program()[self.definition].name)
    }

    fn equals(&self, other: &dyn Opaque) -> Option<bool> {
        let other = (other as &dyn Any).downcast_ref::<Reflected>();
        Some(other.is_some_and(|other| self.definition == other.definition && self.edits == other.edits))
    }

    fn run(&self, arguments: &Value) -> Outcome {
        let engine = &self.mirror.engine;
        let runnable = match self.runnable.get() {
            Some(runnable) => runnable,
            None => Runnable::of(engine, self).map(|runnable| self.runnable.get_or_init(|| Box::new(runnable)))?,
        };
        runnable.run(engine, arguments)
    }
}

fn numbers(numbers: impl Iterator<Item = usize>) -> Value {
    Value::list(numbers.map(|number| Value::int(number as i64)))
}

fn wrong_kind(number: &Value, wanted: &str) -> Fault {
    Fault::error(format!("node {number:?} is not a {wanted} node"))
}

/// -1 for an operation that has no opcode.
fn get_prim_op(program: &Value, number: &Value) -> Outcome<i64> {
    let reflected = Reflected::of(program)?;
    let (visible, NodeKind::Prim { op, .. }) = reflected.node(number)? else { return Err(wrong_kind(number, "Prim")) };
    let op = match reflected.edits.get(&visible.node) {
        Some(Edit::Operation(edited)) => &Op::Builtin(*edited),
        _ => op,
    };
    Ok(opcodes().find(|(_, builtin)| *op == Op::Builtin(*builtin)).map_or(-1, |(opcode, _)| opcode))
}

fn get_lit_value(program: &Value, number: &Value) -> Outcome {
    let reflected = Reflected::of(program)?;
    let (visible, NodeKind::Lit(written)) = reflected.node(number)? else { return Err(wrong_kind(number, "Lit")) };
    Ok(Value::literal(match reflected.edits.get(&visible.node) {
        Some(Edit::Literal(edited)) => edited,
        _ => written,
    }))
}

fn set_prim_op(program: &Value, number: &Value, opcode: &Value) -> Outcome {
    let (reflected, opcode) = (Reflected::of(program)?, opcode.to_int()?);
    let found = opcodes().find(|(known, _)| *known == opcode);
    let (_, builtin) = found.ok_or_else(|| Fault::error(format!("no operation has the opcode {opcode}")))?;
    reflected.edited(number, Edit::Operation(builtin))
}

fn set_lit_value(program: &Value, number: &Value, tag: &Value, value: &Value) -> Outcome {
    let reflected = Reflected::of(program)?;
    let literal = match (tag.to_int()?, value.view()) {
        (0, _) => Literal::Int(value.to_int()?),
        (2, _) => Literal::Float64(value.to_float()?),
        (4, _) => Literal::Bool(value.to_bool()?),
        (7, View::String(bytes)) if let Ok(text) = str::from_utf8(bytes) => Literal::String(text.into()),
        (7, _) => return Err(Fault::mismatch("a String of valid UTF-8", value)),
        (tag, _) => {
            let known = "0 (Int), 2 (Float64), 4 (Bool) and 7 (String)";
            return Err(Fault::error(format!("no literal has the tag {tag}: the tags are {known}")));
        }
    };
    reflected.edited(number, Edit::Literal(literal))
}
