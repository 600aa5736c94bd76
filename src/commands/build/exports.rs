//! Which definitions a library offers to C, and with which types.

use irisc_graph::{DefId, EffectOp, NodeKind, Op, Program, TEST_PREFIX, Type, TypeId};
use irisc_runtime::native::{Export, Passed, Scalar};

/// The name of the function that frees results.
pub const FREE: &str = "free";

pub fn is_c_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
}

/// The public definitions of the root module that have a signature.
fn candidates(program: &Program) -> impl Iterator<Item = DefId> {
    let is_offered = |id: &DefId| {
        let definition = &program[*id];
        let is_named = &*definition.name != "_" && !definition.name.starts_with(TEST_PREFIX);
        let is_public = definition.module == program.root() && !definition.private && !definition.synthetic;
        is_named && is_public && definition.signature.is_some()
    };
    program.definitions.indices().filter(is_offered)
}

pub fn choose(program: &Program) -> Vec<DefId> {
    candidates(program).filter(|id| signature(program, *id).is_ok()).collect()
}

/// The other candidates, each with the reason.
pub fn left_out(program: &Program) -> impl Iterator<Item = (DefId, String)> {
    let reason = |id| signature(program, id).err().unwrap_or_else(|| "its signature is only a placeholder".to_owned());
    let is_exported = |id: &DefId| program.exports.contains(id) && signature(program, *id).is_ok();
    candidates(program).filter(move |id| !is_exported(id)).map(move |id| (id, reason(id)))
}

pub fn export(program: &Program, id: DefId) -> Result<Export, String> {
    signature(program, id).map(|(parameters, result)| Export {
        parameters,
        result,
        has_effects: has_effects(program, id),
    })
}

fn signature(program: &Program, id: DefId) -> Result<(Vec<Passed>, Passed), String> {
    let (definition, types) = (&program[id], &program.tables.types);
    match &*definition.name {
        FREE => return Err("the library has a function of that name".to_owned()),
        name if !is_c_name(name) => return Err("C does not allow its name".to_owned()),
        _ if !definition.in_out.is_empty() => return Err("it has a `&mut` parameter".to_owned()),
        _ => {}
    }
    let in_c = |ty| passed(program, ty).ok_or_else(|| format!("C cannot pass the type `{}`", program.type_text(ty)));
    // Only for these does the checker write a test of the arguments.
    let named = match program.as_lambda(definition.body) {
        Some(lambda) if definition.contract.is_none() => lambda.parameters.len(),
        _ => definition.parameters.len(),
    };
    let (mut parameters, mut rest) = (Vec::new(), definition.written_type().unwrap_or(TypeId::ANY));
    while let Type::Arrow(parameter, result) = types[types.plain(rest)] {
        let passed = in_c(parameter)?;
        if parameters.len() >= named && is_refined(program, parameter) {
            return Err(format!("its parameter of the type `{}` has no name", program.type_text(parameter)));
        }
        parameters.push(passed);
        rest = result;
    }
    Ok((parameters, in_c(rest)?))
}

fn passed(program: &Program, ty: TypeId) -> Option<Passed> {
    let types = &program.tables.types;
    Some(match &types[types.plain(ty)] {
        Type::Int | Type::Nat | Type::Exactly(_) => Passed::Scalar(Scalar::Int),
        Type::Int32 => Passed::Scalar(Scalar::Int32),
        Type::Float64 => Passed::Scalar(Scalar::Float64),
        Type::Float32 => Passed::Scalar(Scalar::Float32),
        Type::Bool => Passed::Scalar(Scalar::Bool),
        Type::String => Passed::String,
        Type::Tuple(parts) if parts.is_empty() => Passed::Unit,
        Type::Refined { base, .. } => passed(program, *base)?,
        Type::List(element) | Type::Array(element, _) if let Passed::Scalar(scalar) = passed(program, *element)? => {
            Passed::List(scalar)
        }
        _ => return None,
    })
}

fn is_refined(program: &Program, ty: TypeId) -> bool {
    let form = &program.tables.types[ty];
    matches!(form, Type::Refined { .. } | Type::Array(..) | Type::Nat | Type::Exactly(_))
        || form.parts().into_iter().any(|part| is_refined(program, part))
}

/// Whether anything that it mentions, however indirectly, can reach the system or another thread.
fn has_effects(program: &Program, id: DefId) -> bool {
    let mut found = false;
    for reached in program.reached_from([id]) {
        program.for_each_node(program[reached].body, |node| match program[node].kind {
            NodeKind::Prim { op: Op::Builtin(builtin), .. } => found |= builtin.shares(),
            NodeKind::Effect { op: EffectOp::Builtin(_), .. } | NodeKind::Extern { .. } => found = true,
            _ => {}
        });
    }
    found
}
