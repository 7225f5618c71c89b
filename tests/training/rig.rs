//! A folder with simulated labelled spectra, and the two binaries.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, BufWriter},
    path::PathBuf,
    process::{Child, Command, Output, Stdio},
};

use novostream::simulate::{Simulator, write_mgf};

pub struct Rig(tempfile::TempDir);

/// It is killed when dropped.
pub struct Server {
    child: Child,
    pub address: String,
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}

impl Rig {
    pub fn new() -> Self {
        let rig = Self(tempfile::tempdir().unwrap());
        for (name, seed, count) in [("train.mgf", 1, 150), ("unseen.mgf", 2, 20)] {
            let (mut simulator, mut out) =
                (Simulator::new(seed), BufWriter::new(File::create(rig.path(name)).unwrap()));
            (0..count).for_each(|_| write_mgf(&simulator.tryptic_spectrum(), &mut out).unwrap());
        }
        rig
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn trainer(&self, arguments: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_novostream-train"), arguments)
    }

    /// Starts a training, and kills it at the first line of progress that starts so.
    pub fn kill_at(&self, arguments: &str, progress: &str) {
        let mut trainer = self.trainer(arguments).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(trainer.stderr.take().unwrap()).lines();
        assert!(log.any(|line| line.unwrap().starts_with(progress)));
        trainer.kill().unwrap();
        trainer.wait().unwrap();
    }

    pub fn manifest(&self) -> serde_json::Value {
        serde_json::from_slice(&self.read("model/manifest.json")).unwrap()
    }

    pub fn novostream(&self, arguments: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_novostream"), arguments)
    }

    pub fn serve(&self, flags: &str) -> Server {
        let ports = "--listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0";
        let child =
            self.novostream(&format!("serve {ports} {flags}")).stderr(Stdio::piped()).spawn();
        let mut server = Server { child: child.unwrap(), address: String::new() };
        let mut log =
            BufReader::new(server.child.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        let line = log.find(|line| line.contains("\"listening\"")).unwrap();
        let line: serde_json::Value = serde_json::from_str(&line).unwrap();
        server.address = line["address"].as_str().unwrap().into();
        server
    }

    fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }
}

pub fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// Standard output, then standard error, of a command that must succeed.
pub fn succeed(mut command: Command) -> (String, String) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", errors(&output));
    (String::from_utf8_lossy(&output.stdout).into_owned(), errors(&output))
}
