//! Bounds the work on one spectrum, and lets a supervisor interrupt it.
//!
//! Work is counted and not timed, so that a result never depends on the machine or its load. Each
//! loop states what a round costs, in units of about a nanosecond of the machine of
//! docs/methods/performance.md. The `worst` scenario of the load benchmark checks those costs.

use std::cell::Cell;

pub type Work = i64;

/// The supervisor is asked after this much.
const REPORT_INTERVAL: Work = 200_000;

/// Can pause or stop a search that is under way.
pub trait Supervisor {
    /// False stops the work, whose result is then worthless. It may block meanwhile.
    fn may_go_on(&self) -> bool;
}

/// One budget of work.
pub struct Meter<'a> {
    left: Cell<Work>,
    until_report: Cell<Work>,
    ran_out: Cell<bool>,
    stopped: Cell<bool>,
    supervisor: Option<&'a dyn Supervisor>,
}

impl<'a> Meter<'a> {
    pub fn new(budget: Work, supervisor: Option<&'a dyn Supervisor>) -> Self {
        Self {
            left: Cell::new(budget),
            until_report: Cell::new(REPORT_INTERVAL),
            ran_out: Cell::new(false),
            stopped: Cell::new(false),
            supervisor,
        }
    }

    pub fn unlimited() -> Self {
        Self::new(Work::MAX, None)
    }

    /// Counts work. False if the loop must end.
    #[inline]
    pub fn spend(&self, work: Work) -> bool {
        self.left.set(self.left.get() - work);
        self.until_report.set(self.until_report.get() - work);
        if self.until_report.get() < 0 {
            self.report();
        }
        if self.left.get() < 0 {
            self.ran_out.set(true);
        }
        !self.is_spent()
    }

    /// Asks the supervisor now. False if it has stopped the work.
    pub fn report(&self) -> bool {
        self.until_report.set(REPORT_INTERVAL);
        if !self.stopped.get() && self.supervisor.is_some_and(|it| !it.may_go_on()) {
            self.stopped.set(true);
        }
        !self.stopped.get()
    }

    #[inline]
    pub fn is_spent(&self) -> bool {
        self.left.get() < 0 || self.stopped.get()
    }

    /// Whether any loop has been cut short.
    pub fn ran_out(&self) -> bool {
        self.ran_out.get()
    }

    /// Keeps a quarter of what is left from `work`, so that one loop cannot starve the next.
    pub fn with_reserve<T>(&self, work: impl FnOnce() -> T) -> T {
        let reserve = self.left.get().max(0) / 4;
        self.left.set(self.left.get() - reserve);
        let result = work();
        self.left.set(self.left.get() + reserve);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounds(meter: &Meter) -> usize {
        (0..).take_while(|_| meter.spend(10)).count()
    }

    #[test]
    fn an_endless_loop_leaves_a_quarter_for_the_next() {
        let meter = Meter::new(1000, None);
        assert_eq!(meter.with_reserve(|| rounds(&meter)), 75);
        assert!(meter.ran_out() && !meter.is_spent());
        assert_eq!(rounds(&meter), 24);
    }

    #[test]
    fn a_supervisor_ends_a_loop_that_has_budget_left() {
        struct Refuses;
        impl Supervisor for Refuses {
            fn may_go_on(&self) -> bool {
                false
            }
        }
        let meter = Meter::new(Work::MAX, Some(&Refuses));
        assert_eq!(rounds(&meter), 20_000);
        assert!(meter.is_spent() && !meter.ran_out());
    }
}
