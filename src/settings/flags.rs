//! The settings that have flags. Each field is named after its key in the settings file.

use std::path::PathBuf;

use serde::Serialize;

use crate::analysis::{Filters, RunOptions};

// Doc comments on these groups would replace the help text of the commands that flatten them.

#[derive(Clone, Debug, Default, clap::Args, Serialize)]
#[command(next_help_heading = "Engine")]
pub struct EngineFlags {
    /// A TOML file of settings, or the --summary of a run to repeat. NOVOSTREAM_* variables override
    /// it, and flags override both
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub config: Option<PathBuf>,
    /// A built-in model or an artifact folder; with --server, one of the server's names [default:
    /// default]
    #[arg(long, value_name = "NAME|DIR")]
    pub model: Option<String>,
    /// Match the peptides' tags against this protein or nucleotide FASTA file; repeat it for
    /// several
    #[arg(long, value_name = "FILE")]
    pub fasta: Vec<PathBuf>,
    /// Match them against a named database: one of the settings' or, with --server, of the
    /// server's; or "none"
    #[arg(long, value_name = "NAME")]
    pub database: Option<String>,
    /// How the names of decoy proteins start, if not with a usual mark such as DECOY_ or rev_
    #[arg(long, value_name = "TEXT")]
    pub decoy_prefix: Option<String>,
    /// auto, native or torch [default: auto]
    #[arg(long, value_name = "ENGINE")]
    pub engine: Option<String>,
    /// cpu or cuda:N; repeat it for several
    #[arg(long, value_name = "DEVICE")]
    pub device: Vec<String>,
    /// Worker threads [default: one for each core, or two for each GPU]
    #[arg(long, value_name = "N")]
    pub threads: Option<u32>,
    /// Most spectra that a worker takes at once [default: the engine's choice]
    #[arg(long, value_name = "N")]
    pub max_batch: Option<u32>,
}

#[derive(Clone, Debug, Default, clap::Args, Serialize)]
#[command(next_help_heading = "Remote sequencing")]
pub struct ClientFlags {
    /// Sequence on this server; repeat it for replicas. A name with several addresses counts as
    /// several
    #[arg(long, value_name = "URL")]
    pub server: Vec<String>,
    /// A file whose first token is sent to the server
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// Trust this PEM certificate authority instead of the system's
    #[arg(long, value_name = "FILE")]
    pub tls_ca: Option<PathBuf>,
    /// A PEM certificate to show to a server that asks for one
    #[arg(long, value_name = "FILE")]
    pub tls_cert: Option<PathBuf>,
    /// The PEM key of --tls-cert
    #[arg(long, value_name = "FILE")]
    pub tls_key: Option<PathBuf>,
    /// The name that the server's certificate must hold [default: the URL's host]
    #[arg(long, value_name = "NAME")]
    pub tls_server_name: Option<String>,
    /// Wait this long for the first server to appear [default: 5]
    #[arg(long, value_name = "SECONDS")]
    pub connect_seconds: Option<f64>,
    /// Give up when every server has been lost for this long [default: 30]
    #[arg(long, value_name = "SECONDS")]
    pub retry_seconds: Option<f64>,
}

#[derive(Clone, Debug, Default, clap::Args, Serialize)]
pub struct SequenceFlags {
    #[command(flatten)]
    #[serde(flatten)]
    pub filters: Filters,
    #[command(flatten)]
    #[serde(flatten)]
    pub run: RunOptions,
    /// Take the features from this DeepNovo-DIA table; one for each input, in their order
    #[arg(long, value_name = "FILE", help_heading = "DIA")]
    pub features: Vec<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub client: ClientFlags,
}

#[derive(Clone, Debug, Default, clap::Args, Serialize)]
#[command(next_help_heading = "Server")]
pub struct ServerFlags {
    /// Where to serve gRPC [default: 127.0.0.1:50051]
    #[arg(long, value_name = "ADDR")]
    pub listen: Option<String>,
    /// Where to serve /metrics and health, in plaintext [default: 127.0.0.1:9090]
    #[arg(long, value_name = "ADDR")]
    pub metrics_listen: Option<String>,
    /// Also serve HTTP and JSON, and a page for a browser, here [default: off]
    #[arg(long, value_name = "ADDR")]
    pub http_listen: Option<String>,
    /// A further host name under which browsers or a proxy reach it; repeat it for several
    #[arg(long = "http-host", value_name = "NAME")]
    pub http_hosts: Vec<String>,
    /// Also serve the artifact in DIR to callers that ask for NAME; repeat it for several
    #[arg(long = "named-model", value_name = "NAME=DIR")]
    pub models: Vec<String>,
    /// Load a FASTA file, or a folder of them, for callers that ask for NAME; repeat it for several
    #[arg(long = "named-database", value_name = "NAME=PATH")]
    pub databases: Vec<String>,
    /// Keep jobs in this folder, so that they outlast the process [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    pub jobs: Option<PathBuf>,
    /// Let a job name the runs under this folder by their paths; repeat it for several
    #[arg(long = "job-input-folder", value_name = "DIR")]
    pub job_input_folders: Vec<PathBuf>,
    /// Require one of this file's bearer tokens: TOKEN or NAME: TOKEN on each line
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE")]
    pub tls_cert: Option<PathBuf>,
    /// The PEM key of --tls-cert
    #[arg(long, value_name = "FILE")]
    pub tls_key: Option<PathBuf>,
    /// Require a client certificate from this PEM authority
    #[arg(long, value_name = "FILE")]
    pub tls_client_ca: Option<PathBuf>,
    /// Listen beyond loopback with neither tokens nor client certificates
    #[arg(long)]
    pub allow_anonymous: bool,
    /// Refuse calls with a larger --beam or --top. Some spectra are searched with up to twice a
    /// call's beam [default: 100]
    #[arg(long, value_name = "N")]
    pub max_beam: Option<u32>,
    /// Refuse calls with a wider precursor tolerance [default: 1000ppm or 3Da]
    #[arg(long, value_name = "TOLERANCE")]
    pub max_precursor_tolerance: Option<String>,
    /// Refuse calls with more variable modifications, counted by site [default: 32]
    #[arg(long, value_name = "N")]
    pub max_modifications: Option<u32>,
    /// json or text [default: text on a terminal, else json]
    #[arg(long, value_name = "FORMAT")]
    pub log_format: Option<String>,
    /// error, warn, info or debug [default: info]
    #[arg(long, value_name = "LEVEL")]
    pub log_level: Option<String>,
}
