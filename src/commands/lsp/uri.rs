//! Converts between paths and the protocol's URIs.

use std::collections::HashMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::Value;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// A buffer that was never saved has another scheme, and its URI serves as a relative path.
pub fn path_of(uri: &Uri) -> PathBuf {
    path_of_text(uri.as_str())
}

pub fn path_of_text(text: &str) -> PathBuf {
    let path = match text.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file")) {
        Some((_, rest)) => rest.strip_prefix("//").map_or(rest, |rest| rest.trim_start_matches(|it| it != '/')),
        None => text,
    };
    OsString::from_vec(percent_decode_str(path).collect()).into()
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let path = std::fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok()?;
    format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED)).parse().ok()
}

/// Some editors leave spaces and letters in a URI unescaped, and know a document only by that spelling.
#[derive(Default)]
pub struct Spellings(HashMap<String, String>);

impl Spellings {
    /// Makes the document's URI in `params` a valid one.
    pub fn escape(&mut self, params: &mut Value) {
        let Some(Value::String(uri)) = params.pointer_mut("/textDocument/uri") else { return };
        if let Some((scheme, rest)) = uri.split_once(':').filter(|_| uri.parse::<Uri>().is_err()) {
            let escaped = format!("{scheme}:{}", percent_encode(&Vec::from_iter(percent_decode_str(rest)), ESCAPED));
            self.0.insert(escaped.clone(), std::mem::replace(uri, escaped));
        }
    }

    /// Spells the URIs in an outgoing message as the editor did. Those of a workspace's edit are keys.
    pub fn restore(&self, message: &mut Value) {
        let spelled = |text: String| self.0.get(&text).cloned().unwrap_or(text);
        match message {
            _ if self.0.is_empty() => {}
            Value::String(text) => *text = spelled(std::mem::take(text)),
            Value::Array(items) => items.iter_mut().for_each(|item| self.restore(item)),
            Value::Object(fields) => {
                fields.values_mut().for_each(|value| self.restore(value));
                *fields = std::mem::take(fields).into_iter().map(|(key, value)| (spelled(key), value)).collect();
            }
            _ => {}
        }
    }
}
