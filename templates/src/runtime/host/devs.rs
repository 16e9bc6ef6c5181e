//! What compiled code asks of the DEVS network, and of messages.

use intersite_core::devs::{NONE, Node};
use intersite_core::{Handle, Row};
use intersite_plugins::Phase;

use super::{Runtime, Tried};
use crate::runtime::position;
use crate::text::number;
use crate::tree::Checked;

fn text(model: &Checked, index: usize) -> &str {
    model.texts.get_index(index).map_or("?", String::as_str)
}

hosts! {
    fn devs_step(runtime) -> Tried {
        runtime.take_step()
    }

    fn initial_count(runtime, kind: usize) -> f64 {
        let state = runtime.devs();
        let count = state.awaited[kind].len();
        if let Some(template) = state.awaited[kind].first().map(|&node| state.template(node)) {
            state.nodes[template].reserve(count + 256);
            runtime.kernel.entities.reserve(template, count);
        }
        count as f64
    }

    fn next_component(runtime, kind: usize) {
        let state = runtime.devs();
        let node = state.awaited[kind][state.created[kind]];
        state.created[kind] += 1;
        state.creating = (node, state.start.blueprints[0].given(node));
    }

    fn is_set(runtime, field: usize) -> bool {
        runtime.devs().creating.1.iter().any(|given| given.0 == field)
    }

    fn set_value(runtime, field: usize) -> u64 {
        runtime.devs().creating.1.iter().find(|given| given.0 == field).map_or(0, |given| given.1)
    }

    fn bind_component(runtime, entity: u64) {
        let state = runtime.devs();
        let (node, _) = std::mem::replace(&mut state.creating, (NONE, &[]));
        state.bind(node, state.template(node), Handle(entity).row());
    }

    fn begin_components(runtime) -> Tried {
        (0..runtime.devs().network.structure.nodes()).try_for_each(|node| runtime.start_component(node))?;
        runtime.settle_structure()
    }

    fn set_elapsed(runtime, elapsed: f64) -> Tried {
        runtime.devs().elapsed = elapsed;
        let complaint = || format!("`elapsed` must be 0 or more, and finite, but it is {}", number(elapsed));
        (0.0..f64::INFINITY).contains(&elapsed).then_some(()).ok_or_else(complaint)
    }

    fn bad_advance(_, _: (), advance: f64) -> Tried {
        Err(format!("a time advance cannot be negative or NaN, but this one is {}", number(advance)))
    }

    fn past_time(_, _: (), time: f64) -> Tried {
        Err(format!("`at` gives {}, which is {}", number(time), if time.is_nan() { "no time" } else { "in the past" }))
    }

    fn overdue(_, _: (), elapsed: f64, advance: f64) -> Tried {
        Err(format!("`elapsed` is {}, which is more than the first time advance of {}", number(elapsed), number(advance)))
    }

    fn elapsed(runtime) -> f64 {
        let (now, network) = (runtime.kernel.now(), &runtime.devs().network);
        now - network.clock(network.current()).last
    }

    fn is_due(runtime) -> bool {
        runtime.devs().network.is_due()
    }

    fn bag_length(runtime, input: u32) -> f64 {
        f64::from(runtime.devs().network.count(input) as u32)
    }

    fn bag_item(runtime, input: u32, index: f64) -> Tried<u64> {
        let network = &runtime.devs().network;
        let (count, mut bag) = (network.count(input), network.backwards(input));
        Ok(bag.nth(count - 1 - position(index, count)?).unwrap_or(0))
    }

    fn bag(runtime, input: u32, list: u64) -> Tried<u64> {
        let Some(state) = &runtime.devs else { return Ok(list) };
        runtime.lists.fill_backwards(list, state.network.backwards(input)).map(|()| list)
    }

    fn send(runtime, port: u32, value: u64) -> Tried {
        let state = runtime.devs();
        state.network.send(port, value).map_err(|halt| state.explain(halt))
    }

    fn inject(runtime, input: u32, node: Node, value: u64) -> Tried {
        let state = runtime.devs();
        state.network.inject(node, input, value).map_err(|halt| state.explain(halt))?;
        runtime.settle_structure()
    }

    fn message_at_hand(runtime) -> u64 {
        runtime.devs().at_hand.0
    }

    fn captured(runtime, at: usize) -> u64 {
        runtime.devs().at_hand.1[at]
    }

    fn around(runtime) -> Node {
        let network = &runtime.devs().network;
        let acting = Some(network.current()).filter(|&node| node != NONE && node != 0);
        acting.map_or(0, |node| network.structure.component(node).parent)
    }

    fn node_of(runtime, template: usize, row: Row) -> Tried<Node> {
        runtime.devs().node(template, row).ok_or_else(|| "this entity is no component".into())
    }

    fn locate(runtime, from: Node, path: usize) -> Tried<Node> {
        let (path, state) = (text(runtime.model, path), runtime.devs());
        state.devs.locate(&state.network.structure, from, path)
    }

    fn add_atomic(runtime, kind: u32, parent: Node, entity: u64) -> Tried<u64> {
        runtime.add_atomic(kind, parent, Handle(entity)).map(|()| entity)
    }

    fn add_coupled(runtime, blueprint: usize, parent: Node, entity: u64) -> Tried<u64> {
        runtime.add_coupled(blueprint, parent, Handle(entity)).map(|()| entity)
    }

    fn remove_component(runtime, node: Node) -> Tried {
        runtime.remove_component(node)
    }

    fn couple(runtime, from: Node, source: usize, to: Node, target: usize) -> Tried {
        runtime.change_coupling([(from, text(runtime.model, source)), (to, text(runtime.model, target))], true)
    }

    fn uncouple(runtime, from: Node, source: usize, to: Node, target: usize) -> Tried {
        runtime.change_coupling([(from, text(runtime.model, source)), (to, text(runtime.model, target))], false)
    }

    fn call_native(runtime, kind: usize, phase: usize, row: Row) -> Tried {
        let called = runtime.call_native(kind, Phase::ALL[phase], row);
        called.map(drop).map_err(|_| std::mem::take(&mut runtime.complaint))
    }

    fn shown(runtime, at: usize) -> u64 {
        runtime.natives.shown[at]
    }

    fn native_advance(runtime) -> f64 {
        runtime.natives.advance
    }

    fn new_message(runtime, width: usize, a: u64, b: u64, c: u64) -> Tried<u64> {
        runtime.messages.begin(width, [a, b, c])
    }

    fn more_fields(runtime, count: usize, a: u64, b: u64, c: u64) {
        runtime.messages.words.extend([a, b, c].into_iter().take(count));
    }

    fn message_field(runtime, field: usize, message: u64) -> u64 {
        runtime.messages.field(message, field)
    }
}
