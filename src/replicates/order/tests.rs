//! The order of rows and the bounds on memory, with made-up rows in place of a model.

use std::thread;

use super::*;

/// Keeps the first cell of each stretch, and fails at the one it is told to.
#[derive(Default)]
struct Seen {
    marks: Vec<u64>,
    refuse: Option<u64>,
}

impl Observer for Seen {
    fn observe(&mut self, rows: &Rows) -> Result<(), Failure> {
        let mark = rows.monitors[0][0];
        if self.refuse == Some(mark) {
            return Err(Failure::System("refused".into()));
        }
        self.marks.push(mark);
        Ok(())
    }
}

fn rows(mark: u64, bytes: usize) -> Rows {
    let mut cells = vec![0; bytes / 8];
    cells[0] = mark;
    Rows { monitors: vec![cells], ..Rows::default() }
}

fn fail(message: &str) -> Then {
    Then::Fail(Failure::System(message.into()))
}

fn message(order: Order) -> Option<String> {
    order.finish().0.map(|failure| failure.to_string())
}

#[test]
fn rows_from_many_threads_are_seen_in_order_and_never_pile_up() {
    const THREADS: usize = 4;
    const STRETCH: usize = 16 << 20;
    let mut seen = Seen::default();
    let order = Order::new(1..41, THREADS, vec![&mut seen]);
    let work = || {
        let mut most = 0;
        while let Some(batch) = order.next_batch(1) {
            for part in 0..10 {
                let then = if part < 9 { Then::More } else { Then::Done };
                order.hand_in(&batch, rows(batch.replicates.start * 10 + part, STRETCH), then);
                most = most.max(order.lock().bytes);
                thread::yield_now();
            }
        }
        most
    };
    let most = thread::scope(|scope| {
        [(); THREADS].map(|()| scope.spawn(work)).map(|worker| worker.join().unwrap())
    });
    // Past the limit, each thread may still end one batch and hand in a stretch of another.
    assert!(most.iter().all(|&bytes| bytes <= THREADS * (PAUSE_BYTES + 2 * STRETCH)), "{most:?}");
    assert_eq!(message(order), None);
    assert_eq!(seen.marks, Vec::from_iter(10..410));
}

#[test]
fn the_batch_whose_turn_it_is_streams_before_it_ends() {
    let mut seen = Seen::default();
    let order = Order::new(1..3, 2, vec![&mut seen]);
    let [first, second] = [(); 2].map(|()| order.next_batch(1).unwrap());
    order.hand_in(&second, rows(2, 8), Then::Done);
    order.hand_in(&first, rows(1, 8), Then::More);
    drop(order);
    assert_eq!(seen.marks, [1]);
}

#[test]
fn an_earlier_fault_wins_even_if_it_is_met_later() {
    let mut seen = Seen::default();
    let order = Order::new(1..10, 4, vec![&mut seen]);
    let [first, second, third, fourth] = [(); 4].map(|()| order.next_batch(1).unwrap());
    order.hand_in(&third, rows(3, 8), fail("third"));
    assert!(order.wants(&second) && !order.wants(&fourth) && order.next_batch(1).is_none());
    order.hand_in(&second, rows(2, 8), fail("second"));
    order.hand_in(&fourth, rows(4, 8), Then::Done);
    order.hand_in(&first, rows(1, 8), Then::Done);
    assert_eq!(message(order).unwrap(), "second");
    assert_eq!(seen.marks, [1, 2]);
}

#[test]
fn an_observer_that_fails_ends_the_run() {
    let mut seen = Seen { refuse: Some(1), ..Seen::default() };
    let order = Order::new(1..10, 2, vec![&mut seen]);
    let [first, second] = [(); 2].map(|()| order.next_batch(1).unwrap());
    order.hand_in(&second, rows(2, 8), Then::More);
    order.hand_in(&first, rows(1, 8), Then::Done);
    assert!(!order.wants(&second) && order.next_batch(1).is_none());
    assert_eq!(message(order).unwrap(), "refused");
    assert!(seen.marks.is_empty());
}

#[test]
fn no_batch_spans_two_rounds_or_follows_one_that_was_interrupted() {
    let mut seen = Seen::default();
    let order = Order::new(1..31, 1, vec![&mut seen]).with_breaks(Some(10), 20);
    for (replicates, then) in
        [(1..11, Then::Done), (11..20, Then::Done), (20..21, Then::Interrupted)]
    {
        let batch = order.next_batch(100).unwrap();
        assert_eq!(batch.replicates, replicates);
        order.hand_in(&batch, rows(replicates.start, 8), then);
    }
    assert!(order.next_batch(1).is_none());
}
