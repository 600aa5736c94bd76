//! `stdlib/http_server`, as clients on loopback meet it.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use regex_lite::Regex;

use crate::support::{Engine, Folder, Running};

/// It has just the effects that serving needed in the first release.
const SERVER: &str = r#"
allow [Print, TcpListen, TcpAccept, TcpRead, TcpWrite, TcpClose, ThreadSpawn, ThreadJoin, SendMessage, RecvMessage]
import "stdlib/http_server" as Http
exception Odd(String)
let respond listener request : Int -> Request -> Response =
  match request.path with
  | "/divide" -> text_response 200 (show (1 / bytes_len request.body))
  | "/raise" -> raise (Odd request.method)
  | "/forge" -> fail request.body
  | "/status" -> text_response (str_to_int request.body) "text"
  | "/headers" -> { status = 200, body = "four", headers = [("Content-Length", "9"), ("x-a", "b\r\nc\0d"), ("x y", "z"),
      ("Transfer-Encoding", "chunked"), ("Date", "today"), ("Connection", "Close")] }
  | "/host" -> text_response 200 (map_get request.headers "host")
  | "/stop" -> let _ = tcp_close listener in text_response 200 "stopped"
  | path -> text_response 200 (str_join [request.method, path, show request.query, request.body] " ")
let main wait : Int -> Unit =
  let listener = tcp_listen 0 in
  let _ = print (tcp_port listener) in
  serve_with listener { idle_ms = wait, stall_ms = wait, max_body_bytes = 1000 } (respond listener)
"#;
/// Longer than any test.
const NEVER: &str = "1000000";

struct Server {
    process: Running,
    port: u16,
    folder: Folder,
}

struct Client(BufReader<TcpStream>);

/// Starts the server on each engine in turn, from a shell that first runs `setup`.
fn servers(setup: &str, wait: &str) -> impl Iterator<Item = Server> {
    Engine::chosen().into_iter().map(move |engine| {
        let folder = Folder::with_main(SERVER);
        let mut program = folder.after(setup, folder.program(engine, &[], "main.iris").unwrap().arg(wait));
        let mut process = Running::start(program.stderr(File::create(folder.path("log")).unwrap()));
        Server { port: process.line_after("").parse().unwrap(), process, folder }
    })
}

impl Server {
    fn connect(&self) -> Client {
        let stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        Client(BufReader::new(stream))
    }

    /// Gives the log, once the server has ended well and freed all its memory.
    fn stop(self) -> String {
        let (head, body) = self.connect().post("/stop", "");
        assert!(head.contains("connection: close") && body == "stopped", "{head}");
        assert_eq!(self.process.status(), 0, "{}", self.folder.read("log"));
        self.folder.read("log")
    }
}

impl Client {
    fn send(&mut self, text: &str) -> &mut Client {
        self.0.get_mut().write_all(text.as_bytes()).unwrap();
        self
    }

    fn head(&mut self) -> String {
        let lines = self.0.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty());
        lines.collect::<Vec<_>>().join("\n")
    }

    fn answer(&mut self) -> (String, String) {
        let (head, mut body) = (self.head(), String::new());
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        self.0.by_ref().take(length.unwrap_or(0)).read_to_string(&mut body).unwrap();
        (head, body)
    }

    fn post(&mut self, target: &str, body: &str) -> (String, String) {
        self.send(&format!("POST {target} HTTP/1.1\r\nHost: h\r\nContent-Length: {}\r\n\r\n{body}", body.len()))
            .answer()
    }

    fn is_closed(&mut self) -> bool {
        self.0.fill_buf().unwrap().is_empty()
    }
}

fn status((head, _): (String, String)) -> u16 {
    head["HTTP/1.1 ".len()..][..3].parse().unwrap()
}

#[test]
fn it_follows_the_protocol_and_survives_its_handler() {
    for server in servers("true", NEVER) {
        reads_requests(&mut server.connect());
        writes_responses(&mut server.connect());
        refuses_what_is_malformed(&server);
        let mut client = server.connect();
        for (target, body) in [("/divide", ""), ("/raise", ""), ("/status", "42"), ("/forge", "a\nerror: b\x1b")] {
            assert_eq!(status(client.post(target, body)), 500);
        }
        assert_eq!(client.post("/divide", "x").1, "1");
        let log = server.stop();
        assert!(client.is_closed());
        assert_eq!(log.lines().filter(|line| line.starts_with("error")).count(), 4, "{log}");
        for part in ["division by zero\n  at main.iris:7", "while answering POST /divide", "exception Odd(\"POST\")"] {
            assert!(log.contains(part) && !log.contains('\x1b'), "{log}");
        }
    }
}

