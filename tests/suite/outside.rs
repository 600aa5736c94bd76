//! Data files as people save them, and the processes that a program starts.

use crate::support::text::{as_people_save, utf16};
use crate::support::{Engine, Folder, PROJECT, finish};

const TEXT: &str = "Größe zählt\n\nzählt 😀\n";

#[test]
fn text_reads_alike_however_it_was_saved() {
    let folder = Folder::with_main(
        r#"import "stdlib/file_ops"
           let main path = (str_trim (read_text path), read_lines path)"#,
    );
    for engine in Engine::chosen() {
        let mut reader = folder.program(engine, &[], "main.iris").unwrap();
        reader.arg("data");
        for bytes in as_people_save(TEXT) {
            folder.write("data", bytes);
            finish(&mut reader, "").prints("(\"Größe zählt\\n\\nzählt 😀\", (\"Größe zählt\", \"\", \"zählt 😀\"))\n");
        }
    }
    for bytes in as_people_save(TEXT) {
        folder.write("data", bytes);
        let counted = folder.run(Engine::Interp, &format!("{PROJECT}/examples/word_count.iris"), &["data"]);
        counted.prints("      2 zählt\n      1 größe\n      1 😀\n4 words, 3 different\n");
    }
}

#[test]
fn what_is_no_text_is_refused_with_its_cause_and_line() {
    let folder = Folder::with_main(
        r#"import "stdlib/file_ops"
           let attempt read = print (try show (read "data") catch | IoError(why) -> why)
           let main = do { attempt read_text; attempt read_lines; }"#,
    );
    let refusal =
        |cause| format!("cannot read `data` as text, since its encoding is not UTF-8: {cause}; save it as UTF-8\n");
    for (bytes, cause) in [
        (utf16(TEXT, u16::to_le_bytes), "on line 1, it looks like UTF-16 without a byte-order mark"),
        (b"\xFF\xFE\0\0a\0\0\0".to_vec(), "on line 1, it is saved as UTF-32"),
        (b"\xFF\xFEa\0\n\0b".to_vec(), "on line 2, its UTF-16 holds half a character"),
    ] {
        folder.write("data", bytes);
        folder.run(Engine::Interp, "main.iris", &[]).prints(&refusal(cause).repeat(2));
    }
    // `read_lines` passes such bytes on, as programs for the first release expect.
    folder.write("data", b"one\r\nt\xE4o\r\n");
    let legacy = refusal("on line 2, the byte 0xE4 suggests a legacy code page such as Latin-1 or Windows-1252");
    folder.run(Engine::Interp, "main.iris", &[]).prints(&format!("{legacy}(\"one\", \"t\\xE4o\")\n"));
}

#[test]
fn a_child_starts_with_default_signals_and_only_its_streams() {
    let folder = Folder::with_main(
        r#"let main = do {
             let held = file_open "main.iris" 0;
             print_inline (run_process "grep" ["-E", "^Sig(Blk|Ign)", "/proc/self/status"] "").1;
             print (str_contains (run_process "ls" ["-l", "/proc/self/fd"] "").1 "main.iris");
             file_close held;
           }"#,
    );
    for engine in Engine::chosen() {
        let program = folder.program(engine, &[], "main.iris").unwrap();
        finish(&mut folder.after("trap '' INT HUP CHLD", &program), "")
            .prints("SigBlk:\t0000000000000000\nSigIgn:\t0000000000000000\nfalse\n");
    }
}

#[test]
fn the_command_line_limits_processes() {
    let folder = Folder::with_main(r#"let main name = (run_process name [] "").0"#);
    folder.irisc(&["interp", "--allow", "Exec=false", "main.iris", "false"]).prints("1\n");
    folder.irisc(&["interp", "--allow", "Exec=false", "main.iris", "true"]).exits(3).complains("allowed only for");
    folder.irisc(&["interp", "--deny", "Native", "main.iris", "true"]).exits(1).complains("Exec is denied");
}

#[test]
fn the_group_native_keeps_the_hash_of_the_release() {
    let folder = Folder::with_main("let main [effects: Native] = 1");
    folder.irisc(&["check", "main.iris"]).shows("hash 74d9b86ed99e3b1a");
}
