//! Reads one request, by RFC 9112. What a proxy in front might frame in another way is refused.

use httparse::Status;
use memchr::{memchr, memchr_iter};

use crate::effects::wire::{Stop, Wire};
use crate::{Outcome, Value, heap, map, string};

/// For the head, and again for the trailers.
const MAX_HEAD: usize = 64 << 10;
/// The line that gives a chunk's size may be longer than this, but the rest counts as body.
const FREE_CHUNK_LINE: usize = 20;

const TOO_LARGE: Stop = Stop::Refusal(413, "the body is too long");
const BAD_CHUNK: Stop = Stop::Refusal(400, "a chunk is malformed");
const BAD_START: Stop = Stop::Refusal(400, "the request line is malformed");
const NO_MEMORY: Stop = Stop::Refusal(503, "there is no memory for the request");

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub max_body: usize,
    /// If not, a request without `Host` is read as one of HTTP/1.0.
    pub needs_host: bool,
}

pub(super) struct Request {
    pub method: String,
    /// A path with its query, or `*`.
    pub target: String,
    /// A map from names in lower case.
    pub headers: Value,
    pub body: Vec<u8>,
    /// The client may send another request.
    pub persists: bool,
}

impl Default for Request {
    fn default() -> Request {
        Request {
            method: String::new(),
            target: String::new(),
            headers: map::empty(),
            body: Vec::new(),
            persists: false,
        }
    }
}

impl Request {
    pub fn read(&mut self, wire: &mut Wire, rules: Rules) -> Result<(), Stop> {
        let length = section_length(wire)?;
        let is_modern = self.parse_head(&wire.pending()[..length])?;
        wire.consume(length);
        let host = self.header("host");
        if host.map_or(is_modern && rules.needs_host, |host| !is_authority(host)) {
            return Err(Stop::Refusal(400, "the request needs one valid `Host`"));
        }
        let is_modern = is_modern && host.is_some();
        self.normalise_target()?;
        self.persists = !self.lists("connection", "close") && (is_modern || self.lists("connection", "keep-alive"));
        let length = self.body_length(is_modern)?;
        if length.is_some_and(|length| length > rules.max_body) {
            return Err(TOO_LARGE);
        }
        if is_modern && self.lists("expect", "100-continue") {
            wire.send(b"HTTP/1.1 100 Continue\r\n\r\n", b"").map_err(Stop::Broken)?;
        }
        match length {
            Some(length) => self.read_body(wire, length),
            None => self.read_chunks(wire, rules.max_body),
        }
    }

    /// Says whether the version is 1.1.
    fn parse_head(&mut self, head: &[u8]) -> Result<bool, Stop> {
        let mut fields = vec![httparse::EMPTY_HEADER; memchr_iter(b'\n', head).count()];
        let mut parsed = httparse::Request::new(&mut fields);
        let status = parsed.parse(head);
        self.method = parsed.method.unwrap_or_default().to_owned();
        self.target = parsed.path.unwrap_or_default().to_owned();
        let version = match (status, parsed.version) {
            (Ok(Status::Complete(_)), Some(version)) => version,
            (Err(httparse::Error::HeaderName | httparse::Error::HeaderValue), _) => {
                return Err(Stop::Refusal(400, "a header is malformed"));
            }
            (Err(httparse::Error::Version), _) if names_other_version(head) => {
                return Err(Stop::Refusal(505, "only HTTP/1.0 and HTTP/1.1 are spoken here"));
            }
            _ => return Err(BAD_START),
        };
        for field in parsed.headers.iter() {
            self.add_header(&field.name.to_ascii_lowercase(), field.value).map_err(|_| NO_MEMORY)?;
        }
        Ok(version == 1)
    }

    /// The values of one name are joined by commas.
    fn add_header(&mut self, name: &str, value: &[u8]) -> Outcome<()> {
        let name = Value::string(name);
        let value = match map::find(&self.headers, &name)? {
            Some(earlier) => string::append(string::append(earlier.owned(), b", ")?, value)?,
            None => string::new(value)?,
        };
        self.set_header(&name, value)
    }

    fn set_header(&mut self, name: &Value, value: Value) -> Outcome<()> {
        self.headers = map::insert(std::mem::replace(&mut self.headers, Value::unit()), name, value)?;
        Ok(())
    }

    fn header(&self, name: &str) -> Option<&[u8]> {
        match map::find(&self.headers, &Value::string(name)).ok()??.view() {
            crate::View::String(bytes) => Some(bytes),
            _ => None,
        }
    }

    fn lists(&self, name: &str, word: &str) -> bool {
        self.header(name).is_some_and(|list| items(list).any(|item| item.eq_ignore_ascii_case(word.as_bytes())))
    }

