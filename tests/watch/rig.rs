//! Watches the folder `in` of a test's own folder.

use std::{
    fs::{self, File},
    path::Path,
    process::{Child, Command},
};

use crate::{
    command::{Ended, Folder, table},
    process::{eventually, novostream},
    sample::{PEPTIDES, spectrum},
};

/// A spectrum of one of the sample's peptides.
pub fn mgf(number: usize) -> String {
    spectrum(PEPTIDES[number % PEPTIDES.len()], &[])
}

fn command(folder: &Folder, flags: &str) -> Command {
    let mut command = novostream();
    command.current_dir(folder.path("")).args(["watch", "in", "--poll-seconds=0.02"]);
    command.args(flags.split_whitespace()).env("NOVOSTREAM_THREADS", "1");
    for (flag, usual) in [("-o ", "-oout"), ("--settle-seconds", "--settle-seconds=0.05")] {
        command.args((!flags.contains(flag)).then_some(usual));
    }
    command
}

pub fn once(folder: &Folder, flags: &str) -> Ended {
    Ended::of(command(folder, flags).arg("--once"))
}

/// Dropping it is a `kill -9`. What it says goes into the file `log`.
pub struct Watcher(Child);

impl Watcher {
    pub fn start(folder: &Folder, flags: &str) -> Self {
        let log = File::create(folder.path("log")).unwrap();
        let watcher = Self(command(folder, flags).stderr(log).spawn().unwrap());
        wait_for_log(folder, "Watching");
        watcher
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn wait_for(folder: &Folder, name: &str) {
    eventually(&format!("{name} is there"), || folder.path(name).exists());
}

pub fn wait_for_log(folder: &Folder, text: &str) {
    eventually(&format!("the log has {text}"), || folder.read("log").contains(text));
}

pub fn titles(folder: &Folder, tsv: &str) -> Vec<String> {
    table(&folder.read(tsv)).iter().map(|row| row["spectrum_id"].clone()).collect()
}

/// The files under a folder that are not hidden, in order.
pub fn visible(folder: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        match entry.file_name().into_string().unwrap() {
            name if name.starts_with('.') => {}
            name if entry.path().is_dir() => {
                names.extend(visible(&entry.path()).iter().map(|it| format!("{name}/{it}")));
            }
            name => names.push(name),
        }
    }
    names.sort();
    names
}

pub fn outputs_of(runs: &[&str]) -> Vec<String> {
    let of = |run| ["novo", "summary.json", "tsv"].map(|ending| format!("{run}.{ending}"));
    runs.iter().flat_map(of).collect()
}
