//! The text that `irisc emit ir` shows. Every run-time check is a line with the word `check`.

use std::fmt::{self, Display, Formatter};

use irisc_runtime::native::Helper;

use super::flow::Flow;
use super::*;

fn list<T>(items: impl IntoIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

fn lower(value: impl fmt::Debug) -> String {
    format!("{value:?}").to_lowercase()
}

impl Module {
    pub fn label(&self, function: FuncId) -> String {
        format!("{}.{}", self.functions[function].name, function.index())
    }

    fn describe(&self, op: &Op) -> String {
        match op {
            Op::Const(bits) => bits.to_string(),
            Op::Constant(index) => format!("constant {:.60}", self.constants[*index as usize].to_string()),
            Op::Binary(op) => lower(op),
            Op::Unary(op) => lower(op),
            Op::Compare(relation) => lower(relation),
            Op::Peek(position) => format!("peek.{position}"),
            Op::Field(position, _) => format!("field.{position}"),
            Op::Variant(constructor) => format!("variant.{}", constructor.index()),
            Op::Closure(code) => format!("closure.{}", code.index()),
            Op::Global { global, .. } => format!("global {}", self.label(self.globals[*global])),
            Op::Call(callee, _) => format!("call {}", self.label(*callee)),
            Op::Apply(_) => "apply".into(),
            Op::Builtin { builtin, .. } => format!("builtin {}", builtin.name()),
            Op::Helper(helper) => format!("runtime {}", helper.name()),
            Op::Foreign { .. } => "foreign".into(),
            Op::Check(Helper::FailStack, _) => "guard_depth".into(),
            Op::Check(helper, place) => format!("check {} at {}:{}", helper.name(), place.line, place.column),
            Op::CheckStack(_) => "guard_stack".into(),
            Op::Store(..) => "store".into(),
            Op::Tuple(_) => "tuple".into(),
            Op::StoreFields(positions, _) => format!("store_fields {positions:?}"),
            Op::FlatField(_, position) => format!("flat_field.{position}"),
            Op::FlatPush(_) => "flat_push".into(),
            Op::FlatStore(_, positions) => format!("flat_store {positions:?}"),
            Op::BoxedElement => "boxed_element".into(),
            Op::TupleUnlessBoxed(_) => "tuple_unless_boxed".into(),
            Op::Take(_) => "take".into(),
            Op::WriteCell(..) => "write_cell".into(),
            Op::ClearCell(_) => "clear_cell".into(),
            Op::SetScope => "set_scope".into(),
            Op::Handler(port) => format!("handler.{}", port.index()),
            Op::OuterScope(port) => format!("outer_scope.{}", port.index()),
            Op::Unpack(..) => "unpack".into(),
            plain => lower(plain),
        }
    }

    fn write_function(&self, out: &mut Formatter, id: FuncId, function: &Function) -> fmt::Result {
        let typed = |var: &Var| format!("{var}: {}", lower(function.types[*var]));
        let plain = |vars: &[Var]| list(vars, Var::to_string);
        let params = list(function.params().iter().enumerate(), |(position, var)| {
            let is_lent = function.borrows.get(position) == Some(&true) && function.types[*var].is_counted();
            format!("{}{}", if is_lent { "&" } else { "" }, typed(var))
        });
        writeln!(out, "function {}({params}) -> ({}) {{", self.label(id), list(&function.results, lower))?;
        for id in Flow::new(function).order {
            let block = &function.blocks[id];
            if id != BlockId::ENTRY {
                writeln!(out, "{id}({}):{}", list(&block.params, typed), if block.cold { " cold" } else { "" })?;
            }
            for inst in &block.insts {
                let assigned = if inst.results.is_empty() { String::new() } else { list(&inst.results, typed) + " = " };
                let op = match inst.op {
                    Op::Const(bits) if function.types[inst.results[0]] == Ty::Float => {
                        lower(f64::from_bits(bits as u64))
                    }
                    _ => self.describe(&inst.op),
                };
                writeln!(out, "    {}", format!("{assigned}{op} {}", plain(&inst.args)).trim_end())?;
            }
            let exit = match &block.exit {
                Exit::Unreachable => "unreachable".into(),
                Exit::Jump(target, args) => format!("jump {target}({})", plain(args)),
                Exit::Branch(condition, [then, otherwise]) => format!("branch {condition}, {then}, {otherwise}"),
                Exit::Switch(value, keys, targets) => {
                    let keys = keys.iter().map(i64::to_string).chain(["_".into()]);
                    format!("switch {value}, {}", list(keys.zip(targets), |(key, target)| format!("{key}: {target}")))
                }
                Exit::Return(results) => format!("return {}", plain(results)),
                Exit::TailCall(op, args) => format!("tail {} {}", self.describe(op), plain(args)),
            };
            writeln!(out, "    {}", exit.trim_end())?;
        }
        writeln!(out, "}}\n")
    }
}

impl Display for Module {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.defined().try_for_each(|(id, function)| self.write_function(out, id, function))
    }
}
