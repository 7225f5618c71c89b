//! A real `novostream serve` process on free loopback ports. The load benchmark uses it too.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    path::PathBuf,
    process::{Child, Command, ExitStatus, Stdio},
    sync::{Arc, Mutex, OnceLock},
    thread,
    time::{Duration, Instant},
};

/// Only reached when something is broken.
pub const PATIENCE: Duration = Duration::from_secs(120);
const KEPT_LOG_LINES: usize = 2000;

/// Stands in for the binary that Cargo built.
pub static OTHER_BINARY: OnceLock<PathBuf> = OnceLock::new();

pub fn novostream() -> Command {
    let mut command =
        Command::new(OTHER_BINARY.get_or_init(|| env!("CARGO_BIN_EXE_novostream").into()));
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("NOVOSTREAM_"))
    {
        command.env_remove(name);
    }
    command
}

pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

/// The status code and the body.
pub fn http_get(address: &str, path: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.write_all(format!("GET {path} HTTP/1.0\r\nHost: test\r\n\r\n").as_bytes()).unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.into())
}

pub struct Process {
    pub child: Child,
    pub address: String,
    pub metrics_address: String,
    /// Empty without `--http-listen`.
    pub http_address: String,
    log: Arc<Mutex<Vec<String>>>,
}

impl Process {
    /// Returns once it listens, which is before it is warm.
    pub fn serve(arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        let mut command = novostream();
        command.arg("serve").args(arguments).stderr(Stdio::piped());
        command.envs([
            ("NOVOSTREAM_LISTEN", "127.0.0.1:0"),
            ("NOVOSTREAM_METRICS_LISTEN", "127.0.0.1:0"),
        ]);
        let mut child = command.envs(variables.iter().copied()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let mut early = Vec::new();
        let line = lines
            .by_ref()
            .inspect(|line| early.push(line.clone()))
            .find(|line| line.contains("\"listening\""));
        let line: serde_json::Value =
            serde_json::from_str(&line.unwrap_or_else(|| panic!("{early:#?}"))).unwrap();
        let log = Arc::new(Mutex::new(early));
        let kept = Arc::clone(&log);
        thread::spawn(move || {
            lines.by_ref().take(KEPT_LOG_LINES).for_each(|line| kept.lock().unwrap().push(line));
            lines.for_each(drop);
        });
        let field = |name: &str| line[name].as_str().unwrap_or_default().to_owned();
        let http_address = field("http_address");
        Self {
            child,
            address: field("address"),
            metrics_address: field("metrics_address"),
            http_address,
            log,
        }
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().join("\n")
    }

    /// The sum of the series whose line starts with this name and holds these labels.
    pub fn metric(&self, name: &str, labels: &str) -> f64 {
        let page = http_get(&self.metrics_address, "/metrics").1;
        let is_named =
            |line: &&str| line.strip_prefix(name).is_some_and(|rest| rest.starts_with(['{', ' ']));
        let series = page.lines().filter(is_named).filter(|line| line.contains(labels));
        series.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    }

    pub fn signal(&self, name: &str) {
        // The shell's own `kill` is there even where procps is not.
        let script = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    pub fn exit_status(&mut self) -> ExitStatus {
        eventually("the server exits", || self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
