//! `run --live`: who is answered, and what a browser sees.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStderr, Command, Stdio};

use super::chromium::Chromium;
use super::page::assert_the_slider_moves;
use super::{data, meadows};
use crate::command::{ISLANDS, Scratch};

/// A run that goes on until it is interrupted.
struct Endless {
    child: Child,
    /// Such as `127.0.0.1:4000`.
    host: String,
    token: String,
    _stderr: BufReader<ChildStderr>,
    scratch: Scratch,
}

impl Endless {
    /// It samples so often, up to time 1e9.
    fn start(every: f64) -> Self {
        let scratch = meadows();
        let model = scratch
            .read("model.ron")
            .replace("every: 1,", &format!("every: {every},"))
            .replace("on: \"Die\",", "on: \"Die\", only: \"time < 1\",");
        scratch.write("model.ron", model);
        Self::of(scratch, "--until 1e9")
    }

    fn of(scratch: Scratch, options: &str) -> Self {
        let mut command = scratch
            .command(&format!("run model.ron --live --quiet --replicates 1 --out out {options}"));
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let (mut stderr, mut line) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        stderr.read_line(&mut line).unwrap();
        let (_, url) = line.trim().split_once("http://").expect(&line);
        let (host, token) = url.trim_end_matches('/').split_once('/').unwrap();
        Self { child, host: host.into(), token: token.into(), _stderr: stderr, scratch }
    }

    /// The status, and the whole answer.
    fn ask(&self, request: &str, headers: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.write_all(format!("{request} HTTP/1.1\r\n{headers}\r\n").as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer)
    }
}

impl Drop for Endless {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn only_a_request_with_the_token_and_our_own_host_and_origin_is_answered() {
    let run = Endless::start(500.0);
    let Endless { host, token, .. } = &run;
    assert!(host.starts_with("127.0.0.1:") && token.len() == 32);
    assert_ne!(*token, Endless::start(500.0).token);
    let (ours, page) = (format!("Host: {host}\r\n"), format!("GET /{token}/"));
    let data = format!("{page}data?after=0&rest=0");
    assert_eq!(run.ask(&page, &ours).0, 200);
    assert_eq!(run.ask(&data, &format!("{ours}Origin: http://{host}\r\n")).0, 200);
    for (request, headers, status) in [
        ("GET /".into(), ours.clone(), 403),
        (format!("GET /{}/", "0".repeat(32)), ours.clone(), 403),
        (format!("GET /{}/", &token[..31]), ours.clone(), 403),
        (page.clone(), String::new(), 403),
        (page.clone(), ours.replace("127.0.0.1", "elsewhere.example"), 403),
        (data.clone(), format!("{ours}Origin: http://elsewhere.example\r\n"), 403),
        (data.clone(), format!("{ours}Origin: null\r\n"), 403),
        (page.replace("GET", "POST"), ours.clone(), 405),
        ("POST /controls".into(), format!("{ours}Content-Type: application/json\r\n"), 403),
        (format!("POST /{token}/controls"), format!("{ours}Content-Type: text/plain\r\n"), 415),
        (format!("{page}../model.ron"), ours.clone(), 404),
        ("not a request at all".into(), ours.clone(), 400),
    ] {
        let (found, answer) = run.ask(&request, &headers);
        assert!(found == status && answer.len() < 500, "{found} for {request} {headers}");
    }
}

#[test]
fn the_live_page_follows_the_run_to_its_end() {
    let Some(mut browser) = Chromium::start() else { return };
    let mut run = Endless::start(500.0);
    browser.open(&format!("http://{}/{}/", run.host, run.token));
    let status = "document.querySelector('#status strong').textContent";
    assert_eq!(browser.evaluate(status), "running");
    let clock = "document.querySelector('#biplot-mix output')?.value";
    browser.wait_for(&format!("{clock} && {clock} !== 'time 0'"));
    let earlier = browser.evaluate(clock);
    browser.wait_for(&format!("{clock} !== {earlier}"));
    assert_the_slider_moves(&mut browser, "biplot-mix");

    Command::new("kill").args(["-INT", &run.child.id().to_string()]).status().unwrap();
    browser.wait_for(&format!("{status} !== 'running'"));
    assert_eq!(browser.evaluate(status), "interrupted");
    assert_eq!(browser.evaluate(clock), "time 0");
    assert_eq!(run.child.wait().unwrap().code(), Some(130));
    assert_eq!(data(&run.scratch, "out")["run"]["status"], "interrupted");
    assert!(browser.errors.is_empty(), "{:?}", browser.errors);
}

#[test]
fn a_live_run_writes_what_any_other_does() {
    let scratch = meadows();
    scratch.exits(0, "run model.ron --live --out live").complains(&["http://127.0.0.1:"]);
    scratch.run("plain", "");
    assert_eq!(data(&scratch, "live"), data(&scratch, "plain"));
}

#[test]
fn a_slow_replicate_is_shown_long_before_it_has_many_rows() {
    let run = Endless::start(1e9);
    let (host, token) = (format!("Host: {}\r\n", run.host), &run.token);
    let biplot = |after| {
        run.ask(&format!("GET /{token}/data?after={after}&rest=0"), &host).1.contains("biplot")
    };
    assert!((0..60).any(biplot));
}

#[test]
fn the_controls_step_set_and_resume_a_run_and_its_log_replays() {
    let Some(mut browser) = Chromium::start() else { return };
    let mut run = Endless::of(Scratch::with_model(ISLANDS), "--paused --seed 1");
    browser.open(&format!("http://{}/{}/", run.host, run.token));
    let says = |id: &str, text: &str| {
        format!("document.querySelector('#{id}')?.textContent.includes('{text}')")
    };
    let enter = |field: &str, text: &str| {
        format!(
            "Object.assign(document.querySelector('{field}'), {{ value: '{text}' }}).dispatchEvent(new Event('change'))"
        )
    };
    browser.wait_for(&says("position", "time 0, 0 events"));
    browser.evaluate(&enter("#steps", "25"));
    browser.evaluate("document.querySelector('#step').click()");
    browser.wait_for(&says("position", ", 25 events"));
    browser.evaluate(&enter("[name=death]", "fast"));
    browser.wait_for(&says("helm-error", "fast"));
    browser.evaluate(&enter("[name=death]", "0"));
    browser.wait_for(&says("helm-note", "set death = 0"));
    browser.evaluate(&enter("#speed", "50"));
    browser.evaluate("document.querySelector('#pause').click()");
    assert_eq!(run.child.wait().unwrap().code(), Some(0));

    let results = run.scratch.results("out");
    let changed = results.record()["interventions"][0]["time"].as_f64().unwrap();
    let deaths = results.table("deaths").numbers("time");
    assert!(!deaths.is_empty() && deaths.iter().all(|&time| time <= changed));
    run.scratch.given("", 0, "steer out/steering.log --out again");
    run.scratch.assert_same_tables(["out", "again"], 2);
}
