//! How much callers may hold at once: connections, open calls and request bytes.

use std::{
    pin::pin,
    sync::{Arc, Mutex},
};

use rustc_hash::FxHashMap;
use tokio::sync::Notify;

use super::CallError;
use crate::{
    pipeline::{Priority, lock},
    settings::Settings,
};

/// The hint is drawn from this range, so that refused callers do not all return together.
const RETRY_MILLISECONDS: std::ops::Range<u64> = 250..750;

#[derive(Default)]
struct Usage {
    total: usize,
    by_holder: FxHashMap<u64, usize>,
}

/// A limited amount. No holder gets over three quarters, so none can shut the others out.
pub struct Budget {
    /// The setting that the limit comes from.
    setting: &'static str,
    limit: usize,
    usage: Mutex<Usage>,
    freed: Notify,
}

impl Budget {
    pub fn new(setting: &'static str, limit: usize) -> Arc<Self> {
        Arc::new(Self { setting, limit, usage: Mutex::default(), freed: Notify::new() })
    }

    pub fn used(&self) -> usize {
        lock(&self.usage).total
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    pub fn try_take(self: &Arc<Self>, holder: u64, amount: usize) -> Result<Permit, CallError> {
        let mut permit = Permit { budget: Arc::clone(self), holder, amount: 0 };
        permit.try_grow_to(amount).map(|()| permit)
    }
}

/// A part of a [`Budget`], until it is dropped.
pub struct Permit {
    budget: Arc<Budget>,
    holder: u64,
    amount: usize,
}

impl Permit {
    pub fn try_grow_to(&mut self, amount: usize) -> Result<(), CallError> {
        let Budget { setting, limit, .. } = *self.budget;
        let more = amount.saturating_sub(self.amount);
        let mut usage = lock(&self.budget.usage);
        let held = usage.by_holder.get(&self.holder).copied().unwrap_or(0);
        if more == 0 {
            return Ok(());
        } else if usage.total + more > limit {
            return Err(busy(format!("the server is at its limit of {setting} = {limit}")));
        } else if held > self.amount && held + more > limit - limit / 4 {
            return Err(busy(format!(
                "one caller may hold three quarters of the limit of {setting} = {limit}"
            )));
        }
        usage.total += more;
        usage.by_holder.insert(self.holder, held + more);
        self.amount = amount;
        Ok(())
    }

    pub async fn grow_to(&mut self, amount: usize) {
        let budget = Arc::clone(&self.budget);
        loop {
            let mut freed = pin!(budget.freed.notified());
            freed.as_mut().enable();
            match self.try_grow_to(amount) {
                Ok(()) => return,
                Err(_) => freed.await,
            }
        }
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        if self.amount == 0 {
            return;
        }
        let mut usage = lock(&self.budget.usage);
        usage.total -= self.amount;
        let left = usage.by_holder.remove(&self.holder).unwrap_or(0) - self.amount;
        if left > 0 {
            usage.by_holder.insert(self.holder, left);
        }
        self.budget.freed.notify_waiters();
    }
}

/// The budgets of one priority. Bulk calls never use those of live ones.
pub struct Budgets {
    pub calls: Arc<Budget>,
    pub bytes: Arc<Budget>,
}

impl Budgets {
    pub fn new(priority: Priority, settings: &Settings) -> Self {
        let calls = match priority {
            Priority::Live => Budget::new("max_live_calls", settings.max_live_calls),
            Priority::Bulk => Budget::new("max_calls", settings.max_calls),
        };
        Self { calls, bytes: Budget::new("max_admitted_bytes", settings.max_admitted_bytes) }
    }
}

fn busy(cause: String) -> CallError {
    CallError::Busy { cause, retry_milliseconds: rand::random_range(RETRY_MILLISECONDS) }
}
