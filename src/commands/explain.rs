//! `irisc explain`: the page about a diagnostic.

use crate::status::{Failure, Outcome};
use crate::terminal;

/// The pages of `docs/errors`, by number.
static PAGES: &[(u16, &str)] = include!(concat!(env!("OUT_DIR"), "/explanations.rs"));

#[derive(clap::Args)]
pub struct Explain {
    /// A code such as E0301. Without one, all are listed
    code: Option<String>,
}

impl Explain {
    pub fn run(self) -> Outcome {
        let Some(code) = self.code else {
            let line = |(number, page): &(u16, &str)| format!("{number:04}  {}\n", title(page));
            return terminal::print(PAGES.iter().map(line).collect::<String>());
        };
        let number = code.strip_prefix(['E', 'W', 'e', 'w']).unwrap_or(&code).parse::<u16>();
        match PAGES.iter().find(|page| Ok(page.0) == number) {
            Some((_, page)) => terminal::print(plain(page)),
            None => Err(Failure::Usage.because(format!("there is no code `{code}`; `irisc explain` lists them all"))),
        }
    }
}

fn title(page: &str) -> &str {
    page.lines().next().unwrap_or_default().trim_start_matches("# ")
}

/// Indents code in place of fencing it, and leaves out the lines that only tell the tests what to expect.
fn plain(page: &str) -> String {
    let mut text = format!("{}\n", title(page));
    let mut in_code = false;
    for line in page.lines().skip(1) {
        if line.starts_with("```") {
            in_code = !in_code;
        } else if !(in_code && (line == "-- clean" || line.starts_with("-- error:") || line.starts_with("-- warns:"))) {
            text.extend([if in_code { "    " } else { "" }, line, "\n"]);
        }
    }
    text
}
