//! Every Prometheus metric, with its help text. A label's value comes from the code or the
//! operator, never a caller.
//!
//! Each series exists from the start, so that `increase` sees its first event.

use std::{
    sync::{Arc, LazyLock},
    time::Duration,
};

use metrics::{counter, describe_counter, describe_gauge, describe_histogram, gauge, histogram};
use metrics_exporter_prometheus::{Matcher, PrometheusBuilder, PrometheusHandle};

use super::{State, error::CODE_NAMES, record::Method};
use crate::{
    identify::{CONFIDENT, Outcome, Status},
    pipeline::{NamedModel, Priority},
    wire::JobState,
};

const PRIORITIES: [Priority; 2] = [Priority::Live, Priority::Bulk];
const SECONDS: &[f64] = &[
    0.001, 0.0025, 0.005, 0.01, 0.015, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 15.0, 60.0,
    300.0,
];
const SIZES: &[f64] = &[1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 1024.0];
const CONFIDENCES: &[f64] = &[0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];
const PPM: &[f64] = &[-20.0, -10.0, -5.0, -2.5, -1.0, 0.0, 1.0, 2.5, 5.0, 10.0, 20.0];
const COUNTERS: &[(&str, &str)] = &[
    ("novostream_calls_total", "Calls that have ended, by method and gRPC code."),
    ("novostream_spectra_total", "Spectra answered, by model and status."),
    ("novostream_spectra_cut_short_total", "Spectra whose work ran out of its budget."),
    ("novostream_caller_calls_total", "Calls that have ended, by the name of their token."),
    ("novostream_caller_spectra_total", "Results sent, by the name of the call's token."),
    ("novostream_jobs_ended_total", "Jobs that this server has ended, by state."),
    ("novostream_job_tries_lost_total", "Tries at a job that a server's death or fault has cost."),
    ("novostream_job_store_errors_total", "Failed calls to the jobs' database or files."),
    ("novostream_worker_failures_total", "Workers replaced after a panic or a device error."),
    (
        "novostream_reloads_total",
        "Tries to read a model, a database, the tokens or the certificates again.",
    ),
    (
        "novostream_log_lines_dropped_total",
        "Log lines lost because standard error did not take them in time.",
    ),
    (
        "novostream_connections_refused_total",
        "Connections closed at the limit, or by a failed TLS handshake.",
    ),
];
const GAUGES: &[(&str, &str)] = &[
    ("novostream_build_info", "1, with the version as a label."),
    ("novostream_model_info", "1 for a model that answers new calls, 0 for one that was replaced."),
    ("novostream_ready", "1 if the server is warm, has a working worker and is not shutting down."),
    ("novostream_workers", "Worker threads."),
    ("novostream_workers_ready", "Worker threads whose engine works."),
    ("novostream_workers_stuck", "Worker threads with no progress within stuck_worker_seconds."),
    ("novostream_certificate_expiry_timestamp_seconds", "When the server's certificate expires."),
    ("novostream_queue_depth", "Spectra that wait in the queue."),
    (
        "novostream_backlog_spectra",
        "Spectra of admitted requests that have not entered the queue yet.",
    ),
    ("novostream_open_calls", "Sequencing calls that are open."),
    ("novostream_open_calls_limit", "The most sequencing calls that may be open."),
    ("novostream_admitted_bytes", "Request bytes that are held."),
    ("novostream_admitted_bytes_limit", "The most request bytes that may be held."),
    ("novostream_connections", "Open gRPC and HTTP connections."),
    (
        "novostream_reloads_failing",
        "Models, databases, token files and certificates whose latest version was refused.",
    ),
    ("novostream_jobs_queued", "Jobs that wait. Replicas that share a store report the same."),
    ("novostream_jobs_queued_limit", "The most jobs that may wait."),
    ("novostream_jobs_running", "Jobs that run, on any replica."),
    ("novostream_oldest_queued_job_seconds", "How long ago the oldest waiting job was submitted."),
    ("novostream_job_bytes", "Bytes of the jobs' uploads and results."),
    ("novostream_job_bytes_limit", "The most bytes that jobs may hold."),
    ("novostream_job_database_up", "1 if the jobs' database answers."),
    ("novostream_resident_memory_bytes", "Memory that the process holds. Linux only."),
];
const HISTOGRAMS: &[(&str, &str, &[f64])] = &[
    ("novostream_call_duration_seconds", "From the start of a call to its end.", SECONDS),
    (
        "novostream_spectrum_latency_seconds",
        "From a spectrum entering the queue to its result.",
        SECONDS,
    ),
    (
        "novostream_queue_wait_seconds",
        "From a spectrum entering the queue to a worker taking it.",
        SECONDS,
    ),
    (
        "novostream_batch_duration_seconds",
        "A worker's time on a batch. The sum is the workers' busy time.",
        SECONDS,
    ),
    (
        "novostream_caller_worker_seconds",
        "A worker's time on a batch, by the name of the call's token.",
        SECONDS,
    ),
    ("novostream_batch_size", "Spectra in a worker's batch.", SIZES),
    (
        "novostream_peptide_confidence",
        "The confidence of each sequenced spectrum's best peptide.",
        CONFIDENCES,
    ),
    (
        "novostream_precursor_error_ppm",
        "The precursor error of best peptides with a confidence of 0.9 or more.",
        PPM,
    ),
];

