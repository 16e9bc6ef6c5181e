//! Drives headless Chromium through its DevTools pipe, and notes every error that a page meets.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

const PROGRAMS: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(180);
/// The browser reads its orders from descriptor 3, and answers on 4.
const LAUNCH: &str = r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;
const OPTIONS: [&str; 9] = [
    "--headless",
    "--no-sandbox",
    "--no-first-run",
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1280,900",
    "--remote-debugging-pipe",
];

pub struct Chromium {
    child: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    calls: u64,
    loaded: bool,
    /// Exceptions, and whatever reached the console as an error or a warning.
    pub errors: Vec<Value>,
    /// The address of everything that the page fetched, itself included.
    pub fetched: Vec<String>,
    _profile: TempDir,
}

impl Chromium {
    /// `None`, with a notice, where there is no Chromium. Continuous integration must have one.
    pub fn start() -> Option<Self> {
        let works = |name: &&str| Command::new(name).arg("--version").output().is_ok();
        let Some(program) = PROGRAMS.into_iter().find(works) else {
            assert!(std::env::var_os("CI").is_none(), "Chromium is not installed");
            eprintln!("skipped: Chromium is not installed");
            return None;
        };
        let profile = TempDir::new().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH, "sh", program]).args(OPTIONS);
        command.arg(format!("--user-data-dir={}", profile.path().display()));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (sender, messages) = mpsc::channel();
        let answers = BufReader::new(child.stdout.take().unwrap()).split(0).map_while(Result::ok);
        let mut answers = answers.map_while(|bytes| serde_json::from_slice(&bytes).ok());
        std::thread::spawn(move || answers.try_for_each(|message| sender.send(message)));
        let (errors, fetched) = (Vec::new(), Vec::new());
        let mut browser = Self {
            child,
            messages,
            session: None,
            calls: 0,
            loaded: false,
            errors,
            fetched,
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Runtime", "Log", "Page", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        Some(browser)
    }

    /// Opens a page of ours, and waits until it has drawn its figures.
    pub fn open(&mut self, url: &str) {
        self.call("Page.navigate", json!({ "url": url }));
        self.loaded = false;
        while !self.loaded {
            self.receive();
        }
        self.wait_for("document.body.ariaBusy === 'false'");
    }

    pub fn open_file(&mut self, path: &Path) {
        self.open(&format!("file://{}", path.display()));
    }

    pub fn save_downloads_in(&mut self, folder: &Path) {
        self.call(
            "Page.setDownloadBehavior",
            json!({ "behavior": "allow", "downloadPath": folder }),
        );
    }

    #[track_caller]
    pub fn evaluate(&mut self, script: &str) -> Value {
        let order = json!({ "expression": script, "returnByValue": true, "awaitPromise": true, "userGesture": true });
        let mut answer = self.call("Runtime.evaluate", order);
        assert!(answer["exceptionDetails"].is_null(), "{script}: {answer}");
        answer["result"]["value"].take()
    }

    #[track_caller]
    pub fn wait_for(&mut self, condition: &str) {
        let start = std::time::Instant::now();
        while self.evaluate(&format!("Boolean({condition})")) != true {
            assert!(
                self.errors.is_empty() && start.elapsed() < PATIENCE,
                "never {condition}: {:?}",
                self.errors
            );
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// Presses a key, such as `Home`, on the element that the selector finds.
    pub fn press(&mut self, selector: &str, key: &str, code: u32) {
        self.evaluate(&format!("document.querySelector({selector:?}).focus()"));
        for kind in ["rawKeyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({ "type": kind, "key": key, "windowsVirtualKeyCode": code }),
            );
        }
    }

    fn send(&mut self, method: &str, parameters: Value) -> std::io::Result<()> {
        self.calls += 1;
        let mut order = json!({ "id": self.calls, "method": method, "params": parameters });
        if let Some(session) = &self.session {
            order["sessionId"] = session.clone();
        }
        self.child.stdin.as_mut().unwrap().write_all(format!("{order}\0").as_bytes())
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.send(method, parameters).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
        }
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("Chromium does not answer");
        let details = &message["params"];
        let bad = |level: &Value| level == "error" || level == "warning";
        match message["method"].as_str().unwrap_or_default() {
            "Page.loadEventFired" => self.loaded = true,
            "Network.requestWillBeSent" => {
                self.fetched.extend(details["request"]["url"].as_str().map(String::from))
            }
            "Runtime.exceptionThrown" | "Page.javascriptDialogOpening" => {
                self.errors.push(details.clone())
            }
            // The controls may look once more at a run that has just ended.
            _ if details["entry"]["url"].as_str().is_some_and(|it| it.ends_with("/controls"))
                && details["entry"]["text"].to_string().contains("ERR_CONNECTION") => {}
            _ if bad(&details["type"]) || bad(&details["entry"]["level"]) => {
                self.errors.push(details.clone())
            }
            _ => {}
        }
        message
    }
}

impl Drop for Chromium {
    /// The browser also ends when its pipe is closed, which waiting does.
    fn drop(&mut self) {
        self.session = None;
        let _ = self.send("Browser.close", json!({}));
        let _ = self.child.wait();
    }
}