fn reads_requests(client: &mut Client) {
    client.send(
        "\r\n\nGET /a%20b?x=1 HTTP/1.1\r\nHost: h\r\n\r\nGET HTTP://[::1]:8/host HTTP/1.1\r\nHost: h\r\n\r\n\r\n",
    );
    assert_eq!([client.answer().1, client.answer().1], ["GET /a b {\"x\": \"1\"} ", "[::1]:8"]);
    assert_eq!(client.post("http://h?y", "b").1, "POST / {\"y\": \"\"} b");
    client.send("PUT / HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: Chunked\r\nExpect: 100-continue\r\n\r\n");
    assert_eq!(client.head(), "HTTP/1.1 100 Continue");
    for byte in "2;note=\"x\"\r\nab\r\nA\r\n0123\r\n6789\r\n0\r\nSum: 1\r\n\r\n".chars() {
        client.send(&byte.to_string());
    }
    assert_eq!(client.answer().1, "PUT / {} ab0123\r\n6789");
    assert!(client.send("GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\n").answer().0.ends_with("keep-alive"));
    assert!(client.send("GET / HTTP/1.0\r\n\r\n").answer().0.ends_with("connection: close") && client.is_closed());
}

fn writes_responses(client: &mut Client) {
    let bare =
        Regex::new(r"^HTTP/1.1 \d{3} [\w ]+\ncontent-type: .*\ndate: \w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT\nconn")
            .unwrap();
    for code in ["204", "304"] {
        let (head, _) = client.post("/status", code);
        assert!(bare.is_match(&head), "{head}");
    }
    assert!(client.send("HEAD /host HTTP/1.1\r\nHost: abc\r\n\r\n").head().contains("content-length: 3"));
    let head = "HTTP/1.1 200 OK\nx-a: b  c d\nDate: today\ncontent-length: 4\nconnection: close";
    assert_eq!(client.post("/headers", ""), (head.to_owned(), "four".to_owned()));
    assert!(client.is_closed());
}

fn refuses_what_is_malformed(server: &Server) {
    let with = |rest: &str| format!("POST / HTTP/1.1\r\nHost: h\r\n{rest}");
    let chunked = |body: &str| with(&format!("Transfer-Encoding: chunked\r\n\r\n{body}"));
    for (expected, request) in [
        (400, "GET / HTTP/1.1\r\n\r\n".to_owned()),
        (400, "GET / HTTP/1.1\r\nHost: a/b\r\n\r\n".to_owned()),
        (400, "GET x HTTP/1.1\r\nHost: h\r\n\r\n".to_owned()),
        (505, "GET / HTTP/2.0\r\nHost: h\r\n\r\n".to_owned()),
        (414, format!("GET /{} HTTP/1.1\r\n\r\n", "x".repeat(70_000))),
        (431, with(&"A: b\r\n".repeat(12_000))),
        (400, with("Host: h\r\n\r\n")),
        (400, with("A: b\0c\r\n\r\n")),
        (400, with("A: b\rc\r\n\r\n")),
        (400, with("A : b\r\n\r\n")),
        (400, with("A: b\r\n c\r\n\r\n")),
        (400, with("Content-Length: +1\r\n\r\nx")),
        (400, with("Content-Length: 1\r\nContent-Length: 1\r\n\r\nx")),
        (400, with("Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n")),
        (400, with("Transfer-Encoding: chunked, gzip\r\n\r\n")),
        (501, with("Transfer-Encoding: gzip, chunked\r\n\r\n")),
        (400, chunked("\r\n")),
        (400, chunked("1\nx\r\n0\r\n\r\n")),
        (400, chunked("1\r\nxy\r\n0\r\n\r\n")),
        (413, chunked(&"1\r\nx\r\n".repeat(1001))),
        (413, with("Content-Length: 99999999999999999999\r\n\r\n")),
        // The client reads only after it has sent more than any buffer holds.
        (413, with(&format!("Content-Length: 20000000\r\n\r\n{}", "x".repeat(20_000_000)))),
    ] {
        let mut client = server.connect();
        assert_eq!(status(client.send(&request).answer()), expected, "{request:.100}");
        assert!(client.is_closed());
    }
}

#[test]
fn it_drops_clients_that_keep_it_waiting() {
    for server in servers("true", "200") {
        let (mut silent, mut in_head, mut in_body) = (server.connect(), server.connect(), server.connect());
        in_head.send("GET / HT");
        in_body.send("PUT / HTTP/1.1\r\nHost: h\r\nContent-Length: 2\r\n\r\nx");
        assert!(silent.is_closed());
        // On a busy machine the time may be up before a request starts.
        assert!(
            [in_head, in_body]
                .iter_mut()
                .all(|it| it.0.fill_buf().map_or(true, <[u8]>::is_empty) || status(it.answer()) == 408)
        );
    }
}

#[test]
fn it_answers_beside_idle_clients_and_after_a_lack_of_descriptors() {
    for server in servers("ulimit -S -n 64", NEVER) {
        let mut idle: Vec<Client> = (0..300).map(|_| server.connect()).collect();
        assert_eq!(status(server.connect().post("/", "")), 200);
        assert_eq!(status(idle[0].post("/", "")), 200);
        assert!(!server.stop().contains("error") && idle.iter_mut().all(Client::is_closed));
    }
    for server in servers("ulimit -n 16", NEVER) {
        let mut crowd: Vec<Client> = (0..40).map(|_| server.connect()).collect();
        assert_eq!(status(crowd[0].post("/", "")), 200);
        crowd.into_iter().for_each(|mut client| assert_eq!(status(client.post("/", "")), 200));
        server.stop();
    }
}
