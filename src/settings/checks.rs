//! The form and the range that each setting must have.

use super::Settings;
use crate::search::MAX_BEAM;

impl Settings {
    pub(super) fn check(&self) -> Result<(), String> {
        const YEAR: f64 = 365.0 * 86_400.0;
        self.filters.check()?;
        let is_unusable = |prefix: &str| prefix.is_empty() || prefix.contains(char::is_whitespace);
        if self.decoy_prefix.as_deref().is_some_and(is_unusable) {
            let advice = "give the start of the decoys' accessions, such as DECOY_";
            return Err(format!("decoy_prefix: {advice}"));
        }
        let addresses = [("listen", &self.listen), ("metrics_listen", &self.metrics_listen)];
        let http = self.http_listen.as_ref().map(|address| ("http_listen", address));
        for (key, address) in addresses.into_iter().chain(http) {
            if !address
                .rsplit_once(':')
                .is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok())
            {
                return Err(format!(
                    "{key}: {address:?} is not a host and port, such as 127.0.0.1:50051"
                ));
            }
        }
        let within =
            |key: &str, value: f64, low: f64, high: f64| match (low..=high).contains(&value) {
                true => Ok(()),
                false => Err(format!("{key}: {value} is outside the limits of {low} to {high}")),
            };
        within("threads", self.threads.unwrap_or(1) as f64, 1.0, 1024.0)?;
        within("max_batch", self.max_batch.unwrap_or(1) as f64, 1.0, 65_536.0)?;
        within("max_request_bytes", self.max_request_bytes as f64, 1024.0, f64::from(i32::MAX))?;
        within("max_admitted_bytes", self.max_admitted_bytes as f64, 1024.0, 1e12)?;
        within("max_calls", self.max_calls as f64, 1.0, 65_536.0)?;
        within("max_live_calls", self.max_live_calls as f64, 1.0, 65_536.0)?;
        within("max_uploads", self.max_uploads as f64, 1.0, 1024.0)?;
        within("max_upload_bytes", self.max_upload_bytes as f64, 1024.0, 1e15)?;
        within("queue_capacity", self.queue_capacity as f64, 1.0, 1e7)?;
        within("max_connections", self.max_connections as f64, 1.0, 1e6)?;
        within("max_beam", self.max_beam.unwrap_or(1) as f64, 1.0, MAX_BEAM.into())?;
        self.tolerance_cap()?;
        within("stuck_worker_seconds", self.stuck_worker_seconds, 0.1, YEAR)?;
        within("connect_seconds", self.connect_seconds, 0.0, YEAR)?;
        within("retry_seconds", self.retry_seconds, 0.0, YEAR)?;
        within("stall_timeout_seconds", self.stall_timeout_seconds, 0.1, YEAR)?;
        within("max_connection_age_seconds", self.max_connection_age_seconds, 0.0, YEAR)?;
        within("reload_interval_seconds", self.reload_interval_seconds, 0.0, YEAR)?;
        within("drain_delay_seconds", self.drain_delay_seconds, 0.0, YEAR)?;
        within("drain_timeout_seconds", self.drain_timeout_seconds, 0.0, YEAR)?;
        self.jobs
            .ranges()
            .into_iter()
            .try_for_each(|(key, value, low, high)| within(key, value, low, high))
    }
}
