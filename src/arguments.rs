//! Tells irisc's options from the program's ARGs, which may start with a hyphen and be mixed with them.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;

/// The line `#!/usr/bin/env irisc` starts `irisc FILE ARG…`, which runs the script with all the rest as its ARGs.
pub fn with_script_command(grammar: &clap::Command, mut line: Vec<OsString>) -> Vec<OsString> {
    let mut start = [0; 2];
    if let Some(word) = line.get(1).filter(|word| grammar.find_subcommand(word).is_none())
        && File::open(word).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"#!"
    {
        line.splice(1..1, ["jit".into(), "--".into()]);
    }
    line
}

/// Reorders the command line of a command that takes ARGs into options, `--`, FILE and ARGs.
///
/// After FILE, only a word that spells one of the command's options is one, and none is after `--`.
pub fn options_first(grammar: &clap::Command, line: Vec<OsString>) -> Vec<OsString> {
    let takes_arguments = |command: &&clap::Command| command.get_positionals().any(|it| it.get_id() == "arguments");
    let Some(command) = line.get(1).and_then(|name| grammar.find_subcommand(name)).filter(takes_arguments) else {
        return line;
    };
    let mut words = line.into_iter();
    let (mut options, mut others) = (Vec::from_iter(words.by_ref().take(2)), Vec::new());
    while let Some(word) = words.next() {
        let text = word.to_string_lossy().into_owned();
        let (name, has_value) = text.split_once('=').map_or((text.as_str(), false), |(name, _)| (name, true));
        if text == "--" {
            others.extend(words.by_ref());
        } else if let Some(option) = command.get_arguments().find(|it| spells(name, it)) {
            options.push(word);
            if option.get_action().takes_values() && !has_value {
                // Without its value, the option must not take the `--`.
                let Some(value) = words.next() else { return options };
                options.push(value);
            }
        } else if others.is_empty() && text.starts_with('-') || text == "--help" {
            options.push(word);
        } else {
            others.push(word);
        }
    }
    [options, vec!["--".into()], others].concat()
}

fn spells(word: &str, option: &clap::Arg) -> bool {
    option.get_long().is_some_and(|long| word.strip_prefix("--") == Some(long))
        || option.get_short().is_some_and(|short| word == format!("-{short}"))
}
