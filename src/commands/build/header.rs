//! The C header of a library.

use std::collections::HashSet;

use irisc_codegen::Exported;
use irisc_graph::{DefId, Program, Span};
use irisc_runtime::native::{Passed, Scalar, Status};

use super::exports::{FREE, is_c_name};

const STATUSES: [(Status, &str, &str); 6] = [
    (Status::Ok, "IRIS_OK", "The result has been written."),
    (Status::BadArgument, "IRIS_BAD_ARGUMENT", "The arguments break the contract, and the function has not run."),
    (Status::Error, "IRIS_ERROR", "A run-time error."),
    (Status::Exception, "IRIS_EXCEPTION", "An exception that nothing caught."),
    (Status::Exit, "IRIS_EXIT", "The function called `exit`."),
    (Status::Exhausted, "IRIS_EXHAUSTED", "The stack or the memory ran out."),
];

/// The lower-case words that C, C++ or their usual headers give a meaning, and that a parameter may be called.
const RESERVED: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await \
    co_return co_yield compl complex concept const const_cast consteval constexpr constinit continue decltype default \
    delete do double dynamic_cast else enum errno explicit export extern false float for friend goto i386 if imaginary \
    inline int linux long mutable namespace new noexcept noreturn not not_eq nullptr operator or or_eq private protected \
    public register reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast stderr \
    stdin stdout struct switch template this thread_local throw true try typedef typeid typename typeof typeof_unqual \
    union unix unsigned using virtual void volatile while xor xor_eq";

pub fn header(program: &Program, prefix: &str, functions: &[Exported]) -> String {
    let guard = format!("IRIS_LIB_{prefix}_H");
    let statuses =
        STATUSES.map(|(status, name, meaning)| format!("    {name} = {}, /* {meaning} */\n", status as i32)).concat();
    let declarations: String = functions.iter().map(|function| declaration(program, function)).collect();
    format!(
        r#"/* Written by `irisc build --lib`.
 *
 * Each function gives a status, and writes its result only with IRIS_OK. Otherwise `*message` says what went wrong,
 * unless `message` is NULL. Any thread may call at any time.
 *
 * A string or a list is a pointer and a length, in bytes or in elements. Arguments are copied. The caller frees each
 * such result, and each message, with {prefix}_{FREE}. Those strings also end in a zero.
 */
#ifndef {guard}
#define {guard}

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef IRIS_STATUSES
#define IRIS_STATUSES
enum {{
{statuses}}};
#endif

#ifdef __cplusplus
extern "C" {{
#endif

{declarations}void {prefix}_{FREE}(void *block);

#ifdef __cplusplus
}}
#endif

#endif
"#
    )
}

fn declaration(program: &Program, function: &Exported) -> String {
    let definition = &program[function.definition];
    let mut taken: HashSet<String> = ["result", "result_length", "message"].map(str::to_owned).into();
    let mut parameters = Vec::new();
    for (position, passed) in function.export.parameters.iter().enumerate() {
        let written = definition.parameters.get(position).map(|parameter| &*program[*parameter].name);
        let is_plain = |name: &&str| is_c_name(name) && name.starts_with(char::is_lowercase) && !name.ends_with("_t");
        let mut name = written.filter(is_plain).map_or_else(|| format!("argument{}", position + 1), str::to_owned);
        let names = |name: &str| [name.to_owned(), format!("{name}_length")];
        while RESERVED.split(' ').any(|word| word == name) || names(&name).iter().any(|it| taken.contains(it)) {
            name.push('_');
        }
        taken.extend(names(&name));
        parameters.extend(match passed {
            Passed::Unit => None,
            Passed::Scalar(scalar) => Some(format!("{} {name}", c_type(*scalar))),
            _ => Some(format!("const {} *{name}, size_t {name}_length", element_type(*passed))),
        });
    }
    parameters.extend(match function.export.result {
        Passed::Unit => None,
        Passed::Scalar(scalar) => Some(format!("{} *result", c_type(scalar))),
        passed => Some(format!("{} **result, size_t *result_length", element_type(passed))),
    });
    parameters.push("char **message".to_owned());
    format!("/* {} */\nint {}({});\n\n", heading(program, function.definition), function.symbol, parameters.join(", "))
}

/// The name, the signature and the contract as they are written.
fn heading(program: &Program, id: DefId) -> String {
    // The checking caller has the definition's place, but not its contract.
    let definition = program.definitions.iter().find(|it| it.span == program[id].span).unwrap_or(&program[id]);
    let mut end = definition.signature.as_ref().map_or(0, |signature| signature.span.end);
    for predicate in definition.predicates() {
        program.for_each_node(predicate, |node| {
            let span = program[node].span;
            if span.file == definition.span.file && span.end <= program[definition.body].span.end {
                end = end.max(span.end);
            }
        });
    }
    // No node's span has the parentheses around it.
    let rest = program.sources.files[definition.span.file].text.get(end as usize..).unwrap_or_default();
    end += (rest.len() - rest.trim_start_matches(|it: char| it == ')' || it.is_whitespace()).len()) as u32;
    let lines: Vec<&str> =
        program.sources.text(Span { end, ..definition.span }).trim_end().lines().map(str::trim).collect();
    lines.join("\n *   ").replace("*/", "* /").replace("/*", "/ *")
}

fn element_type(passed: Passed) -> &'static str {
    if let Passed::List(element) = passed { c_type(element) } else { "char" }
}

fn c_type(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::Int => "int64_t",
        Scalar::Int32 => "int32_t",
        Scalar::Float64 => "double",
        Scalar::Float32 => "float",
        Scalar::Bool => "bool",
    }
}
