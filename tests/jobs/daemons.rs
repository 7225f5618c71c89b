//! A real PostgreSQL and a real S3 server on loopback. The load benchmark uses them too.

use std::{
    fs,
    net::TcpListener,
    os::unix::{
        fs::{MetadataExt, chown},
        process::CommandExt,
    },
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::LazyLock,
};

use crate::process::eventually;

const BUCKET: &str = "jobs";
const KEYS: [(&str, &str); 2] =
    [("AWS_ACCESS_KEY_ID", "tests"), ("AWS_SECRET_ACCESS_KEY", "tests-secret")];
/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;

pub static POSTGRES: LazyLock<Postgres> = LazyLock::new(Postgres::start);
pub static S3_SERVER: LazyLock<S3Server> = LazyLock::new(S3Server::start);

/// For a new database, and a new prefix in the bucket.
pub fn cluster_variables(postgres: &Postgres, s3_port: u16) -> Vec<(&'static str, String)> {
    let name = format!("jobs_{}", rand::random::<u64>());
    postgres.run("createdb", &["-h127.0.0.1", &format!("-p{}", postgres.port), "-Utests", &name]);
    let database = format!("postgres://tests@127.0.0.1:{}/{name}", postgres.port);
    let own = [
        ("NOVOSTREAM_JOBS_DATABASE", database),
        ("NOVOSTREAM_JOBS_BUCKET", format!("s3://{BUCKET}/{name}")),
        ("AWS_ENDPOINT_URL", format!("http://127.0.0.1:{s3_port}")),
        ("AWS_ENDPOINT_URL_S3", format!("http://127.0.0.1:{s3_port}")),
        ("AWS_ALLOW_HTTP", "true".into()),
        ("NO_PROXY", "127.0.0.1".into()),
    ];
    own.into_iter().chain(KEYS.map(|(name, value)| (name, value.into()))).collect()
}

/// Below the range that the system hands out, so that no other test takes one meanwhile.
fn free_port() -> u16 {
    let mut ports = std::iter::repeat_with(|| rand::random_range(12_000..32_000));
    ports.find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap()
}

/// A shell that runs its commands when it is dropped, or when this process ends in any way.
struct Cleaner(Child);

impl Cleaner {
    fn new(mut shell: Command, first: &str, last: &str, folder: &Path) -> Self {
        let script = format!("{first}\nread -r _\n{last}\nrm -rf \"$PWD\"");
        shell.args(["-c", &script]).current_dir(folder).stdin(Stdio::piped()).process_group(0);
        Self(shell.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }
}

impl Drop for Cleaner {
    fn drop(&mut self) {
        let _ = self.0.wait();
    }
}

pub struct Postgres {
    port: u16,
    folder: PathBuf,
    _cleaner: Cleaner,
}

impl Postgres {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap().keep();
        if folder.metadata().unwrap().uid() == 0 {
            chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let stop = "pg_ctl -D data -m immediate stop";
        let _cleaner = Cleaner::new(Self::program("sh", &folder), "", stop, &folder);
        let postgres = Self { port: free_port(), folder, _cleaner };
        postgres
            .run("initdb", &["-Ddata", "-Utests", "-Atrust", "-EUTF8", "--no-locale", "--no-sync"]);
        postgres.resume();
        postgres
    }

    /// Debian keeps the server's programs off the `PATH`.
    fn program(name: &str, folder: &Path) -> Command {
        let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
        let debian = versions.map(|version| version.path().join("bin")).max();
        let usual = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths(debian.into_iter().chain(std::env::split_paths(&usual)));
        let (mut command, owner) = (Command::new(name), folder.metadata().unwrap());
        command.env("PATH", path.unwrap()).current_dir(folder).uid(owner.uid()).gid(owner.gid());
        command
    }

    fn run(&self, name: &str, arguments: &[&str]) {
        let output = Self::program(name, &self.folder).args(arguments).output();
        let output = output.expect("these tests need PostgreSQL: run `make tools`");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }

    /// With no checkpoint, as in a crash.
    pub fn crash(&self) {
        self.run("pg_ctl", &["-Ddata", "-mimmediate", "stop"]);
    }

    pub fn resume(&self) {
        // A disk that is busy with a build can stall a commit until other callers give up. Only the
        // process is crashed here and never the system, so no commit is lost without fsync.
        let options = format!("-F -h 127.0.0.1 -p {} -k '' -N 300", self.port);
        self.run("pg_ctl", &["-Ddata", "-llog", "-o", &options, "start"]);
    }
}

pub struct S3Server {
    pub port: u16,
    _cleaner: Cleaner,
}

impl S3Server {
    fn start() -> Self {
        let weed = std::env::var("WEED")
            .expect("set WEED to what scripts/setup/fetch_s3_server.sh prints");
        let (folder, port) = (tempfile::tempdir().unwrap().keep(), free_port());
        let inner = ["master", "volume", "filer"]
            .map(|part| format!("-{part}.port={} -{part}.port.grpc={}", free_port(), free_port()));
        let identities = serde_json::json!({ "identities": [
            { "name": "tests", "actions": ["Admin", "Read", "Write", "List"],
              "credentials": [{ "accessKey": KEYS[0].1, "secretKey": KEYS[1].1 }] },
        ]});
        fs::write(folder.join("s3.json"), identities.to_string()).unwrap();
        let start = format!(
            "\"$WEED\" server -dir=. -ip=127.0.0.1 -ip.bind=127.0.0.1 -master.telemetry=false \
             -master.peers=none -master.volumeSizeLimitMB=256 -volume.max=100 {} \
             -filer.localSocket=filer.sock -s3 -s3.config=s3.json -s3.localSocket=s3.sock \
             -s3.port={port} -s3.port.grpc={} -s3.port.iceberg=0 >log 2>&1 &",
            inner.join(" "),
            free_port()
        );
        let mut shell = Command::new("sh");
        shell.env("WEED", weed);
        let _cleaner = Cleaner::new(shell, &start, "kill -9 $!; wait", &folder);
        // Its first object makes the bucket, which fails callers that race to do so. The second
        // waits some seconds for the bucket's volumes.
        for name in ["first", "second", "third"] {
            eventually("the S3 server stores an object", || stores_an_object(port, name));
        }
        Self { port, _cleaner }
    }
}

fn stores_an_object(port: u16, name: &str) -> bool {
    let output = Command::new("curl")
        .args(["--fail", "--noproxy", "*", "--max-time", "30", "-XPUT", "--data-binary", name])
        .args(["--aws-sigv4", "aws:amz:us-east-1:s3", "-Hx-amz-content-sha256: UNSIGNED-PAYLOAD"])
        .args(["--user", &format!("{}:{}", KEYS[0].1, KEYS[1].1)])
        .arg(format!("http://127.0.0.1:{port}/{BUCKET}/{name}"))
        .output();
    output.expect("these tests need curl: run `make tools`").status.success()
}
