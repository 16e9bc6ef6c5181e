//! The Discrete Stochastic Model Test Suite (Evans, Gillespie and Wilkinson 2008): the mean and
//! SD of each species at times 0 to 50, over 10,000 replicates.
//!
//! An exact simulator misses a few points by chance, so each case runs with seeds 1, 2 and 3, and
//! fails where the same point misses the suite's range of Z (±3) or Y (±5) on two of them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{run, shared};
use crate::command::{Scratch, Table};

const REPLICATES: usize = 10_000;
const TIMES: usize = 51;
/// The suite's Y assumes a normal distribution's fourth moment. These get their sample's.
const HEAVY_TAILED: [&str; 3] = ["001-03", "003-04", "004-03"];

type Numbers = BTreeMap<String, f64>;

#[derive(Deserialize)]
pub struct Case {
    id: String,
    species: Numbers,
    parameters: Numbers,
    reactions: Vec<Reaction>,
    #[serde(default)]
    resets: Vec<Reset>,
    mean: PathBuf,
    sd: PathBuf,
}

#[derive(Deserialize)]
struct Reaction {
    name: String,
    propensity: String,
    change: Numbers,
}

#[derive(Deserialize)]
struct Reset {
    at: Option<f64>,
    when: Option<String>,
    set: Numbers,
}

/// What stands for the species `X` in a model.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Number,
    Individuals,
}

fn joined(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    items.into_iter().collect::<Vec<_>>().join(separator)
}

impl Case {
    pub fn named(id: &str) -> Option<Self> {
        let list = shared("data/dsmts/cases.json")?;
        let cases: Vec<Self> = serde_json::from_slice(&fs::read(&list).unwrap()).unwrap();
        let case = cases.into_iter().find(|case| case.id == id).unwrap();
        let [mean, sd] = [&case.mean, &case.sd].map(|name| list.with_file_name(name));
        Some(Self { mean, sd, ..case })
    }

