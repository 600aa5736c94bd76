//! `irisc doc`.

use regex_lite::Regex;

use crate::support::Folder;

const BANK: &str = "-- Accounts, in `cents`.

-- Who holds how much.
type Account = { owner: String, cents: Int }

opaque type Pin = SecretDigits(Int)

-- A secret comment.
private let secret_fee = 1

-- Takes money out.
--
-- - never overdraws
-- - is logged
--
--   withdraw account 5
let withdraw account amount : Account -> Int -> Int
  requires amount <= account.cents ensures result >= 0 || amount < 0 =
  let _ = log amount in if amount < 0 then secret_fee else 0

let test_secret = true
";

fn has(page: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(page.contains(part), "{part} is not in\n{page}"));
}

#[test]
fn a_page_has_signatures_contracts_effects_and_comments_and_nothing_private() {
    let folder = Folder::new();
    folder.write("src/money/bank.iris", BANK);
    folder.write(
        "src/index.iris",
        "import \"money/bank\"\nlet fresh owner = { owner = owner, cents = 0 }\nlet pin p : Pin -> Pin = p",
    );
    folder.irisc(&["doc", "src", "src/index.iris", "-o", "out/pages"]).prints("");
    let bank = folder.read("out/pages/money.bank.html");
    has(
        &bank,
        &["<p>Accounts, in <code>cents</code>.</p>", "<p>Who holds how much.</p>", "opaque type <b>Pin</b></pre>"],
    );
    has(
        &bank,
        &["<b>withdraw</b> account amount : <a href=\"money.bank.html#Account\">Account</a> -&gt; Int -&gt; Int\n"],
    );
    has(&bank, &["\n  requires amount &lt;= account.cents\n  ensures result &gt;= 0", "Effects: Log", "1 proved"]);
    has(&bank, &["<ul><li>never overdraws</li>\n<li>is logged</li></ul>\n<pre>withdraw account 5</pre>"]);
    assert!(!bank.to_lowercase().contains("secret"), "{bank}");
    has(&folder.read("out/pages/index-2.html"), &["owner : String -&gt; Account", "href=\"money.bank.html#Pin\""]);
    has(&folder.read("out/pages/index.html"), &["href=\"index-2.html\">index<", ">money/bank<", "Accounts, in"]);
    assert_eq!(std::fs::read_dir(folder.path("out/pages")).unwrap().count(), 3);
}

#[test]
fn markup_in_a_source_stays_text() {
    let markup = "</pre><script>f()</script> <img src=x onerror=f()> [a](javascript:f()) `<i>` &lt; <!--";
    let source = format!(
        "-- {markup}\n\n-- {markup}\n--   {markup}\n-- - {markup}\n\
         type T = {{ -- {markup}\n a: Int }}\nlet f s requires s != \"{markup}\" = 1\n"
    );
    let folder = Folder::new();
    folder.write("<i>\"a#.iris", source);
    folder.irisc(&["doc", ".", "-o", "out"]).prints("");
    let own = Regex::new(r#"<(!DOCTYPE html|meta [^<>]*|a href="[\w%.#-]+"|(section id|\w+ class)="\w+"|/?(html|head|title|style|body|nav|main|h1|h2|p|ul|li|dl|dt|dd|a|b|pre|code|span|section))>"#).unwrap();
    for (name, count) in [("<i>\"a#.html", 6), ("index.html", 1)] {
        let page = folder.read(&format!("out/{name}"));
        assert!(!own.replace_all(&page, "").contains('<'), "{page}");
        assert_eq!(page.matches("&lt;/pre&gt;&lt;script&gt;f()").count(), count);
        has(&page, &["&amp;lt;", "[a](javascript:f())"]);
    }
}

#[test]
fn nothing_is_written_after_an_error_or_over_a_source() {
    let folder = Folder::with_main("let main = 1");
    folder.write("wrong.iris", "let wrong = (1 +");
    folder
        .irisc(&["doc", "main.iris", "wrong.iris", "gone.iris", "-o", "out"])
        .exits(1)
        .complains("E0101")
        .complains("gone");
    assert!(!folder.path("out").exists());
    folder.irisc(&["doc", "main.iris", "-o", "wrong.iris"]).exits(1).complains("cannot make the folder wrong.iris");
    std::os::unix::fs::symlink("main.iris", folder.path("main.html")).unwrap();
    folder.irisc(&["doc", "main.iris", "-o", "."]).exits(2).complains("will not be overwritten");
    assert_eq!(folder.read("main.iris"), "let main = 1");
}
