//! What `irisc fmt` does to files. `syntax/formatter.rs` tests the layout.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::support::Folder;
use crate::support::text::utf16;

#[test]
fn fmt_rewrites_a_file_unless_it_only_checks() {
    let folder = Folder::with_main("let  main=1+2");
    folder.irisc(&["fmt", "--check", "."]).exits(1).shows("main.iris");
    assert_eq!(folder.read("main.iris"), "let  main=1+2");
    folder.write("broken.iris", "let  main=(");
    folder.irisc(&["fmt", "."]).exits(1).complains("broken.iris:1:");
    assert_eq!(
        (folder.read("main.iris"), folder.read("broken.iris")),
        ("let main = 1 + 2\n".into(), "let  main=(".into())
    );
    folder.irisc(&["fmt", "--check", "main.iris"]).prints("");
}

#[test]
fn fmt_keeps_a_comment_between_empty_brackets() {
    let source = "let none = [\n  -- 1, 2\n]\nlet unit = ( -- why\n)\nallow [\n  -- Print\n]\nlet main = 1\n";
    Folder::with_main(source).irisc(&["fmt", "--check", "main.iris"]).prints("");
}

#[test]
fn fmt_keeps_links_permissions_encodings_and_line_ends() {
    let utf16 = |text| utf16(text, u16::to_le_bytes);
    let folder = Folder::with_main(utf16("\u{FEFF}-- é\r\nlet  main=1\r\n"));
    fs::set_permissions(folder.path("main.iris"), Permissions::from_mode(0o750)).unwrap();
    std::os::unix::fs::symlink("main.iris", folder.path("link.iris")).unwrap();
    folder.irisc(&["fmt", "link.iris"]).prints("");
    assert_eq!(fs::read(folder.path("main.iris")).unwrap(), utf16("\u{FEFF}-- é\r\nlet main = 1\r\n"));
    assert_eq!(fs::metadata(folder.path("main.iris")).unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn fmt_keeps_the_owner_and_hard_links() {
    let folder = Folder::with_main("let  main=1+2   ");
    folder.write("lone.iris", "let  main=1");
    fs::hard_link(folder.path("main.iris"), folder.path("other name")).unwrap();
    let owner = |name| fs::metadata(folder.path(name)).map(|file| (file.uid(), file.gid())).unwrap();
    // Only root may give a file away.
    let _ = std::os::unix::fs::chown(folder.path("lone.iris"), Some(4321), Some(8765));
    let before = owner("lone.iris");
    folder.irisc(&["fmt"]).prints("");
    assert_eq!((folder.read("lone.iris"), owner("lone.iris")), ("let main = 1\n".into(), before));
    assert_eq!(folder.read("other name"), "let main = 1 + 2\n");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn fmt_keeps_extended_attributes() {
    let folder = Folder::with_main("let  main=1");
    let path = folder.path("main.iris");
    // Not every file system has them.
    let is_set = rustix::fs::setxattr(&path, "user.note", b"kept", rustix::fs::XattrFlags::empty()).is_ok();
    folder.irisc(&["fmt"]).prints("");
    assert_eq!(folder.read("main.iris"), "let main = 1\n");
    assert_eq!(rustix::fs::getxattr(&path, "user.note", &mut [0_u8; 8]).is_ok(), is_set);
}

#[test]
fn fmt_loses_nothing_if_the_new_text_does_not_fit() {
    // It is under the limit of 512 bytes, until it is formatted.
    let source = format!("let main=[{}]", "1,".repeat(240));
    let folder = Folder::with_main(&source);
    folder.write("linked.iris", &source);
    fs::hard_link(folder.path("linked.iris"), folder.path("other name")).unwrap();
    for name in ["main.iris", "linked.iris"] {
        folder.irisc_after("ulimit -f 1", &["fmt", name]).exits(1).complains("cannot write");
        assert_eq!(folder.read(name), source);
    }
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}
