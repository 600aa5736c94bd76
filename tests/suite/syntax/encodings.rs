//! Source files as people save them.

use crate::support::text::utf16;
use crate::support::{Engine, Folder};

const CLEAN: &str = "-- größe\nlet größe n =\n  match n with\n  | 0 -> \"né\"\n  | _ -> \"a\nb\"\nlet main = (größe 0, str_len (größe 1))\n";
const FAULTY: &str = "let a = 1\n\nlet é = (\"😀\", unknown)\n";

fn variants(text: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{FEFF}{text}"), format!("\u{FEFF}{}", text.replace('\n', "\r\n")));
    let plain = [
        text.to_owned(),
        marked.clone(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', "\u{2028}"),
        text.replace(' ', "\t"),
        text.replace(' ', "\u{A0}"),
        text.trim_end().to_owned(),
        format!("{text}\x1A"),
    ];
    let wide = [utf16(&windows, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)];
    plain.into_iter().map(String::into_bytes).chain(wide).collect()
}

#[test]
fn every_variant_gives_the_same_result() {
    let script = format!("#!/usr/bin/env -S irisc run\r\n{CLEAN}").into_bytes();
    for source in variants(CLEAN).into_iter().chain([script]) {
        Folder::with_main(source).run(Engine::Interp, "main.iris", &[]).prints("(\"né\", 3)\n");
    }
}

#[test]
fn every_variant_has_the_same_line_and_column() {
    for source in variants(FAULTY) {
        Folder::with_main(source).irisc(&["check", "main.iris"]).exits(1).complains("main.iris:3:15");
    }
}

#[test]
fn other_encodings_are_named() {
    let utf32: Vec<u8> = "\u{FEFF}let a = 1".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    let mut half = utf16("\u{FEFF}let a = 1\n-- ", u16::to_le_bytes);
    half.extend([0x00, 0xD8]);
    let faults = [
        (b"let a = 1\r\nlet b = \"caf\xE9\"\n".to_vec(), "on line 2, the byte 0xE9 suggests a legacy code page"),
        (utf16("let a = 1", u16::to_le_bytes), "UTF-16 without a byte-order mark"),
        (utf16("let a = 1", u16::to_be_bytes), "UTF-16 without a byte-order mark"),
        (half, "on line 2, its UTF-16 holds half a character"),
        (utf32, "UTF-32"),
    ];
    for (source, cause) in faults {
        Folder::with_main(source).irisc(&["check", "main.iris"]).exits(1).complains("error[E0102]").complains(cause);
    }
}

#[test]
fn check_and_fmt_point_at_the_byte_that_is_not_utf8() {
    let folder = Folder::with_main(b"\xEF\xBB\xBFlet a = 1\r\nlet b = 2\r\nlet c = \"\xE9\"\r\n");
    for command in ["check", "fmt"] {
        folder.irisc(&[command, "main.iris"]).exits(1).complains("main.iris:3:10");
    }
}

#[test]
fn invisible_characters_are_named() {
    for (source, cause) in [("let a =\u{200B} 1", "U+200B"), ("let a = 1\n\0", "NUL")] {
        Folder::with_main(source).irisc(&["check", "main.iris"]).exits(1).complains("error[E0103]").complains(cause);
    }
}

#[test]
fn paths_may_hold_spaces_and_accents() {
    let folder = Folder::new();
    folder.write("mes données/début.iris", "import \"à côté/ü.iris\" as U\nlet main = U.n");
    folder.write("mes données/à côté/ü.iris", "\u{FEFF}let n = 7\r\n");
    folder.run(Engine::Interp, "mes données/début.iris", &[]).prints("7\n");
}
