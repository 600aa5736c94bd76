//! The HTTP and HTTPS client. It follows redirects itself, so that the limits see each host.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use irisc_graph::Capability;
use ureq::http::{StatusCode, Uri, header};
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};
use ureq::{Agent, Error};

use super::limits::{Binding, permit_on};
use super::rules::Subject;
use super::tcp::CONNECT_TIMEOUT;
use super::{failure, input};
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
    let mut url = first_url.to_string();
    output::flush()?;
    for _ in 0..=MAX_REDIRECTS {
        let refused = |reason: &dyn std::fmt::Display| Fault::io(format!("cannot fetch `{url}`: {reason}"));
        let (uri, host) =
            parse_url(&url).ok_or_else(|| refused(&"it is not a URL that starts with http:// or https://"))?;
        permit_on(capability, &[(Capability::TcpConnect, Binding::Denials)], || Some(host))?;
        let answer = match body {
            Some(body) => agent().post(&uri).send(body),
            None => agent().get(&uri).call(),
        };
        let failed = |error| failure(format_args!("fetch `{url}`"), error);
        let answer =
            answer.map_err(|error| if let Error::Io(error) = error { failed(error) } else { refused(&error) })?;
        let status = answer.status();
        match answer.headers().get(header::LOCATION).filter(|_| status.is_redirection()) {
            Some(location) => url = resolve(&uri, &String::from_utf8_lossy(location.as_bytes())),
            None if status.is_success() => return input::read_all(answer.into_body().into_reader(), failed),
            None => return Err(refused(&format_args!("the server answered with status {status}"))),
        }
        if !matches!(status, StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT) {
            body = None;
        }
    }
    Err(Fault::io(format!("cannot fetch `{first_url}`: it redirects more than {MAX_REDIRECTS} times")))
}

fn parse_url(url: &str) -> Option<(Uri, Subject)> {
    let escape = |byte: u8| if byte.is_ascii_graphic() { char::from(byte).to_string() } else { format!("%{byte:02X}") };
    let uri: Uri = url.bytes().map(escape).collect::<String>().parse().ok()?;
    let usual_port = match uri.scheme_str()? {
        "http" => 80,
        "https" => 443,
        _ => return None,
    };
    let host = Subject::host(uri.host().filter(|host| !host.is_empty())?, uri.port_u16().unwrap_or(usual_port));
    Some((uri, host))
}

/// The URL that `location` means in an answer from `base` (RFC 3986, section 5.2).
fn resolve(base: &Uri, location: &str) -> String {
    let (scheme, authority) =
        (base.scheme_str().unwrap_or("http"), base.authority().map_or("", |whole| whole.as_str()));
    let (path, rest) = location.split_at(location.find(['?', '#']).unwrap_or(location.len()));
    if path.split('/').next().is_some_and(|first| first.contains(':')) {
        return location.to_string();
    }
    if path.starts_with("//") {
        return format!("{scheme}:{location}");
    }
    let merged = match path.chars().next() {
        None => base.path().to_string(),
        Some('/') => path.to_string(),
        Some(_) => format!("{}/{path}", base.path().rsplit_once('/').map_or("", |(folder, _)| folder)),
    };
    let mut parts = Vec::new();
    for part in merged.split('/').skip(1) {
        match part {
            "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.extend((merged.ends_with("/.") || merged.ends_with("/..")).then_some(""));
    format!("{scheme}://{authority}/{}{rest}", parts.join("/"))
}

fn agent() -> &'static Agent {
    static AGENT: OnceLock<Agent> = OnceLock::new();
    AGENT.get_or_init(|| {
        #[allow(deprecated, reason = "the post-quantum provider is a large C library")]
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
            .root_certs(trusted_roots());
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
    })
}

/// Those in the file that `SSL_CERT_FILE` names, as OpenSSL and curl have it, and otherwise Mozilla's.
fn trusted_roots() -> RootCerts {
    let Some(pem) = std::env::var_os("SSL_CERT_FILE").and_then(|path| std::fs::read(path).ok()) else {
        return RootCerts::WebPki;
    };
    let certificates = parse_pem(&pem).filter_map(|item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    });
    RootCerts::new_with_certs(&certificates.collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_location_is_relative_to_the_request() {
        let base = "https://one.invalid:8/a/b/c?x".parse().unwrap();
        for (location, expected) in [
            ("http://two.invalid/d", "http://two.invalid/d"),
            ("//two.invalid/d", "https://two.invalid/d"),
            ("/d?to=http://e", "https://one.invalid:8/d?to=http://e"),
            ("d", "https://one.invalid:8/a/b/d"),
            ("../../../d", "https://one.invalid:8/d"),
            ("..", "https://one.invalid:8/a/"),
            ("?y", "https://one.invalid:8/a/b/c?y"),
        ] {
            assert_eq!(super::resolve(&base, location), expected);
        }
    }
}
