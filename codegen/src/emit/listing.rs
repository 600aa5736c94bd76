//! The text that `irisc emit clif` and `irisc emit asm` show.

use cranelift_codegen::ir as clif;

use super::compile::Scratch;
use super::{Symbol, Target, link};
use crate::{Error, Options, Stage, ir};

/// Cranelift's own form of each function, or its assembly.
pub(crate) fn listing(module: &ir::Module, stage: Stage, options: &Options) -> Result<String, Error> {
    let target = Target::jit(options)?;
    let (mut scratch, mut text) = (Scratch::new(), String::new());
    for (id, _) in module.defined() {
        let symbols = scratch.translate(module, &target, Symbol::Function(id)).symbols;
        text += &format!("; {}\n", module.label(id));
        for (index, symbol) in symbols.iter().enumerate() {
            text += &format!(
                ";   {} is {}\n",
                clif::UserExternalName::new(0, index as u32),
                link::name(module, *symbol, "")
            );
        }
        if stage == Stage::Asm {
            scratch.context.set_disasm(true);
            text += scratch.compile(&target)?.vcode.as_deref().unwrap_or_default();
        } else {
            text += &scratch.context.func.display().to_string();
        }
        text.push('\n');
    }
    Ok(text)
}