/// A process has one recorder, whatever the number of servers in it.
static RECORDER: LazyLock<Result<PrometheusHandle, String>> = LazyLock::new(|| {
    let with_buckets = |builder: PrometheusBuilder, &(name, _, buckets): &(&str, &str, &[f64])| {
        builder.set_buckets_for_metric(Matcher::Full(name.into()), buckets)
    };
    let builder = HISTOGRAMS.iter().try_fold(PrometheusBuilder::new(), with_buckets);
    builder.and_then(PrometheusBuilder::install_recorder).map_err(|error| error.to_string())
});

pub fn install(serves_http: bool) -> anyhow::Result<PrometheusHandle> {
    let handle = RECORDER.clone().map_err(anyhow::Error::msg)?;
    COUNTERS.iter().for_each(|&(name, help)| describe_counter!(name, help));
    GAUGES.iter().for_each(|&(name, help)| describe_gauge!(name, help));
    HISTOGRAMS.iter().for_each(|&(name, help, _)| describe_histogram!(name, help));

    gauge!("novostream_build_info", "version" => env!("CARGO_PKG_VERSION")).set(1);
    let _ = (gauge!("novostream_backlog_spectra"), gauge!("novostream_reloads_failing"));
    let _ = (histogram!("novostream_batch_size"), histogram!("novostream_batch_duration_seconds"));
    let _ = histogram!("novostream_precursor_error_ppm");
    let _ = counter!("novostream_worker_failures_total");
    let _ = counter!("novostream_spectra_cut_short_total");
    let _ = counter!("novostream_log_lines_dropped_total");
    let _ = (gauge!("novostream_jobs_queued"), gauge!("novostream_jobs_running"));
    let _ = counter!("novostream_job_tries_lost_total");
    let _ = counter!("novostream_job_store_errors_total");
    let _ = [JobState::Done, JobState::Failed, JobState::Cancelled]
        .map(|state| counter!("novostream_jobs_ended_total", "state" => state.as_str()));
    let http = Method::HTTP.into_iter().filter(|_| serves_http);
    for method in Method::RPCS.into_iter().chain(Method::JOBS).chain(http).map(Method::as_str) {
        let _ = histogram!("novostream_call_duration_seconds", "method" => method);
        for code in CODE_NAMES {
            let _ = counter!("novostream_calls_total", "method" => method, "code" => code);
        }
    }
    for priority in PRIORITIES.map(Priority::as_str) {
        let _ = histogram!("novostream_queue_wait_seconds", "priority" => priority);
        let _ = histogram!("novostream_spectrum_latency_seconds", "priority" => priority);
    }
    for outcome in ["loaded", "refused"] {
        let reloads =
            |kind| counter!("novostream_reloads_total", "kind" => kind, "outcome" => outcome);
        let _ = ["model", "database", "tokens", "tls"].map(reloads);
    }
    let _ = ["limit", "handshake"]
        .map(|reason| counter!("novostream_connections_refused_total", "reason" => reason));
    Ok(handle)
}

