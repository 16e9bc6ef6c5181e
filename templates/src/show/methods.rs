//! Says which method an event got and why, so that a modeller can see what is slow.

use intersite_core::Members;
use intersite_core::qss::Method;

use crate::model::Loaded;
use crate::plan::{Followed, Origin, Path, Plan, Pool, Range, Read, State, Watcher};
use crate::text::listing;
use crate::tree::{Domain, Expr, Op, ROOT, Timing};

/// Lines, each with its depth.
type Lines = Vec<(usize, String)>;

pub(super) fn of_event(loaded: &Loaded, index: usize) -> Lines {
    let (plan, event) = (&loaded.plan, &loaded.plan.model.events[index]);
    let pools: Vec<_> = plan.pools.iter().filter(|pool| pool.event == index).collect();
    let method = match &event.timing {
        Timing::After(_) | Timing::At(_) | Timing::Every { .. } => {
            "the queue, because its time is known once it is started".into()
        }
        Timing::When(_) if plan.model.crossings.iter().any(|it| it.event == index) => {
            "a crossing, located from the polynomials of the attributes that flow".into()
        }
        Timing::When(_) => {
            "a watched condition, tested again only when something that it reads has changed".into()
        }
        Timing::Rate { .. } if pools.is_empty() => "none, because its rate is always 0".into(),
        Timing::Rate { max, .. } => {
            let thinned = if max.is_some() {
                "thinning, because it has a `max_rate`: candidates come from "
            } else {
                ""
            };
            match pools.len() {
                1 => format!("{thinned}a rate pool"),
                terms => format!(
                    "{thinned}{terms} rate pools, because the rate splits into that many terms"
                ),
            }
        }
    };
    let mut lines = vec![(1, format!("method: {method}"))];
    for pool in &pools {
        lines.push((2, format!("pool: {}", sharing(plan, pool))));
        if !pool.shared.reads.is_empty() {
            lines.push((
                3,
                format!("the shared factor follows {}", states(plan, pool.shared.reads.iter())),
            ));
        }
        for watcher in pool.by_parent.into_iter().chain(pool.by_member) {
            lines
                .extend(following(plan, &plan.watchers[watcher]).into_iter().map(|line| (3, line)));
        }
    }
    for watcher in plan.watchers.iter().filter(|it| it.event == index && it.pool.is_none()) {
        lines.extend(following(plan, watcher).into_iter().map(|line| (2, line)));
    }
    let mut timing = event.timing.clone();
    for code in timing.code_mut().map(|code| &*code).chain([&event.actions, &event.sequence]) {
        aggregates(loaded, code, &mut lines);
    }
    lines
}

/// The method of a flowing attribute, by its full name.
pub(super) fn of_flow(loaded: &Loaded, name: &str) -> Lines {
    let (plan, mut lines) = (&loaded.plan, Lines::new());
    let flows = plan.model.flows.iter().zip(&plan.watchers);
    for (flow, watcher) in flows.filter(|it| plan.model.fields[it.0.field].name == name) {
        let Method { order, quantum, relative, is_stiff } = flow.method;
        let kind = if is_stiff { "linearly implicit" } else { "explicit" };
        let least =
            if quantum > 0.0 { format!("{quantum:e}, or if larger ") } else { String::new() };
        let method =
            format!("{kind}, of order {order}; the quantum is {least}{relative:e} of the value");
        lines.push((2, format!("method: {method}")));
        lines.extend(following(plan, watcher).into_iter().map(|line| (2, line)));
        aggregates(loaded, &watcher.followed.value, &mut lines);
    }
    lines
}

fn sharing(plan: &Plan, pool: &Pool) -> String {
    let template = &plan.model.templates[plan.model.events[pool.event].template];
    let (name, parent) = (&template.name, &plan.model.templates[template.parent].name);
    let within =
        if pool.by_parent.is_some() { format!(" within a {parent}") } else { String::new() };
    match pool.members {
        _ if plan.model.events[pool.event].template == ROOT => {
            "one clock, because it is the model's own event".into()
        }
        Members::Everyone => {
            format!("one shared clock, because every {name}{within} has the same rate")
        }
        Members::Some => format!(
            "one shared clock, because every {name}{within} that meets a condition has the same rate"
        ),
        Members::Paired(_) => format!(
            "a sum tree, because each {name} has a rate of its own: a factor times its pairwise sum"
        ),
        Members::Weighted => {
            format!("weighted draws, because each {name}{within} has a rate of its own")
        }
    }
}

