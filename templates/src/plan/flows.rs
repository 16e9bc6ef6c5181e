//! Has each derivative evaluated again when something that it reads changes.
//!
//! A derivative reads quantised polynomials, which change only at a step or a write. A `when`
//! reads the courses themselves, so that its event finds the attribute at its threshold.

use super::{Path, Plan, Read, State, Watcher, product};

impl Plan {
    pub(super) fn follow_flows(&mut self) {
        for flow in self.model.flows.clone() {
            let plain = flow.derivative.rewrite(&mut product::without_lets);
            let paired = plain.rewrite(&mut |node| self.pair(node));
            let (template, mut followed) =
                (self.model.fields[flow.field].owner, self.followed(paired));
            followed.reads.insert(Read { state: State::Field(flow.field), path: Path::OWN });
            self.watchers.push(Watcher { event: flow.step, template, followed, pool: None });
        }
    }

    pub(super) fn follow_crossings(&mut self) {
        let model = &self.model;
        for watcher in &mut self.watchers {
            if model.crossings.iter().any(|crossing| crossing.event == watcher.event) {
                let of_course = |read: &Read| match read.state {
                    State::Field(field) if model.flow_of(field).is_some() => {
                        Read { state: State::Course(field), ..*read }
                    }
                    _ => *read,
                };
                watcher.followed.reads = watcher.followed.reads.iter().map(of_course).collect();
            }
        }
    }
}