pub fn record_model(NamedModel { name, model }: &NamedModel, serving: bool) {
    let labels = [
        ("model", name.as_str()),
        ("checksum", model.checksum()),
        ("architecture", model.architecture()),
    ];
    let labels = labels.map(|(key, value)| (key, value.to_owned()));
    gauge!("novostream_model_info", &labels).set(u8::from(serving));
    let _ = histogram!("novostream_peptide_confidence", "model" => name.clone());
    let statuses = [Status::Sequenced, Status::NoMatch, Status::Skipped, Status::Invalid];
    let _ = statuses.map(|status| spectra_total(name, status));
}

pub fn record_caller(name: &Arc<str>) {
    let _ = counter!("novostream_caller_spectra_total", "caller" => Arc::clone(name));
    let _ = histogram!("novostream_caller_worker_seconds", "caller" => Arc::clone(name));
    for code in ["OK", "RESOURCE_EXHAUSTED"] {
        let _ =
            counter!("novostream_caller_calls_total", "caller" => Arc::clone(name), "code" => code);
    }
}

fn spectra_total(model: &str, status: Status) -> metrics::Counter {
    counter!("novostream_spectra_total", "model" => model.to_owned(), "status" => status.as_str())
}

pub fn record_latency(priority: Priority, latency: Duration) {
    histogram!("novostream_spectrum_latency_seconds", "priority" => priority.as_str())
        .record(latency);
}

pub fn record_spectrum(model: &str, outcome: &Outcome) {
    spectra_total(model, outcome.status).increment(1);
    if outcome.is_cut_short() {
        counter!("novostream_spectra_cut_short_total").increment(1);
    }
    if let Some(best) = outcome.peptides.first() {
        histogram!("novostream_peptide_confidence", "model" => model.to_owned())
            .record(best.confidence);
        // Only a peptide that is likely right says anything about the instrument's mass accuracy.
        if best.confidence >= CONFIDENT {
            histogram!("novostream_precursor_error_ppm").record(best.ppm_error);
        }
    }
}

/// Sets the gauges that are read off the server at each scrape.
pub fn sample(state: &State) {
    let backend = state.backend.borrow().clone();
    let pool = backend.as_ref().map(|backend| &backend.pool);
    gauge!("novostream_ready").set(u8::from(state.is_ready()));
    gauge!("novostream_workers").set(pool.map_or(0, |pool| pool.size()) as f64);
    gauge!("novostream_workers_ready").set(pool.map_or(0, |pool| pool.ready_workers()) as f64);
    gauge!("novostream_workers_stuck").set(state.stuck_workers() as f64);
    if let Some(expiry) = state.access.certificate_expiry() {
        gauge!("novostream_certificate_expiry_timestamp_seconds").set(expiry as f64);
    }
    gauge!("novostream_connections").set(state.connections.used() as f64);
    for priority in PRIORITIES {
        let set = |name: &'static str, value: usize| {
            gauge!(name, "priority" => priority.as_str()).set(value as f64)
        };
        let budgets = state.budgets(priority);
        set("novostream_queue_depth", pool.map_or(0, |pool| pool.depth(priority)));
        set("novostream_open_calls", budgets.calls.used());
        set("novostream_open_calls_limit", budgets.calls.limit());
        set("novostream_admitted_bytes", budgets.bytes.used());
        set("novostream_admitted_bytes_limit", budgets.bytes.limit());
    }
    if let Some(kibibytes) = resident_kibibytes() {
        gauge!("novostream_resident_memory_bytes").set(kibibytes * 1024.0);
    }
}

fn resident_kibibytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    line.split_whitespace().next()?.parse().ok()
}
