//! `report.html` and the live page: their data, their files, and how a browser shows them.

#[cfg(unix)]
mod chromium;
mod figures;
#[cfg(unix)]
mod live;
#[cfg(unix)]
mod page;
mod rebuilding;
mod sweeps;

use serde_json::Value;

use crate::command::Scratch;

/// Names that would do harm if they were taken for markup.
const PATCHES: &str = "name,x,y,room\n<script>,0,0,4\n</script><img src=x onerror=alert(1)>,3,1,9\n\
                       <b>bold</b> &amp; $x$,1,4,16\n=Öland,5,5,30\n";

/// It gives a figure of every kind.
const MEADOWS: &str = r#"Model(
    doc: "Moths <i>come</i> and go. </script>",
    inputs: { "patches": Table("patches.csv") },
    parameters: { "arrival": 1 },
    labels: { "Kind": ["ermine", "tiger", "hawk"] },
    entities: {
        "Patch": (from: "patches", id: "name", starts: ["Arrive"],
            specific: { "x": Column("x"), "y": Column("y"), "room": Column("room") }),
        "Moth": (within: "Patch", initial: 6, specific: { "kind": "pick(Kind)" }, starts: ["Die"]),
    },
    events: {
        "Arrive": (on: "Patch", rate: "arrival * room", actions: { "land": "spawn(Moth)" }),
        "Die": (on: "Moth", rate: 1, actions: { "death": "remove()" }),
    },
    monitors: {
        "census": Tally(every: 1, of: "Moth", by: { "patch": "parent", "kind": "kind" }),
        "deaths": Log(on: "Die", values: { "room": "parent.room" }),
        "last": Sample(values: { "n": "count(Moth)" }),
    },
    analyses: {
        "mix": Pca(monitor: "census", rows: "patch", columns: "kind"),
        "risk": Viability(monitor: "census", threshold: 20),
    },
    run: (until: 8, replicates: 12, seed: 1),
)"#;

fn meadows() -> Scratch {
    let scratch = Scratch::with_model(MEADOWS);
    scratch.write("patches.csv", PATCHES);
    scratch
}

/// What the report in a folder gives its script to draw.
pub fn data(scratch: &Scratch, folder: &str) -> Value {
    let page = scratch.read(&format!("{folder}/report.html"));
    let (_, rest) = page.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[track_caller]
fn figure<'a>(data: &'a Value, kind: &str) -> &'a Value {
    data["figures"].as_array().unwrap().iter().find(|figure| figure["kind"] == kind).unwrap()
}

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}