fn following(
    plan: &Plan,
    Watcher { template, followed: Followed { reads, .. }, .. }: &Watcher,
) -> Vec<String> {
    let name = &plan.model.templates[*template].name;
    let reach = |read: &Read| match read.path.up {
        _ if *template == ROOT => 0,
        _ if read.path.origin == Origin::Referred => 3,
        0 if matches!(read.path.origin, Origin::Near(_)) => 4,
        0 if matches!(read.state, State::Pair(pair) if plan.pairs[pair].range.is_some())
            && read.path.origin == Origin::This =>
        {
            0
        }
        _ if read.path.origin != Origin::This || matches!(read.state, State::Pair(_)) => 2,
        up => up.min(2),
    };
    let subjects = [
        if *template == ROOT {
            "it is evaluated again".into()
        } else {
            format!("one {name} is evaluated again")
        },
        format!("slower: every {name} in a parent is evaluated again"),
        format!("slower: every {name} may be evaluated again"),
        format!("each {name} that refers to an entity is evaluated again"),
        format!("each {name} nearby is evaluated again"),
    ];
    let lines = subjects.into_iter().enumerate().filter_map(|(level, subject)| {
        let reads: Vec<_> =
            reads.iter().filter(|read| reach(read) == level && read.state != State::Time).collect();
        (!reads.is_empty())
            .then(|| format!("{subject} after a change of {}", states(plan, reads.into_iter())))
    });
    lines.collect()
}

fn states<'r>(plan: &Plan, reads: impl Iterator<Item = &'r Read>) -> String {
    let name = |template: usize| &plan.model.templates[template].name;
    let words = reads.map(|read| match read.state {
        State::Field(field) | State::Course(field) => listing([&plan.model.fields[field].name]),
        State::Children(template) => format!("the {} in a parent", name(template)),
        State::Members(template) | State::Presence(template) => {
            format!("which {} exist", name(template))
        }
        State::Alive(template) => format!("whether a {} is alive", name(template)),
        State::Parent(template) => format!("the parent of a {}", name(template)),
        State::Kept(kept) => format!("an aggregate over {}", name(plan.kept[kept].template)),
        State::Pair(pair) => format!("a pairwise sum over {}", name(plan.pairs[pair].source)),
        State::Time => "the time".into(),
    });
    words.collect::<indexmap::IndexSet<_>>().into_iter().collect::<Vec<_>>().join(", ")
}

fn aggregates(loaded: &Loaded, code: &Expr, lines: &mut Lines) {
    let plan = &loaded.plan;
    let name = |template: usize| &plan.model.templates[template].name;
    let (kind, method) = match code.op {
        Op::Kept(kept) => (
            "aggregate",
            format!(
                "kept up to date, because each {}'s term depends on it alone",
                name(plan.kept[kept].template)
            ),
        ),
        Op::Pair(pair) => (
            "pairwise sum",
            match plan.pairs[pair].tabulation {
                Some(_) => "kept up to date from a table, because its weights never change".into(),
                None if let Some(range) = &plan.pairs[pair].range => in_range(plan, pair, range),
                None => format!(
                    "kept up to date, at one term for each {} when a source changes",
                    name(plan.pairs[pair].receiver)
                ),
            },
        ),
        Op::Tabulated(table) => (
            "pick",
            match plan.tables[table].key {
                ROOT => "tabulated, because its weights never change".into(),
                key => {
                    format!("tabulated for each {}, because its weights never change", name(key))
                }
            },
        ),
        Op::Near(circle) => {
            ("search", format!("the spatial index finds the {} nearby", name(circle.template)))
        }
        Op::Fold(_, Domain::Template(template), _) => {
            ("aggregate", format!("slower: it goes through the {} at each use", name(template)))
        }
        _ => return code.args.iter().for_each(|arg| aggregates(loaded, arg, lines)),
    };
    let line = (2, format!("{kind} on line {}: {method}", loaded.sources.line(code.span).0));
    if !lines.contains(&line) {
        lines.push(line);
    }
    match code.op {
        Op::Fold(..) | Op::Near(_) => {
            code.args.iter().for_each(|arg| aggregates(loaded, arg, lines))
        }
        Op::Tabulated(_) if code.args[1].circle().is_some() => {
            aggregates(loaded, &code.args[1], lines)
        }
        _ => {}
    }
}

fn in_range(plan: &Plan, pair: usize, range: &Range) -> String {
    let pair = &plan.pairs[pair];
    let is_far = |read: &&Read| {
        read.path != Path::OWN && (read.path.origin, read.path.up) != (Origin::Local(pair.local), 0)
    };
    let far: Vec<_> = pair.term.reads.iter().filter(is_far).collect();
    let method = format!(
        "kept up to date for each {} nearby, through the spatial index",
        plan.model.templates[pair.receiver].name
    );
    match far.is_empty() || range.factors.is_some() {
        true => method,
        false => format!(
            "{method}; slower: all are added anew after a change of {}",
            states(plan, far.into_iter())
        ),
    }
}
