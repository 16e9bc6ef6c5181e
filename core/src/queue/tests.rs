//! The queue against a plain ordered map.

use super::*;
use crate::random::Stream;
use std::collections::BTreeMap;

/// Delays of many shapes: ties, zeros, and scales from 1e-12 to 1e12.
fn delay(shape: u64, stream: &mut Stream) -> f64 {
    match (shape + u64::from(stream.below(8) == 0) * u64::from(stream.below(5))) % 5 {
        0 => stream.exponential(),
        1 => f64::from(stream.below(3)),
        2 => 0.0,
        3 => 10f64.powi(stream.below(25) as i32 - 12),
        _ => 100.0 + stream.uniform() * 1e-9,
    }
}

#[test]
fn the_queue_agrees_with_an_ordered_map_on_random_operations() {
    for case in 0..60 {
        let mut stream = Stream::new(7, case);
        let (mut queue, mut plain) = (Queue::default(), BTreeMap::new());
        let mut now = 0.0;
        let steps = if case < 55 { 6000 } else { 200_000 };
        for tie in 0..steps {
            let growing = tie / (steps / 4) % 2 == 0;
            if stream.below(10) < if growing { 8 } else { 3 } {
                let time: f64 = now + delay(case, &mut stream);
                let order = u64::from(stream.below(3)) << 52 | tie;
                let entry = Entry::new(time.to_bits(), order, 0, 0, 0);
                queue.push(entry);
                plain.insert((entry.time, order), entry);
            } else if stream.below(steps as u32 / 15) == 0 {
                queue.retain(|entry| entry.order % 3 != 0);
                plain.retain(|_, entry| entry.order % 3 != 0);
            } else {
                let first = queue.peek(|_| {});
                assert_eq!(first, plain.values().next().copied(), "case {case}");
                // Looking is not taking: something earlier may still be scheduled.
                if let Some(first) = first.filter(|_| stream.below(5) != 0) {
                    queue.drop_first();
                    plain.pop_first();
                    now = f64::from_bits(first.time);
                }
            }
            assert_eq!(queue.len(), plain.len());
        }
        for expected in plain.values() {
            assert_eq!(queue.peek(|_| {}), Some(*expected), "case {case}");
            queue.drop_first();
        }
        assert_eq!(queue.peek(|_| {}), None);
    }
}
