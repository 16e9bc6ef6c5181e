//! Decides which requests the live page's server answers.

use std::time::Duration;

/// What a request may ask for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Page,
    /// The data that follow the snapshot with this serial number, no sooner than after `rest`.
    Data {
        after: u64,
        rest: Duration,
    },
    /// Where the run stands.
    Status,
    /// A request to steer the run, in a body of this length.
    Control {
        length: usize,
    },
}

/// An HTTP status line that refuses a request.
pub type Refusal = &'static str;

pub const MALFORMED: Refusal = "400 Bad Request";
const FORBIDDEN: Refusal = "403 Forbidden";
const NOT_FOUND: Refusal = "404 Not Found";
const NOT_ALLOWED: Refusal = "405 Method Not Allowed";
const NOT_JSON: Refusal = "415 Unsupported Media Type";
const CONTROLS: &str = "controls";

/// Other users of the computer lack the token. Other sites in the user's browser lack it too,
/// and give themselves away by their `Origin`, or by their `Host` if they point a name at us.
pub struct Gate {
    port: u16,
    token: String,
}

impl Gate {
    pub fn new(port: u16) -> Result<Self, getrandom::Error> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes)?;
        Ok(Self { port, token: format!("{:032x}", u128::from_le_bytes(bytes)) })
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    pub fn admit(&self, request: &httparse::Request<'_, '_>) -> Result<Route, Refusal> {
        let values = |name: &'static str| {
            let named = request.headers.iter().filter(move |h| h.name.eq_ignore_ascii_case(name));
            named.map(|header| String::from_utf8_lossy(header.value).to_ascii_lowercase())
        };
        let ours = ["127.0.0.1", "localhost"].map(|name| format!("{name}:{}", self.port));
        let hosts: Vec<_> = values("host").collect();
        let [host] = &hosts[..] else { return Err(FORBIDDEN) };
        if !ours.contains(host) || values("origin").any(|origin| origin != format!("http://{host}"))
        {
            return Err(FORBIDDEN);
        }
        let path = request.path.and_then(|path| path.strip_prefix('/')).unwrap_or_default();
        let (token, target) = path.split_once('/').unwrap_or((path, ""));
        // Every byte is compared, so that the time taken says nothing of the token.
        let differences =
            token.bytes().zip(self.token.bytes()).fold(0, |all, (a, b)| all | (a ^ b));
        if token.len() != self.token.len() || differences != 0 {
            return Err(FORBIDDEN);
        }
        match request.method {
            Some("GET") => route(target).ok_or(NOT_FOUND),
            // No form can send this type, and another site's script may not without our leave.
            Some("POST") if target == CONTROLS => {
                if !values("content-type").any(|kind| kind.starts_with("application/json")) {
                    return Err(NOT_JSON);
                }
                let length = values("content-length").next().and_then(|it| it.parse().ok());
                Ok(Route::Control { length: length.ok_or(MALFORMED)? })
            }
            _ => Err(NOT_ALLOWED),
        }
    }
}

fn route(target: &str) -> Option<Route> {
    if target.is_empty() {
        return Some(Route::Page);
    } else if target == CONTROLS {
        return Some(Route::Status);
    }
    let (after, rest) = target.strip_prefix("data?after=")?.split_once("&rest=")?;
    Some(Route::Data {
        after: after.parse().ok()?,
        rest: Duration::from_millis(rest.parse().ok()?),
    })
}