    fn model(&self, form: Form) -> String {
        let is_entity = |species: &str| form == Form::Individuals && species == "X";
        let (mut events, mut by_model, mut by_each) = (Vec::new(), Vec::new(), Vec::new());
        let mut event = |name: &str, timing: String, code: String| {
            events.push(format!(r#""{name}": ({timing}, actions: {{ "act": "{code}" }})"#));
        };
        for Reaction { name, propensity, change } in &self.reactions {
            let changes = change.iter().map(|(species, &by)| match is_entity(species) {
                true if by == -1.0 => "remove()".into(),
                true => format!("repeat {by} {{ spawn(X) }}"),
                false => format!("{species} += {by}"),
            });
            let (timing, starts) = match propensity.strip_suffix("*X").filter(|_| is_entity("X")) {
                Some(per_head) => (format!(r#"on: "X", rate: "{per_head}""#), &mut by_each),
                None => (format!(r#"rate: "{propensity}""#), &mut by_model),
            };
            event(name, timing, joined(changes, "; "));
            starts.push(name.clone());
        }
        for (index, Reset { at, when, set }) in self.resets.iter().enumerate() {
            let changes = set.iter().map(|(species, to)| match is_entity(species) {
                true => format!("for x in X {{ x.remove() }}; repeat {to} {{ spawn(X) }}"),
                false => format!("{species} = {to}"),
            });
            let timing = match at {
                Some(time) => format!("at: {time}"),
                None => format!(r#"when: "{}""#, when.as_ref().unwrap()),
            };
            let name = format!("Reset{index}");
            event(&name, timing, joined(changes, "; "));
            by_model.push(name);
        }

        let (mut state, mut entities, mut values) = (Numbers::new(), String::new(), Vec::new());
        for (species, &initial) in &self.species {
            if is_entity(species) {
                entities = format!(r#""X": (initial: {initial}, starts: {by_each:?})"#);
                values.push(r#""X": "count(X)""#.into());
            } else {
                state.insert(species.clone(), initial);
                values.push(format!("{species:?}: {species:?}"));
            }
        }
        let (parameters, events, values) =
            (&self.parameters, events.join(",\n"), values.join(", "));
        format!(
            r#"Model(
                parameters: {parameters:?}, state: {state:?}, starts: {by_model:?},
                entities: {{ {entities} }},
                events: {{ {events} }},
                monitors: {{ "counts": Sample(every: 1, values: {{ {values} }}) }},
                run: (until: 50, replicates: {REPLICATES}),
            )"#
        )
    }

    /// The points that a model's monitor `counts` misses on two seeds or more.
    pub fn failures(&self, model: &Path, options: &str) -> Vec<String> {
        let scratch = Scratch::new();
        let mut misses: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for seed in 1..=3 {
            let counts = run(&scratch, model, &format!("--seed {seed} {options}")).table("counts");
            for species in self.species.keys() {
                for (time, [z, y]) in self.scores(&counts, species).into_iter().enumerate() {
                    if !(z.abs() < 3.0 && y.abs() < 5.0) {
                        let miss = format!("seed {seed} has Z = {z:.1}, Y = {y:.1}");
                        misses.entry((species, time)).or_default().push(miss);
                    }
                }
            }
        }
        let repeated = misses.into_iter().filter(|(_, seeds)| seeds.len() >= 2);
        repeated.map(|((species, time), seeds)| format!("{species} at {time}: {seeds:?}")).collect()
    }

    /// Z and Y at each time.
    fn scores(&self, counts: &Table, species: &str) -> Vec<[f64; 2]> {
        let mut samples = vec![Vec::new(); TIMES];
        for (time, count) in counts.numbers("time").into_iter().zip(counts.numbers(species)) {
            samples[time as usize].push(count);
        }
        let (means, sds) = (published(&self.mean, species), published(&self.sd, species));
        let score = |time: usize| {
            let (sample, mu, sigma, n) =
                (&samples[time], means[time], sds[time], REPLICATES as f64);
            assert_eq!(sample.len(), REPLICATES);
            if sigma == 0.0 {
                assert!(sample.iter().all(|&x| x == mu), "{species} at {time} is not always {mu}");
                return [0.0; 2];
            }
            let moment = |k| sample.iter().map(|x| ((x - mu) / sigma).powi(k)).sum::<f64>() / n;
            let is_heavy = HEAVY_TAILED.contains(&self.id.as_str());
            let variance_of_squares = if is_heavy { moment(4) - moment(2).powi(2) } else { 2.0 };
            [n.sqrt() * moment(1), (n / variance_of_squares).sqrt() * (moment(2) - 1.0)]
        };
        (0..TIMES).map(score).collect()
    }
}

/// One species' column in one of the suite's tables.
fn published(path: &Path, species: &str) -> Vec<f64> {
    let text = fs::read_to_string(path).unwrap();
    let mut rows = text.trim().lines().map(|line| line.split(',').map(str::trim));
    let column = rows.next().unwrap().position(|heading| heading == species).unwrap();
    rows.map(|mut row| row.nth(column).unwrap().parse().unwrap()).collect()
}

fn failures(id: &str, form: Form, options: &str) -> Option<Vec<String>> {
    let case = Case::named(id)?;
    let scratch = Scratch::with_model(&case.model(form));
    Some(case.failures(&scratch.path("model.ron"), options))
}

#[test]
fn a_death_rate_that_is_one_percent_off_fails() {
    let Some(failures) = failures("001-01", Form::Number, "--set Mu=0.1111") else { return };
    assert!(!failures.is_empty());
}

/// A module of tests, one for each case, so that they run side by side and fail one by one.
macro_rules! cases {
    ($module:ident, $form:ident: $($(#[$mark:meta])* $name:ident $id:literal,)*) => {
        mod $module {
            $(#[test] $(#[$mark])* fn $name() {
                let Some(failures) = super::failures($id, super::Form::$form, "") else { return };
                assert!(failures.is_empty(), "case {}: {failures:#?}", $id);
            })*
        }
    };
}

cases! { numbers_match, Number:
    birth_and_death "001-01",
    fast_birth_and_death "001-03",
    birth_and_death_of_few "001-04",
    #[ignore = "three billion events"] birth_and_death_of_many "001-05",
    birth_and_counted_deaths "001-07",
    immigration "002-01",
    faster_immigration "002-02",
    #[ignore = "three billion events"] fastest_immigration "002-04",
    immigration_and_counted_deaths "002-06",
    immigration_reset_at_a_sample "002-09",
    immigration_reset_between_samples "002-10",
    dimerisation "003-01",
    dimerisation_of_many "003-02",
    dimerisation_reset_at_a_time "003-03",
    dimerisation_reset_at_a_threshold "003-04",
    dimerisation_in_one_variable "003-05",
    batches_of_5 "004-01",
    batches_of_10 "004-02",
    batches_of_100 "004-03",
}

cases! { individuals_match, Individuals:
    birth_and_death "001-01",
    fast_birth_and_death "001-03",
    birth_and_death_of_few "001-04",
    birth_and_counted_deaths "001-07",
    immigration "002-01",
    faster_immigration "002-02",
    immigration_and_counted_deaths "002-06",
    immigration_reset_at_a_sample "002-09",
    immigration_reset_between_samples "002-10",
    batches_of_5 "004-01",
    batches_of_10 "004-02",
}