    /// Takes the host out of a target in the absolute form, where it overrides the header.
    fn normalise_target(&mut self) -> Result<(), Stop> {
        if self.method == "CONNECT" {
            return Err(Stop::Refusal(501, "this server makes no tunnels"));
        }
        if self.target.starts_with('/') || self.target == "*" && self.method == "OPTIONS" {
            return Ok(());
        }
        let target = std::mem::take(&mut self.target);
        let is_http = |scheme: &str| scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https");
        let (_, rest) = target.split_once("://").filter(|(scheme, _)| is_http(scheme)).ok_or(BAD_START)?;
        let (host, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        if host.is_empty() || host.starts_with(':') || !is_authority(host.as_bytes()) {
            return Err(BAD_START);
        }
        self.target = if path.starts_with('/') { path.to_owned() } else { format!("/{path}") };
        self.set_header(&Value::string("host"), Value::string(host)).map_err(|_| NO_MEMORY)
    }

    /// `None` if the body comes in chunks.
    fn body_length(&self, is_modern: bool) -> Result<Option<usize>, Stop> {
        let is_chunked = |coding: &[u8]| coding.eq_ignore_ascii_case(b"chunked");
        match (self.header("transfer-encoding"), self.header("content-length")) {
            (None, None) => Ok(Some(0)),
            (None, Some(digits)) if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) => {
                Ok(Some(String::from_utf8_lossy(digits).parse().unwrap_or(usize::MAX)))
            }
            (None, Some(_)) => Err(Stop::Refusal(400, "the content-length is malformed")),
            (Some(_), Some(_)) => Err(Stop::Refusal(400, "the body has both a length and an encoding")),
            (Some(_), None) if !is_modern => Err(Stop::Refusal(411, "the body needs a content-length")),
            (Some(codings), None) if is_chunked(codings) => Ok(None),
            (Some(codings), None) if items(codings).position(is_chunked) == Some(items(codings).count() - 1) => {
                Err(Stop::Refusal(501, "the only transfer-encoding that is known here is chunked"))
            }
            (Some(_), None) => Err(Stop::Refusal(400, "the transfer-encoding is malformed")),
        }
    }

    /// Memory is taken as the bytes arrive, and not for a length that is only claimed.
    fn read_body(&mut self, wire: &mut Wire, mut left: usize) -> Result<(), Stop> {
        loop {
            let part = &wire.pending()[..left.min(wire.pending().len())];
            if self.body.len() + part.len() > self.body.capacity() {
                heap::check_room(4 * self.body.len()).map_err(|_| NO_MEMORY)?;
            }
            self.body.extend_from_slice(part);
            left -= part.len();
            wire.consume(part.len());
            if left == 0 {
                return Ok(());
            }
            wire.more()?;
        }
    }

    fn read_chunks(&mut self, wire: &mut Wire, mut allowance: usize) -> Result<(), Stop> {
        loop {
            let length = line_end(wire, 0)?.ok_or(BAD_CHUNK)?;
            let size = chunk_size(&wire.pending()[..length]).ok_or(BAD_CHUNK)?;
            wire.consume(length);
            allowance =
                allowance.checked_sub(size.saturating_add(length.saturating_sub(FREE_CHUNK_LINE))).ok_or(TOO_LARGE)?;
            if size == 0 {
                return skip_trailers(wire);
            }
            self.read_body(wire, size)?;
            while wire.pending().len() < 2 {
                wire.more()?;
            }
            if !wire.pending().starts_with(b"\r\n") {
                return Err(BAD_CHUNK);
            }
            wire.consume(2);
        }
    }
}

/// Where the pending line that starts at `from` ends, unless that is beyond [`MAX_HEAD`].
fn line_end(wire: &mut Wire, mut from: usize) -> Result<Option<usize>, Stop> {
    loop {
        let pending = &wire.pending()[..MAX_HEAD.min(wire.pending().len())];
        match memchr(b'\n', &pending[from..]) {
            Some(offset) => return Ok(Some(from + offset + 1)),
            None if pending.len() == MAX_HEAD => return Ok(None),
            None => from = pending.len(),
        }
        wire.more()?;
    }
}

/// The length of the pending lines, up to the end of the first blank one.
fn section_length(wire: &mut Wire) -> Result<usize, Stop> {
    let mut start = 0;
    loop {
        match line_end(wire, start)? {
            Some(end) if matches!(&wire.pending()[start..end], b"\n" | b"\r\n") => return Ok(end),
            Some(end) => start = end,
            None if start == 0 => return Err(Stop::Refusal(414, "the first line is too long")),
            None => return Err(Stop::Refusal(431, "the headers are too long")),
        }
    }
}

fn chunk_size(line: &[u8]) -> Option<usize> {
    let text = line.strip_suffix(b"\r\n")?;
    let is_plain =
        text.first()?.is_ascii_hexdigit() && !text.iter().any(|byte| byte.is_ascii_control() && *byte != b'\t');
    match httparse::parse_chunk_size(line) {
        Ok(Status::Complete((_, size))) if is_plain => Some(size.try_into().unwrap_or(usize::MAX)),
        _ => None,
    }
}

fn skip_trailers(wire: &mut Wire) -> Result<(), Stop> {
    let length = section_length(wire)?;
    let trailers = &wire.pending()[..length];
    let mut fields = vec![httparse::EMPTY_HEADER; memchr_iter(b'\n', trailers).count()];
    let has_bare_line_feed = trailers.split_inclusive(|byte| *byte == b'\n').any(|line| !line.ends_with(b"\r\n"));
    if has_bare_line_feed || httparse::parse_headers(trailers, &mut fields).is_err() {
        return Err(BAD_CHUNK);
    }
    wire.consume(length);
    Ok(())
}

fn items(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    list.split(|byte| *byte == b',').map(<[u8]>::trim_ascii)
}

/// Whether it is a host and perhaps a port. Two `Host` headers are not, since a space comes between them.
fn is_authority(text: &[u8]) -> bool {
    let is_name =
        |name: &[u8]| name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-._~%!$&'()*+,;=".contains(byte));
    let (host, port) = match text.iter().rposition(|byte| b":]".contains(byte)) {
        Some(colon) if text[colon] == b':' => (&text[..colon], &text[colon + 1..]),
        _ => (text, &[][..]),
    };
    let is_host = match host {
        [b'[', address @ .., b']'] => address.split(|byte| *byte == b':').all(is_name),
        _ => is_name(host),
    };
    is_host && port.iter().all(u8::is_ascii_digit)
}

fn names_other_version(head: &[u8]) -> bool {
    let start = head[..memchr(b'\n', head).unwrap_or(0)].trim_ascii_end();
    matches!(start, [.., b' ', b'H', b'T', b'T', b'P', b'/', b'0'..=b'9', b'.', b'0'..=b'9'])
}
