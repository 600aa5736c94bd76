//! The types of built-ins, as the manual and the language server show them.

use irisc_graph::Builtin;
use irisc_graph::builtins::Sig;

pub fn signature(builtin: Builtin) -> String {
    arrows(builtin.info().parameters, &builtin.info().result)
}

/// The types of its parameters, and then that of its result.
pub fn types(builtin: Builtin) -> Vec<String> {
    builtin.info().parameters.iter().chain([&builtin.info().result]).map(text).collect()
}

/// Its name, and those of its parameters.
pub fn call(builtin: Builtin) -> String {
    [builtin.name()].into_iter().chain(builtin.parameter_names()).collect::<Vec<_>>().join(" ")
}

fn arrows(parameters: &[Sig], result: &Sig) -> String {
    let parameter = |sig: &Sig| if matches!(sig, Sig::Function(..)) { format!("({})", text(sig)) } else { text(sig) };
    parameters.iter().map(parameter).chain([text(result)]).collect::<Vec<_>>().join(" -> ")
}

fn text(sig: &Sig) -> String {
    match sig {
        Sig::Float => "Float64".to_owned(),
        Sig::Str => "String".to_owned(),
        Sig::A | Sig::B | Sig::C => format!("{sig:?}").to_lowercase(),
        Sig::List(element) => format!("List<{}>", text(element)),
        Sig::Map(value) => format!("Map<{}>", text(value)),
        Sig::Stream(element) => format!("Stream<{}>", text(element)),
        Sig::Cell(content) => format!("Ref<{}>", text(content)),
        Sig::Maybe(value) => format!("Option<{}>", text(value)),
        Sig::Fallible(value) => format!("Result<{}, String>", text(value)),
        Sig::Tuple(parts) => format!("({})", parts.iter().map(text).collect::<Vec<_>>().join(", ")),
        Sig::Function(parameters, result) => arrows(parameters, result),
        plain => format!("{plain:?}"),
    }
}
