//! The HTTP and HTTPS client. It follows redirects itself, so that the limits see each host.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use irisc_graph::Capability;
use percent_encoding::{CONTROLS, percent_decode_str, utf8_percent_encode};
use ureq::http::{Request, Response, StatusCode, header};
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};
use ureq::{Agent, Body, Error};
use url::{Position, Url};

use super::limits::permit_on;
use super::rules::{Binding, Subject};
use super::tcp::CONNECT_TIMEOUT;
use super::{failure, input, reason_for};
use crate::{Fault, Outcome, Value, output};

/// How long a server may keep silent.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_REDIRECTS: usize = 10;

pub(super) fn http_get(url: &Value) -> Outcome {
    request(Capability::HttpGet, &url.to_text()?, None)
}

pub(super) fn http_post(url: &Value, body: &Value) -> Outcome {
    request(Capability::HttpPost, &url.to_text()?, Some(body.to_bytes()?))
}

fn request(capability: Capability, first_url: &str, mut body: Option<&[u8]>) -> Outcome {
    let (mut written, mut base) = (first_url.to_string(), None);
    output::flush()?;
    for _ in 0..=MAX_REDIRECTS {
        let url = parse(&written, base.as_ref()).map_err(|reason| refusal(&written, reason))?;
        let name = if base.is_some() { url.as_str() } else { first_url };
        let host = || Some(Subject::host(url.host_str()?, url.port_or_known_default()?));
        permit_on(capability, &[(Capability::TcpConnect, Binding::Denials)], host)?;
        let agent = agent_for(&url).as_ref().map_err(|reason| refusal(name, reason))?;
        let failed = |error| failure(format_args!("fetch `{name}`"), error);
        let answer = send(agent, &url, body)
            .map_err(|error| if let Error::Io(error) = error { failed(error) } else { refusal(name, error) })?;
        let status = answer.status();
        match answer.headers().get(header::LOCATION).filter(|_| matches!(status.as_u16(), 300..=303 | 307 | 308)) {
            Some(location) => written = String::from_utf8_lossy(location.as_bytes()).into_owned(),
            None if status.is_success() => return input::read_all(answer.into_body().into_reader(), 0, failed),
            None => return Err(refusal(name, format_args!("the server answered with status {status}"))),
        }
        if !matches!(status, StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT) {
            body = None;
        }
        base = Some(url);
    }
    Err(refusal(first_url, format_args!("it redirects more than {MAX_REDIRECTS} times")))
}

fn refusal(url: &str, reason: impl std::fmt::Display) -> Fault {
    Fault::io(format!("cannot fetch `{url}`: {reason}"))
}

/// Reads a URL, which in an answer from `base` may be relative.
fn parse(written: &str, base: Option<&Url>) -> Result<Url, String> {
    // The parser would drop a tab or a line end, and so ask for something else.
    let written = utf8_percent_encode(written.trim_ascii(), CONTROLS).to_string();
    // It would also take the first part of a path for a host that is missing.
    let has_host = written.split_once("://").is_some_and(|(_, rest)| !rest.starts_with(['/', '\\']));
    match Url::options().base_url(base).parse(&written) {
        Ok(url) if matches!(url.scheme(), "http" | "https") && (has_host || base.is_some()) => Ok(url),
        Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase | url::ParseError::EmptyHost) => {
            Err("it is not a URL that starts with http:// or https:// and a host".to_owned())
        }
        Err(error) => Err(format!("it is not a URL: {error}")),
    }
}

fn send(agent: &Agent, url: &Url, body: Option<&[u8]>) -> Result<Response<Body>, Error> {
    let uri = format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterQuery]);
    let mut request = Request::builder().uri(uri);
    if !url.username().is_empty() || url.password().is_some() {
        let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
        let credentials = BASE64_STANDARD.encode(percent_decode_str(&pair).collect::<Vec<u8>>());
        request = request.header(header::AUTHORIZATION, format!("Basic {credentials}"));
    }
    match body {
        Some(body) => agent.run(request.method("POST").body(body)?),
        None => agent.run(request.body(())?),
    }
}

/// Plain HTTP has an agent of its own, so that it works whatever the roots are.
fn agent_for(url: &Url) -> &'static Result<Agent, String> {
    static PLAIN: OnceLock<Result<Agent, String>> = OnceLock::new();
    static SECURE: OnceLock<Result<Agent, String>> = OnceLock::new();
    match url.scheme() {
        "http" => PLAIN.get_or_init(|| Ok(agent(RootCerts::WebPki))),
        _ => SECURE.get_or_init(|| trusted_roots().map(agent)),
    }
}

fn agent(roots: RootCerts) -> Agent {
    #[allow(deprecated, reason = "the post-quantum provider is a large C library")]
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .root_certs(roots);
    Agent::config_builder()
        .tls_config(tls.build())
        // A proxy would be a host that the limits never see.
        .proxy(None)
        .max_redirects(0)
        .http_status_as_error(false)
        // A kept connection that the server has since closed would fail the next request.
        .max_idle_connections(0)
        .timeout_resolve(Some(CONNECT_TIMEOUT))
        .timeout_connect(Some(CONNECT_TIMEOUT))
        .timeout_per_read(Some(SILENCE_TIMEOUT))
        .timeout_per_write(Some(SILENCE_TIMEOUT))
        .user_agent(concat!("irisc/", env!("CARGO_PKG_VERSION")))
        .build()
        .new_agent()
}

/// Those in the file that `SSL_CERT_FILE` names, as OpenSSL and curl have it, and otherwise Mozilla's.
fn trusted_roots() -> Result<RootCerts, String> {
    let Some(path) = std::env::var_os("SSL_CERT_FILE").filter(|path| !path.is_empty()) else {
        return Ok(RootCerts::WebPki);
    };
    let unusable = |reason: String| format!("`{}`, which SSL_CERT_FILE names, {reason}", path.display());
    let pem = std::fs::read(&path).map_err(|error| unusable(format!("cannot be read: {}", reason_for(&error))))?;
    let mut certificates = Vec::new();
    for item in parse_pem(&pem) {
        if let PemItem::Certificate(certificate) = item.map_err(|error| unusable(format!("is damaged: {error}")))? {
            certificates.push(certificate);
        }
    }
    if certificates.is_empty() {
        return Err(unusable("holds no certificate".to_owned()));
    }
    Ok(RootCerts::new_with_certs(&certificates))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn a_location_is_relative_to_the_request() {
        let base = parse("https://one.invalid:8/a/b/c?x", None).unwrap();
        for (location, expected) in [
            ("http://two.invalid/d", "http://two.invalid/d"),
            ("//two.invalid/d", "https://two.invalid/d"),
            ("/d?to=http://e", "https://one.invalid:8/d?to=http://e"),
            ("d", "https://one.invalid:8/a/b/d"),
            ("../../../d", "https://one.invalid:8/d"),
            ("..", "https://one.invalid:8/a/"),
            ("?y", "https://one.invalid:8/a/b/c?y"),
            ("#z", "https://one.invalid:8/a/b/c?x#z"),
            ("d\ne", "https://one.invalid:8/a/b/d%0Ae"),
        ] {
            assert_eq!(parse(location, Some(&base)).unwrap().as_str(), expected);
        }
    }

    #[test]
    fn what_names_no_host_and_port_is_refused() {
        for url in
            ["http://a.invalid:65536/", "http://a.invalid:8a8", "http:///a", "http:a", "a.invalid", "ftp://a", ""]
        {
            assert!(parse(url, None).is_err(), "{url}");
        }
    }
}
