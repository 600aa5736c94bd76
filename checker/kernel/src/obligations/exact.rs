//! The part of a comparison in a predicate that is computed without wrapping.
//!
//! The walk and the run-time check both go by this, so that they give a predicate the same meaning.

use irisc_graph::Builtin::{Abs, Add, Div, Max, Min, Mod, Mul, Neg, Sub};

use super::*;

const EXACT: [Builtin; 9] = [Add, Sub, Mul, Div, Mod, Neg, Abs, Min, Max];

/// How many `if`s and names one operand may have looked through. A check has a comparison for each choice of branches.
const MAX_CHOICES: u32 = 4;
const MAX_NAMES: u32 = 32;

pub enum Exact {
    /// Evaluated as code is.
    Operand(NodeId),
    Arithmetic(Builtin, Vec<Exact>),
    /// An `if`: its condition and its branches.
    Choice(NodeId, Box<[Exact; 2]>),
}

impl Exact {
    pub fn of(program: &Program, catalog: &Catalog, node: NodeId) -> Exact {
        Reader { program, catalog, choices: MAX_CHOICES, names: MAX_NAMES }.read(node)
    }

    pub fn is_operand(&self) -> bool {
        matches!(self, Exact::Operand(_))
    }
}

struct Reader<'a> {
    program: &'a Program,
    catalog: &'a Catalog,
    choices: u32,
    names: u32,
}

impl Reader<'_> {
    fn read(&mut self, node: NodeId) -> Exact {
        let program = self.program;
        let named = program.as_local(node).and_then(|variable| self.catalog.abbreviations.get(&variable));
        let exact = match (program.bare_kind(node), named) {
            (NodeKind::Prim { op: Op::Builtin(op), args, .. }, _) if EXACT.contains(op) => {
                Exact::Arithmetic(*op, args.iter().map(|operand| self.read(*operand)).collect())
            }
            (&NodeKind::Guard { condition, then, otherwise }, _) if self.choices > 0 => {
                self.choices -= 1;
                match [then, otherwise].map(|branch| self.read(branch)) {
                    [Exact::Operand(_), Exact::Operand(_)] => {
                        self.choices += 1;
                        Exact::Operand(node)
                    }
                    branches => Exact::Choice(condition, Box::new(branches)),
                }
            }
            (_, Some(value)) if self.names > 0 => {
                self.names -= 1;
                self.read(*value)
            }
            _ => Exact::Operand(node),
        };
        if exact.is_operand() { Exact::Operand(node) } else { exact }
    }
}
