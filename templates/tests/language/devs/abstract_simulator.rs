//! The abstract simulators of Parallel DEVS (Chow and Zeigler) and Classic DEVS (Zeigler), taken
//! literally: a processor for each model, and messages that go up and down the hierarchy.

/// Each a port and a value.
pub type Bag = Vec<(usize, f64)>;

pub trait Atomic {
    /// The time already spent in the first state.
    fn elapsed(&self) -> f64;
    fn time_advance(&self) -> f64;
    fn output(&self) -> Bag;
    fn internal(&mut self);
    fn external(&mut self, elapsed: f64, bag: &Bag);
    fn confluent(&mut self, elapsed: f64, bag: &Bag);
}

/// A child and its port; with no child, the coupled model's own port.
pub type End = (Option<usize>, usize);

pub struct Coupling {
    pub from: End,
    pub to: End,
    pub transfer: Box<dyn Fn(f64) -> f64>,
}

pub enum Model<A> {
    Atomic(A),
    Coupled { children: Vec<Processor<A>>, couplings: Vec<Coupling>, select: Vec<usize> },
}

pub struct Processor<A> {
    model: Model<A>,
    last: f64,
    pub next: f64,
    /// What its parent has gathered for its next transition.
    mail: Bag,
}

/// Hands on what a child, or the model itself, has sent. Gives what leaves the model.
fn route<A>(
    from: Option<usize>,
    sent: &Bag,
    couplings: &[Coupling],
    children: &mut [Processor<A>],
) -> Bag {
    let mut leaving = Bag::new();
    for &(port, value) in sent {
        for Coupling { to, transfer, .. } in couplings.iter().filter(|it| it.from == (from, port)) {
            let bag = to.0.map_or(&mut leaving, |child| &mut children[child].mail);
            bag.push((to.1, transfer(value)));
        }
    }
    leaving
}

/// Is shown each atomic after each of its transitions.
pub type Witness<'w, A> = &'w mut dyn FnMut(&A);

impl<A: Atomic> Processor<A> {
    /// The i-message.
    pub fn new(model: Model<A>) -> Self {
        let last = if let Model::Atomic(atomic) = &model { -atomic.elapsed() } else { 0.0 };
        let mut processor = Self { model, last, next: 0.0, mail: Bag::new() };
        processor.reschedule(last);
        processor
    }

    fn reschedule(&mut self, time: f64) {
        self.last = time;
        self.next = match &self.model {
            Model::Atomic(atomic) => time + atomic.time_advance(),
            Model::Coupled { children, .. } => {
                children.iter().map(|child| child.next).fold(f64::INFINITY, f64::min)
            }
        };
    }

    /// Parallel DEVS: the @-message, which is answered with the output.
    pub fn collect(&mut self, time: f64) -> Bag {
        match &mut self.model {
            _ if self.next != time => Bag::new(),
            Model::Atomic(atomic) => atomic.output(),
            Model::Coupled { children, couplings, .. } => (0..children.len())
                .flat_map(|child| {
                    route(Some(child), &children[child].collect(time), couplings, children)
                })
                .collect(),
        }
    }

    /// Parallel DEVS: the *-message, with the bag of inputs.
    pub fn transit(&mut self, time: f64, bag: &Bag, witness: Witness<A>) {
        assert!((self.last..=self.next).contains(&time));
        match &mut self.model {
            Model::Atomic(atomic) => {
                match (time == self.next, bag.is_empty()) {
                    (true, true) => atomic.internal(),
                    (true, false) => atomic.confluent(time - self.last, bag),
                    (false, false) => atomic.external(time - self.last, bag),
                    (false, true) => return,
                }
                witness(atomic);
            }
            Model::Coupled { children, couplings, .. } => {
                route(None, bag, couplings, children);
                for child in children {
                    let mail = std::mem::take(&mut child.mail);
                    child.transit(time, &mail, witness);
                }
            }
        }
        self.reschedule(time);
    }

    /// Classic DEVS: the *-message, which is answered with the output.
    pub fn fire(&mut self, time: f64, witness: Witness<A>) -> Bag {
        assert_eq!(time, self.next);
        let sent = match &mut self.model {
            Model::Atomic(atomic) => {
                let sent = atomic.output();
                atomic.internal();
                witness(atomic);
                sent
            }
            Model::Coupled { children, couplings, select } => {
                let chosen = *select.iter().find(|&&child| children[child].next == time).unwrap();
                let sent = children[chosen].fire(time, witness);
                let leaving = route(Some(chosen), &sent, couplings, children);
                Self::deliver(children, time, witness);
                leaving
            }
        };
        self.reschedule(time);
        sent
    }

    /// Classic DEVS: the x-message, which holds what arrives on all ports.
    pub fn receive(&mut self, time: f64, bag: &Bag, witness: Witness<A>) {
        assert!((self.last..=self.next).contains(&time));
        match &mut self.model {
            Model::Atomic(atomic) => {
                atomic.external(time - self.last, bag);
                witness(atomic);
            }
            Model::Coupled { children, couplings, .. } => {
                route(None, bag, couplings, children);
                Self::deliver(children, time, witness);
            }
        }
        self.reschedule(time);
    }

    fn deliver(children: &mut [Self], time: f64, witness: Witness<A>) {
        for child in children.iter_mut().filter(|child| !child.mail.is_empty()) {
            let mail = std::mem::take(&mut child.mail);
            child.receive(time, &mail, witness);
        }
    }
}
