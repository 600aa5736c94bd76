//! `http_get` and `http_post`, against servers on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use crate::support::{Engine, Folder, Running, finish};

/// An HTTP server on loopback, which notes the paths that it is asked for.
struct Server {
    port: u16,
    paths: Arc<Mutex<Vec<String>>>,
}

impl Server {
    fn start() -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Server { port: listener.local_addr().unwrap().port(), paths: Arc::default() };
        let (port, paths) = (server.port, server.paths.clone());
        std::thread::spawn(move || listener.incoming().flatten().for_each(|client| answer(&client, port, &paths)));
        server
    }

    fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}{path}", self.port)
    }
}

fn answer(mut client: &TcpStream, port: u16, paths: &Mutex<Vec<String>>) {
    let mut reader = BufReader::new(client);
    let head: Vec<String> = reader.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    let length = head.iter().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
    let mut body = String::new();
    reader.take(length.unwrap_or(0)).read_to_string(&mut body).unwrap();
    let [method, path, _] = head[0].split(' ').collect::<Vec<_>>()[..] else { panic!("{head:?}") };
    paths.lock().unwrap().push(path.to_string());
    let sized = |text: String| format!("200 OK\r\ncontent-length: {}\r\n\r\n{text}", text.len());
    let redirect = |status: u16, to: &str| format!("{status} Moved\r\nlocation: {to}\r\ncontent-length: 0\r\n\r\n");
    let rest = match path {
        "/echo" | "/private" => sized(format!("{method}:{body}")),
        "/chunked" => "200 OK\r\ntransfer-encoding: chunked\r\n\r\n2\r\nab\r\n1\r\nc\r\n0\r\n\r\n".to_string(),
        "/short" => "200 OK\r\ncontent-length: 10\r\n\r\nabc".to_string(),
        "/a/see-other" => redirect(303, "../echo"),
        "/fresh" => redirect(304, "/private"),
        "/page?x=1" if paths.lock().unwrap().iter().filter(|seen| *seen == path).count() % 2 == 1 => {
            redirect(302, "#part")
        }
        "/who" => sized(head.iter().filter(|line| line.starts_with("authorization")).cloned().collect()),
        "/who-again" => redirect(302, "/who"),
        "/who-elsewhere" => redirect(302, &format!("http://localhost:{port}/who")),
        _ if path.starts_with("/page") => sized(path.to_string()),
        "/keep" => redirect(307, "/echo"),
        "/loop" => redirect(302, "/loop"),
        "/away" => redirect(302, &format!("http://localhost:{port}/private")),
        _ => "404 Not Found\r\ncontent-length: 0\r\n\r\n".to_string(),
    };
    write!(client, "HTTP/1.1 {rest}").unwrap();
}

#[test]
fn http_follows_redirects_and_reports_failures() {
    let server = Server::start();
    let folder = Folder::with_main(
        r#"let main base =
             let url path = str_concat base path in
             let failure path = try http_get (url path) catch | IoError(why) -> str_replace why base "" in
             let _ = print (map (\path -> http_get (url path)) ("/echo", "/chunked")) in
             let _ = print (map (\path -> http_post (url path) "data") ("/echo", "/a/see-other", "/keep")) in
             let _ = (print (failure "/absent"), print (failure "/loop")) in
             str_starts_with (failure "/short") "cannot fetch `/short`""#,
    );
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &[&server.url("")]).prints(concat!(
            "(\"GET:\", \"abc\")\n",
            "(\"POST:data\", \"GET:\", \"POST:data\")\n",
            "cannot fetch `/absent`: the server answered with status 404 Not Found\n",
            "cannot fetch `/loop`: it redirects more than 10 times\n",
            "true\n",
        ));
    }
}

#[test]
fn http_reads_urls_as_a_browser_does() {
    let server = Server::start();
    let folder = Folder::with_main(
        r#"let main host =
             let fetch url = print (try http_get (str_replace url "HOST" host) catch | IoError(why) -> str_replace why host "HOST") in
             let _ = map fetch ["http://HOST/page?q={\"é\": <1>}#top", "HTTP://HOST/page?x=1", "http://HOST/fresh",
               "http://a%40b:c%3A%20d@HOST/who", "http://u@HOST/who-again", "http://u:p@HOST/who-elsewhere",
               "http://HOST00000/", "http://HOSTa1/"] in ()"#,
    );
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &[&format!("127.0.0.1:{}", server.port)]).prints(concat!(
            "/page?q={%22%C3%A9%22:%20%3C1%3E}\n",
            "/page?x=1\n",
            "cannot fetch `http://HOST/fresh`: the server answered with status 304 Not Modified\n",
            "authorization: Basic YUBiOmM6IGQ=\n",
            "authorization: Basic dTo=\n",
            "\n",
            "cannot fetch `http://HOST00000/`: it is not a URL: invalid port number\n",
            "cannot fetch `http://HOSTa1/`: it is not a URL: invalid port number\n",
        ));
    }
}

#[test]
fn a_redirect_cannot_leave_the_allowed_hosts() {
    let server = Server::start();
    for limit in
        [r#"allow [HttpGet "127.0.0.1"]"#, r#"allow [HttpGet, TcpConnect "127.*"]"#, r#"deny [TcpConnect "LOCALHOST"]"#]
    {
        let folder = Folder::with_main(format!("{limit}\nlet main url = http_get url"));
        for engine in Engine::chosen() {
            folder.run(engine, "main.iris", &[&server.url("/keep")]).prints("GET:\n");
            folder
                .run(engine, "main.iris", &[&server.url("/away")])
                .exits(3)
                .complains("denied for HttpGet on `localhost`");
        }
    }
    assert!(!server.paths.lock().unwrap().contains(&"/private".to_string()));
}

#[test]
fn https_checks_the_certificate() {
    let folder = Folder::with_main("let main url = str_trim (http_get url)");
    folder.write("page.txt", "over TLS");
    let certificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE -keyout key.pem -out cert.pem";
    finish(folder.command("openssl").args(certificate.split_whitespace()), "").exits(0);
    let serve = "s_server -WWW -accept 127.0.0.1:0 -key key.pem -cert cert.pem";
    let mut server = Running::start(folder.command("openssl").args(serve.split(' ')).stderr(Stdio::null()));
    let url = format!("https://{}/page.txt", server.line_after("ACCEPT "));
    for engine in Engine::chosen() {
        let mut program = folder.program(engine, &[], "main.iris").unwrap();
        finish(program.arg(&url).env("SSL_CERT_FILE", "cert.pem"), "").prints("over TLS\n");
        finish(program.env_remove("SSL_CERT_FILE"), "").exits(3).complains("certificate");
        finish(program.env("SSL_CERT_FILE", "absent"), "").exits(3).complains("SSL_CERT_FILE names, cannot be read");
        finish(program.env("SSL_CERT_FILE", "page.txt"), "").exits(3).complains("holds no certificate");
    }
}
