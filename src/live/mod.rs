//! `run --live`: serves the report's page on 127.0.0.1, keeps it up to date during the run, and
//! passes on what its controls ask for.

mod feed;
mod gate;

use std::io::{self, BufWriter, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::failure::Failure;
use crate::piloting::Helm;
use crate::report::page;
use feed::{Feed, Source};
use gate::{Gate, MALFORMED, Refusal, Route};

const MOST_CONNECTIONS: usize = 64;
/// Browsers send the cookies of every local server, so a request may be long.
const LONGEST_REQUEST: usize = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(10);

/// The server, which lasts as long as the process.
pub struct Live(Arc<Server>);

struct Server {
    gate: Gate,
    feed: Feed,
    /// Absent if the page has no controls.
    helm: Option<Arc<Helm>>,
}

impl Live {
    /// Listens on a free port. `source` is called only while a page is open.
    pub fn start(source: Source, helm: Option<Arc<Helm>>) -> Result<Self, Failure> {
        let start = || {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
            let gate = Gate::new(listener.local_addr()?.port())
                .map_err(|cause| io::Error::other(cause.to_string()))?;
            let server = Arc::new(Server { gate, feed: Feed::new(source), helm });
            let shared = server.clone();
            thread::Builder::new().spawn(move || accept(&listener, &shared))?;
            Ok(Self(server))
        };
        start().map_err(|cause: io::Error| {
            Failure::System(format!("cannot serve the live page: {cause}"))
        })
    }

    pub fn url(&self) -> String {
        self.0.gate.url()
    }

    /// Shows the end of the run to any page that is open.
    pub fn end(self, last: impl FnOnce() -> Value) {
        self.0.feed.end(last);
    }
}

fn accept(listener: &TcpListener, server: &Arc<Server>) {
    for stream in listener.incoming() {
        match stream {
            // Each connection's thread holds one reference. A page that loses its answer says so.
            Ok(stream) if Arc::strong_count(server) < MOST_CONNECTIONS => {
                let server = server.clone();
                let _ = thread::Builder::new().spawn(move || server.answer(&stream));
            }
            Ok(_) => {}
            Err(_) => thread::sleep(Duration::from_millis(100)),
        }
    }
}

impl Server {
    fn answer(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let mut body = Vec::new();
        match self.read_request(stream, &mut body)? {
            Ok(Route::Page) => {
                let (answer, mut body) = (self.feed.next(0, Duration::ZERO), Vec::new());
                page::write(&mut body, &answer.data)?;
                respond(stream, "200 OK", "text/html", &body)
            }
            Ok(Route::Data { after, rest }) => {
                let answer = self.feed.next(after, rest);
                respond(stream, "200 OK", "application/json", answer.data.as_bytes())
            }
            Ok(Route::Status) => self.tell_status(stream, None),
            Ok(Route::Control { .. }) => match serde_json::from_slice(&body) {
                Ok(control) => self.tell_status(
                    stream,
                    self.helm.as_ref().and_then(|it| it.control(control).err()),
                ),
                Err(_) => respond(stream, MALFORMED, "text/plain", MALFORMED.as_bytes()),
            },
            Err(refusal) => respond(stream, refusal, "text/plain", refusal.as_bytes()),
        }
    }

    fn tell_status(&self, stream: &TcpStream, error: Option<String>) -> io::Result<()> {
        let Some(helm) = &self.helm else {
            return respond(stream, MALFORMED, "text/plain", MALFORMED.as_bytes());
        };
        let mut status = helm.status();
        status["error"] = error.into();
        respond(stream, "200 OK", "application/json", status.to_string().as_bytes())
    }

    fn read_request(
        &self,
        mut stream: &TcpStream,
        body: &mut Vec<u8>,
    ) -> io::Result<Result<Route, Refusal>> {
        let (start, mut bytes, mut length) = (Instant::now(), vec![0; LONGEST_REQUEST], 0);
        loop {
            let more = stream.read(&mut bytes[length..])?;
            length += more;
            let mut headers = [httparse::EMPTY_HEADER; 100];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&bytes[..length]) {
                Ok(httparse::Status::Complete(head)) => match self.gate.admit(&request) {
                    Ok(Route::Control { length: wanted }) if wanted > LONGEST_REQUEST - head => {
                        return Ok(Err(MALFORMED));
                    }
                    Ok(Route::Control { length: wanted }) if length - head < wanted => {}
                    verdict => {
                        body.extend(&bytes[head..length]);
                        return Ok(verdict);
                    }
                },
                Ok(httparse::Status::Partial) => {}
                Err(_) => return Ok(Err(MALFORMED)),
            }
            if more == 0 || start.elapsed() > PATIENCE {
                return Ok(Err(MALFORMED));
            }
        }
    }
}

fn respond(stream: &TcpStream, status: &str, kind: &str, body: &[u8]) -> io::Result<()> {
    let mut output = BufWriter::new(stream);
    write!(
        output,
        "HTTP/1.1 {status}\r\n\
         Content-Type: {kind}; charset=utf-8\r\n\
         Content-Length: {}\r\n\
         Cache-Control: no-store\r\n\
         Content-Security-Policy: frame-ancestors 'none'\r\n\
         Cross-Origin-Resource-Policy: same-origin\r\n\
         Referrer-Policy: no-referrer\r\n\
         X-Content-Type-Options: nosniff\r\n\
         Connection: close\r\n\r\n",
        body.len()
    )?;
    output.write_all(body)?;
    output.flush()
}
