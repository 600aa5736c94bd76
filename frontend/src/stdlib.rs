//! The standard library, which is built into the binary.

macro_rules! modules {
    ($($name:literal),+) => { modules![in "stdlib": $($name),+] };
    (in $folder:literal: $($name:literal),+) => { &[$(($name, include_str!(concat!("../", $folder, "/", $name, ".iris")))),+] };
}

/// The name and the text of each module that `import "stdlib/NAME"` finds.
pub const MODULES: &[(&str, &str)] = modules![
    "bigint",
    "csv",
    "dict",
    "either",
    "file_ops",
    "heap",
    "http_server",
    "json",
    "linear_io",
    "list_ops",
    "map_ops",
    "math",
    "option",
    "path_ops",
    "regex",
    "result",
    "set_ops",
    "string_utils",
    "task",
    "time"
];

pub(crate) fn source(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.0 == name).map(|module| module.1)
}

/// The text that a module had in the first release.
pub(crate) fn first_source(name: &str) -> Option<&'static str> {
    const FIRST: &[(&str, &str)] = modules![
        in "first-stdlib": "either", "file_ops", "http_server", "json", "linear_io", "list_ops", "map_ops", "math",
        "option", "path_ops", "result", "set_ops", "string_utils"
    ];
    FIRST.iter().find(|module| module.0 == name).map(|module| module.1)
}

/// Each paragraph is a module's name, a colon, and its names.
const RELEASED: &str = include_str!("../stdlib/released.txt");

/// The name of the standard module that has this text. So a tool may be given one as a file.
pub(crate) fn module_with(text: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.1 == text).map(|module| module.0)
}

/// The values, types and constructors that a module was released with, if it was.
pub(crate) fn released_names(module: &str) -> Option<impl Iterator<Item = &'static str>> {
    RELEASED.split("\n\n").find_map(|names| names.strip_prefix(module)?.strip_prefix(':')).map(str::split_whitespace)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_released_name_is_still_offered() {
        for (module, names) in RELEASED.split("\n\n").skip(1).map(|names| names.split_once(':').unwrap()) {
            let text = source(module).unwrap();
            let declared = crate::outline(text).unwrap();
            for name in names.split_whitespace() {
                let is_offered = declared.iter().any(|it| !it.is_private && it.names.iter().any(|own| own == name));
                assert!(is_offered, "stdlib/{module} has lost `{name}`");
            }
        }
    }
}
