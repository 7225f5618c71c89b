//! One store of jobs, the servers on it, and a folder for the test's own files.

use std::{fs, path::PathBuf};

use tempfile::TempDir;

use crate::{
    caller::mgf,
    process::{Process, novostream},
    web::Web,
};

/// With [`long_run`], a job that outlasts its test.
pub const SLOWLY: &str = "preset=thorough&beam=100&precursor_tolerance=3Da";

pub fn long_run() -> String {
    mgf(0..5).repeat(4000)
}

pub struct Site {
    folder: TempDir,
    /// The variables that name the store.
    pub store: Vec<(&'static str, String)>,
}

impl Site {
    pub fn embedded() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let jobs = folder.path().join("jobs").display().to_string();
        Self { folder, store: vec![("NOVOSTREAM_JOBS", jobs)] }
    }

    #[cfg(feature = "cluster")]
    pub fn cluster() -> Self {
        use crate::daemons::{POSTGRES, S3_SERVER, cluster_variables};
        Self::on(cluster_variables(&POSTGRES, S3_SERVER.port))
    }

    pub fn on(store: Vec<(&'static str, String)>) -> Self {
        Self { folder: tempfile::tempdir().unwrap(), store }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Gives the file's path.
    pub fn write(&self, name: &str, contents: &str) -> String {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path.display().to_string()
    }

    pub fn serve(&self, arguments: &[&str], variables: &[(&str, &str)]) -> (Process, Web) {
        let scratch = self.path("tmp");
        fs::create_dir_all(&scratch).unwrap();
        let store = self.store.iter().map(|(name, value)| (*name, value.as_str()));
        let own = [("TMPDIR", scratch.to_str().unwrap()), ("NOVOSTREAM_JOB_LEASE_SECONDS", "3")];
        let variables: Vec<_> = store.chain(own).chain(variables.iter().copied()).collect();
        let usual = ["--http-listen=127.0.0.1:0", "--threads=1", "--engine=native"];
        let server = Process::serve(&[&usual, arguments].concat(), &variables);
        let web = Web::of(&server);
        (server, web)
    }

    /// Runs the command in the test's folder.
    pub fn run(&self, line: &str) -> std::process::Output {
        novostream().current_dir(&self.folder).args(line.split(' ')).output().unwrap()
    }

    #[track_caller]
    pub fn output_of(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// What `novostream sequence` gives.
    #[track_caller]
    pub fn sequence(&self, arguments: &str) -> String {
        self.output_of(&format!("sequence --engine=native --threads=1 {arguments}"))
    }

    /// A token file of `alice`, `bob`, and two tokens with no name. Each secret is its name and `-secret`.
    pub fn tokens(&self) -> String {
        let tokens =
            "alice: alice-secret\nalice: spare-secret\nbob: bob-secret\none-secret\ntwo-secret\n";
        format!("--token-file={}", self.write("tokens", tokens))
    }
}
