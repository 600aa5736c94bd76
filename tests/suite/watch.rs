//! `--watch`.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use crate::support::{Folder, IRISC, signal, wait};

/// Watches `main.iris` while `session` reads its lines, stderr's among them. Then ends the watcher alone with
/// `ending`, and gives what else is written until no process has the output open.
fn watching(folder: &Folder, ending: &str, session: impl FnOnce(&mut dyn FnMut(&str) -> bool)) -> String {
    let (output, input) = std::io::pipe().unwrap();
    let mut command = folder.command(IRISC);
    command.args(["jit", "--watch", "main.iris"]).stdin(Stdio::null()).stdout(input.try_clone().unwrap()).stderr(input);
    let watcher = command.spawn().unwrap();
    drop(command);
    let (id, mut output) = (watcher.id(), BufReader::new(output));
    let ended = std::thread::spawn(|| wait(watcher));
    session(&mut |text| output.by_ref().lines().map_while(Result::ok).any(|line| line.contains(text)));
    signal(id, ending);
    ended.join().unwrap();
    std::io::read_to_string(output).unwrap()
}

#[test]
fn it_runs_again_when_an_import_comes_changes_or_comes_back() {
    let folder = Folder::with_main("import \"more/part\" as Part\nlet main = answer");
    let mut seen = Vec::new();
    watching(&folder, "TERM", |sees| {
        seen.push(sees("waiting for a change"));
        for answer in ["first", "second one"] {
            folder.write("more/part.iris", format!("let answer = \"{answer}\""));
            seen.push(sees(answer));
        }
        std::fs::remove_file(folder.path("more/part.iris")).unwrap();
        seen.push(sees("cannot read"));
        folder.write("more/part.iris", "let answer = \"third\"");
        seen.push(sees("third"));
    });
    assert_eq!(seen, [true; 5]);
}

#[test]
fn its_program_ends_with_it() {
    let folder = Folder::with_main("let main = do { print \"started\"; sleep 60000; print \"survived\" }");
    for ending in ["TERM", "KILL"] {
        let mut has_started = false;
        let rest = watching(&folder, ending, |sees| has_started = sees("started"));
        assert!(has_started && !rest.contains("survived"), "{rest}");
    }
}
