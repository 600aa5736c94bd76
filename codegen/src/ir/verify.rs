//! Finds the faults of a pass where they are made. It runs in debug builds only.

use super::flow::{Dominators, Flow};
use super::*;

pub(crate) fn verify(module: &Module, after: &str) {
    if cfg!(debug_assertions) {
        for (id, function) in module.defined() {
            if let Err(fault) = verify_function(module, function) {
                panic!("after {after}, in {}: {fault}\n{module}", module.label(id));
            }
        }
    }
}

fn verify_function(module: &Module, function: &Function) -> Result<(), String> {
    let flow = Flow::new(function);
    let dominators = Dominators::new(function, &flow);
    let mut home = function.per_var(None);
    let types = |function: &Function, vars: &[Var]| vars.iter().map(|var| function.types[*var]).collect::<Vec<_>>();
    let same = |what: &str, found: Vec<Ty>, wanted: Vec<Ty>| {
        if found == wanted { Ok(()) } else { Err(format!("{what} has {found:?} for {wanted:?}")) }
    };
    let check_call = |op: &Op, args: &[Var], results: Vec<Ty>| {
        let Op::Call(callee, _) = op else { return Ok(()) };
        let callee = &module.functions[*callee];
        same("a call", types(function, args), types(callee, callee.params()))?;
        same("a call's result", results, callee.results.clone())
    };
    for &id in &flow.order {
        let block = &function.blocks[id];
        let mut step = |uses: &[Var], definitions: &[Var]| {
            if let Some(var) = uses.iter().find(|var| !home[**var].is_some_and(|home| dominators.dominates(home, id))) {
                return Err(format!("{var} is not defined at its use in {id}"));
            }
            definitions
                .iter()
                .try_for_each(|var| home[*var].replace(id).map_or(Ok(()), |_| Err(format!("{var} is defined twice"))))
        };
        step(&[], &block.params)?;
        for inst in &block.insts {
            step(&inst.args, &inst.results)?;
            check_call(&inst.op, &inst.args, types(function, &inst.results))?;
        }
        step(block.exit.args(), &[])?;
        match &block.exit {
            Exit::Jump(target, args) => {
                same("a jump", types(function, args), types(function, &function.blocks[*target].params))?
            }
            Exit::Return(results) => same("a return", types(function, results), function.results.clone())?,
            Exit::TailCall(op, args) => check_call(op, args, function.results.clone())?,
            exit if exit.targets().iter().all(|target| function.blocks[*target].params.is_empty()) => {}
            _ => return Err(format!("{id} branches to a block with parameters")),
        }
    }
    Ok(())
}
