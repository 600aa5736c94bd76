//! Makes HTML of text. All that comes from a source file passes through `escaped`, and a comment can make no link.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const IN_URL: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
/// A second guard: a page runs no script and loads nothing, whatever is in it.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const FENCE: &str = "```";

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A link with this text to a page of the same folder, or to a place in it.
pub fn link(page: &str, anchor: Option<&str>, text: &str) -> String {
    let anchor = anchor.map(|anchor| format!("#{}", utf8_percent_encode(anchor, IN_URL))).unwrap_or_default();
    format!("<a href=\"{}{anchor}\">{}</a>", utf8_percent_encode(page, IN_URL), escaped(text))
}

pub fn document(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html>\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{body}</body>\n</html>\n",
        escaped(title),
        include_str!("style.css"),
    )
}

#[derive(Clone, Copy, PartialEq)]
enum Block {
    Paragraph,
    Point,
    Code,
}

/// A comment has paragraphs, points that start with `- `, and code that is indented or fenced.
pub fn comment(text: &str) -> String {
    let (mut blocks, mut is_fenced, mut goes_on) = (Vec::<(Block, Vec<&str>)>::new(), false, false);
    for line in text.lines() {
        let open = blocks.last().filter(|_| goes_on).map(|block| block.0);
        let (kind, line) = match line {
            _ if line.trim_start().starts_with(FENCE) => {
                (is_fenced, goes_on) = (!is_fenced, false);
                continue;
            }
            _ if is_fenced => (Block::Code, line),
            _ if line.trim().is_empty() => {
                goes_on = false;
                continue;
            }
            _ if let Some(point) = line.trim_start().strip_prefix("- ").filter(|_| open != Some(Block::Code)) => {
                goes_on = false;
                (Block::Point, point)
            }
            _ if !line.starts_with("  ") => (Block::Paragraph, line),
            _ if open == Some(Block::Point) => (Block::Point, line),
            _ => (Block::Code, &line[2..]),
        };
        match blocks.last_mut().filter(|block| goes_on && block.0 == kind) {
            Some(block) => block.1.push(line),
            None => blocks.push((kind, vec![line])),
        }
        goes_on = true;
    }
    let block = |(kind, lines): &(Block, Vec<&str>)| match kind {
        Block::Paragraph => format!("<p>{}</p>\n", sentence(&lines.join("\n"))),
        Block::Point => format!("<ul><li>{}</li></ul>\n", sentence(&lines.join("\n"))),
        Block::Code => format!("<pre>{}</pre>\n", escaped(&lines.join("\n"))),
    };
    blocks.iter().map(block).collect::<String>().replace("</ul>\n<ul>", "\n")
}

/// Text with code between pairs of backticks.
pub fn sentence(mut text: &str) -> String {
    let mut html = String::new();
    while let Some((before, rest)) = text.split_once('`')
        && let Some((code, after)) = rest.split_once('`')
    {
        html += &format!("{}<code>{}</code>", escaped(before), escaped(code));
        text = after;
    }
    html + &escaped(text)
}
