//! Runs `novostream sequence` in a folder of its own.

use std::{
    collections::BTreeMap,
    fs,
    path::PathBuf,
    process::{Command, Stdio},
};

pub struct Folder(tempfile::TempDir);

pub struct Ended {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub type Table = Vec<BTreeMap<String, String>>;

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_novostream"));
        command
            .env_clear()
            .envs(std::env::var_os("LD_LIBRARY_PATH").map(|path| ("LD_LIBRARY_PATH", path)));
        command.current_dir(self.0.path()).arg("sequence").args(arguments).stdin(Stdio::null());
        command
    }

    pub fn sequence(&self, arguments: &[&str]) -> Ended {
        Ended::of(&mut self.command(arguments))
    }
}

impl Ended {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn column(&self, name: &str) -> Vec<String> {
        table(&self.stdout).iter().map(|row| row[name].clone()).collect()
    }

    #[track_caller]
    pub fn expect(&self, code: i32, message: &str) -> &Self {
        assert!(
            self.code == code && self.stderr.contains(message),
            "status {}: {}",
            self.code,
            self.stderr
        );
        self
    }
}

/// Runs on one file, whose name gives no hint of its format.
pub fn sequence(bytes: impl AsRef<[u8]>) -> Ended {
    Folder::new().with("run", bytes).sequence(&["run"])
}

pub fn table(tsv: &str) -> Table {
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').from_reader(tsv.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}
