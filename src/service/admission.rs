//! How much callers may hold at once: connections, open calls and request bytes.

use std::{
    pin::pin,
    sync::{Arc, Mutex},
    time::Duration,
};

use rustc_hash::FxHashMap;
use tokio::sync::Notify;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::{
    pipeline::{Priority, lock},
    settings::Settings,
};

/// The hint is drawn from this range, so that refused callers do not all return together.
const RETRY_MILLISECONDS: std::ops::Range<u64> = 250..750;

#[derive(Default)]
struct Holdings {
    total: usize,
    by_holder: FxHashMap<u64, usize>,
}

/// A limited amount. No holder gets more than three quarters, so one caller cannot shut the others out.
pub struct Budget {
    /// The setting that the limit comes from.
    setting: &'static str,
    limit: usize,
    holdings: Mutex<Holdings>,
    freed: Notify,
}

impl Budget {
    pub fn new(setting: &'static str, limit: usize) -> Arc<Self> {
        Arc::new(Self { setting, limit, holdings: Mutex::default(), freed: Notify::new() })
    }

    pub fn used(&self) -> usize {
        lock(&self.holdings).total
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// The error is `RESOURCE_EXHAUSTED` with a retry hint.
    pub fn try_take(self: &Arc<Self>, holder: u64, amount: usize) -> Result<Permit, Status> {
        let Self { setting, limit, .. } = **self;
        let mut holdings = lock(&self.holdings);
        let held = holdings.by_holder.get(&holder).copied().unwrap_or(0);
        if holdings.total + amount > limit {
            return Err(busy(format!("the server is at its limit of {setting} = {limit}")));
        }
        if held > 0 && held + amount > limit - limit / 4 {
            return Err(busy(format!(
                "one connection may hold three quarters of the limit of {setting} = {limit}"
            )));
        }
        holdings.total += amount;
        holdings.by_holder.insert(holder, held + amount);
        Ok(Permit { budget: Arc::clone(self), holder, amount })
    }

    pub async fn take(self: &Arc<Self>, holder: u64, amount: usize) -> Permit {
        loop {
            let mut freed = pin!(self.freed.notified());
            freed.as_mut().enable();
            match self.try_take(holder, amount) {
                Ok(permit) => return permit,
                Err(_) => freed.await,
            }
        }
    }
}

/// A part of a [`Budget`], until it is dropped.
pub struct Permit {
    budget: Arc<Budget>,
    holder: u64,
    amount: usize,
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut holdings = lock(&self.budget.holdings);
        holdings.total -= self.amount;
        let left = holdings.by_holder.remove(&self.holder).unwrap_or(0) - self.amount;
        if left > 0 {
            holdings.by_holder.insert(self.holder, left);
        }
        self.budget.freed.notify_waiters();
    }
}

/// The room of one priority. Bulk calls never use that of live ones.
pub struct Room {
    pub calls: Arc<Budget>,
    pub bytes: Arc<Budget>,
}

impl Room {
    pub fn new(priority: Priority, settings: &Settings) -> Self {
        let calls = match priority {
            Priority::Live => Budget::new("max_live_calls", settings.max_live_calls),
            Priority::Bulk => Budget::new("max_calls", settings.max_calls),
        };
        Self { calls, bytes: Budget::new("max_admitted_bytes", settings.max_admitted_bytes) }
    }
}

/// Gives the hint both ways: as `RetryInfo`, and as the trailer that gRPC's own retry policy obeys.
fn busy(cause: String) -> Status {
    let delay = rand::random_range(RETRY_MILLISECONDS);
    let details = ErrorDetails::with_retry_info(Some(Duration::from_millis(delay)));
    let mut status = Status::with_error_details(
        Code::ResourceExhausted,
        format!("{cause}; retry in {delay} ms"),
        details,
    );
    status.metadata_mut().insert("grpc-retry-pushback-ms", delay.into());
    status
}

/// A request that is too large, which no retry can mend.
pub fn too_large(cause: String) -> Status {
    let mut status = Status::resource_exhausted(cause);
    status.metadata_mut().insert("grpc-retry-pushback-ms", (-1).into());
    status
}
