//! A new store of jobs, servers on it, and runs to give them.

use std::{fs, path::PathBuf};

use tempfile::TempDir;

use super::web::Web;
use crate::{
    process::{Process, eventually, http_get, novostream},
    traffic::Spectra,
};

pub struct Store {
    pub name: &'static str,
    variables: Vec<(&'static str, String)>,
    folder: TempDir,
}

impl Store {
    pub fn embedded() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let jobs = folder.path().join("jobs").display().to_string();
        Self { name: "embedded", variables: vec![("NOVOSTREAM_JOBS", jobs)], folder }
    }

    #[cfg(feature = "cluster")]
    pub fn cluster(postgres: &super::daemons::Postgres) -> Self {
        let variables = super::daemons::cluster_variables(postgres, super::daemons::S3_SERVER.port);
        Self { name: "cluster", variables, folder: tempfile::tempdir().unwrap() }
    }

    pub fn of_each_kind() -> Vec<Self> {
        vec![
            Self::embedded(),
            #[cfg(feature = "cluster")]
            Self::cluster(&super::daemons::POSTGRES),
        ]
    }

    /// Returns once it is warm.
    pub fn serve(&self, arguments: &[&str], variables: &[(&str, &str)]) -> (Process, Web) {
        let own = self.variables.iter().map(|(name, value)| (*name, value.as_str()));
        let scratch = [("TMPDIR", self.folder.path().to_str().unwrap())];
        let variables = Vec::from_iter(own.chain(scratch).chain(variables.iter().copied()));
        let usual = ["--http-listen=127.0.0.1:0", "--engine=native"];
        let server = Process::serve(&[&usual, arguments].concat(), &variables);
        eventually("the server is ready", || http_get(&server.metrics_address, "/readyz").0 == 200);
        let web = Web::of(&server);
        (server, web)
    }
}

/// An MGF file, which a job is to call `run.mgf` as the command does.
pub struct Run {
    pub bytes: Vec<u8>,
    folder: TempDir,
}

impl Run {
    pub fn new(spectra: &Spectra, count: usize) -> anyhow::Result<Self> {
        let folder = tempfile::tempdir()?;
        let path: PathBuf = folder.path().join("run.mgf");
        spectra.write_mgf(&path, count)?;
        Ok(Self { bytes: fs::read(path)?, folder })
    }

    pub fn submit(&self, web: &Web) -> String {
        web.submit("name=run.mgf", &self.bytes)
    }

    /// The command's table.
    pub fn sequence(&self) -> anyhow::Result<String> {
        let arguments = ["sequence", "run.mgf", "--quiet", "--engine=native"];
        let output = novostream().current_dir(&self.folder).args(arguments).output()?;
        anyhow::ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(String::from_utf8(output.stdout)?)
    }
}
