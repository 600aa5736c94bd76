//! The standard library, which is built into the binary.

macro_rules! modules {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("../stdlib/", $name, ".iris")))),+] };
}

/// The name and the text of each module that `import "stdlib/NAME"` finds.
pub const MODULES: &[(&str, &str)] = modules![
    "either",
    "file_ops",
    "http_server",
    "json",
    "linear_io",
    "list_ops",
    "map_ops",
    "math",
    "option",
    "path_ops",
    "result",
    "set_ops",
    "string_utils"
];

pub(crate) fn source(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.0 == name).map(|module| module.1)
}
