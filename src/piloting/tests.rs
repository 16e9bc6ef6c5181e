//! Real time, against a clock that moves only when it is told to and always oversleeps.

use std::sync::{Arc, Mutex, mpsc};

use intersite_core::Pause;
use intersite_templates::Settings;

use super::helm::Control;
use super::pace::Clock;
use super::{Agenda, Flight, Helm, Pilot};
use crate::{Options, Simulation};

const OVERSLEEP: f64 = 0.003;
const MODEL: &str = r#"Model(
    state: { "ticks": 0, "rung_at": -1 },
    starts: ["Tick"],
    events: {
        "Tick": (every: 1, actions: { "count": "ticks += 1" }),
        "Ring": (after: 0, actions: { "note": "rung_at = time" }),
    },
    run: (until: 1000),
)"#;

#[derive(Clone, Default)]
struct Fake(Arc<Mutex<f64>>);

impl Fake {
    fn pass(&self, seconds: f64) {
        *self.0.lock().unwrap() += seconds;
    }
}

impl Clock for Fake {
    fn now(&self) -> f64 {
        *self.0.lock().unwrap()
    }

    fn sleep(&self, seconds: f64) {
        self.pass(seconds + OVERSLEEP);
    }
}

fn pilot(model: &str, scale: f64) -> (Pilot, Fake) {
    let loaded = Simulation::from_text(model, &Options::new().interpreted()).unwrap();
    let settings = Settings { seed: 1, max_entities: 100, timings: false };
    let (helm, clock) = (Helm::new(false, Some(scale), None), Fake::default());
    let pilot = Pilot::new(loaded.compiled(), settings, helm, None);
    (Pilot { clock: Box::new(clock.clone()), ..pilot }, clock)
}

/// The time on the wall at which each event fired, up to this many in all.
fn firings(flight: &mut Flight, clock: &Fake, events: u64) -> Vec<f64> {
    let mut walls = Vec::new();
    while flight.simulation.events() < events {
        let (wall, before) = (clock.now(), flight.simulation.events());
        let pause = flight.advance_to(f64::INFINITY).unwrap();
        walls.extend((before..flight.simulation.events()).map(|_| wall));
        if matches!(pause, Pause::End(_)) {
            break;
        }
    }
    walls
}

#[test]
fn no_event_is_early_and_lateness_never_adds_up() {
    let (pilot, clock) = pilot(MODEL, 0.05);
    let walls = firings(&mut pilot.flight(1), &clock, 1000);
    assert_eq!(walls.len(), 1000);
    for (tick, wall) in (1..).zip(walls) {
        let late = wall - 0.05 * f64::from(tick);
        assert!((-1e-9..OVERSLEEP + 1e-5).contains(&late), "tick {tick} is {late} s late");
    }
}

#[test]
fn a_run_that_has_fallen_behind_catches_up() {
    let (pilot, clock) = pilot(MODEL, 0.05);
    let mut flight = pilot.flight(1);
    firings(&mut flight, &clock, 10);
    clock.pass(2.0);
    let last = *firings(&mut flight, &clock, 100).last().unwrap();
    assert!((last - 5.0).abs() < OVERSLEEP + 1e-5, "{last}");
}

#[test]
fn a_pause_and_a_new_speed_count_from_where_the_run_stands() {
    let (pilot, clock) = pilot(MODEL, 0.05);
    let mut flight = pilot.flight(1);
    firings(&mut flight, &clock, 10);
    pilot.helm.control(Control::Pause(true)).unwrap();
    while clock.now() < 60.0 {
        flight.advance_to(f64::INFINITY).unwrap();
    }
    assert_eq!(flight.simulation.events(), 10);
    pilot.helm.control(Control::Speed(Some(2.0))).unwrap();
    pilot.helm.control(Control::Pause(false)).unwrap();
    let expected = clock.now() + (20.0 - flight.simulation.time()) / 2.0;
    let last = *firings(&mut flight, &clock, 20).last().unwrap();
    assert!((-1e-9..OVERSLEEP + 1e-5).contains(&(last - expected)), "{last}");
}

#[test]
fn a_line_happens_at_its_own_time_or_else_when_it_arrives_even_if_no_event_is_left() {
    let idle = MODEL.replace("starts: [\"Tick\"],", "").replace("run: (until: 1000),", "");
    let ((mut pilot, clock), (sender, arrivals)) = (pilot(&idle, 2.0), mpsc::channel());
    pilot.follow(Agenda::arriving(arrivals)).unwrap();
    let mut flight = pilot.flight(1);
    sender.send("1.25 Ring".into()).unwrap();
    let wall = firings(&mut flight, &clock, 1)[0];
    assert!((-1e-9..OVERSLEEP + 1e-5).contains(&(wall - 2.5)), "{wall}");
    assert_eq!(flight.simulation.number("rung_at").unwrap(), 1.25);

    while clock.now() < 20.0 {
        assert_eq!(flight.advance_to(f64::INFINITY).unwrap(), Pause::Steps);
    }
    sender.send("Ring".into()).unwrap();
    drop(sender);
    assert_eq!(firings(&mut flight, &clock, 3).len(), 1);
    assert!((flight.simulation.number("rung_at").unwrap() - 10.0).abs() < 0.02);
}
