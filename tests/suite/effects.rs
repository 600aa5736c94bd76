//! Effects that need more than a case file: symbolic links, pipes and a full disk.

use std::os::unix::fs::symlink;

use crate::support::{Engine, Folder, Running};

#[test]
fn a_symbolic_link_cannot_leave_a_glob() {
    let folder = Folder::with_main(
        r#"allow [FileRead "data/**", FileWrite "data/**"]
           let main path writes = if writes then show (file_write path "changed") else file_read path"#,
    );
    folder.write("data/inside", "inside");
    folder.write("other/outside", "outside");
    for (target, link) in
        [("inside", "near"), ("../other/outside", "far"), ("../other", "folder"), ("../other/new", "dangling")]
    {
        symlink(target, folder.path("data").join(link)).unwrap();
    }
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &["data/near", "false"]).prints("inside\n");
        for (path, writes) in [
            ("data/far", "false"),
            ("data/folder/outside", "true"),
            ("data/folder/../main.iris", "false"),
            ("data/dangling", "true"),
        ] {
            folder.run(engine, "main.iris", &[path, writes]).exits(3).complains("permission denied");
        }
    }
    assert_eq!(folder.read("other/outside"), "outside");
    assert!(!folder.path("other/new").exists());
}

#[test]
fn a_prompt_is_shown_before_input_is_read() {
    let folder =
        Folder::with_main(r#"let main = let _ = print "name?" in (read_line (), read_line (), env_get "GREETING")"#);
    for engine in Engine::chosen() {
        let mut program = Running::start(folder.program(engine, &[], "main.iris").unwrap().env("GREETING", "hé"));
        assert_eq!(program.line_after("name"), "?");
        program.give(b"Ada\r\nlast");
        assert_eq!(program.line_after(""), r#"("Ada", "last", "hé")"#);
        assert_eq!(program.status(), 0);
    }
}

#[test]
fn a_full_disk_is_an_io_error() {
    let folder = Folder::with_main(r#"let main = file_write "/dev/full" "x""#);
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &[]).exits(3).complains("cannot write `/dev/full`: No space left");
    }
}
