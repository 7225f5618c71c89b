//! Where results go, and what a run must never destroy.

use std::{
    fs,
    io::{self, BufRead, BufReader, Write},
    process::{Command, Stdio},
};

use crate::{
    command::{Ended, Folder, table},
    samples::mgf,
};

#[test]
fn the_extension_chooses_the_format_unless_a_flag_does() {
    let folder = Folder::new().with("run.mgf", mgf(1));
    for (name, start) in [
        ("out.tsv", "file\tindex\t"),
        ("out", "file\tindex\t"),
        ("out.jsonl", "{\"file\":\"run.mgf\",\"index\":0,"),
        ("out.mzTab", "MTD\tmzTab-version\t1.0.0"),
        ("out.csv", "Fraction,Source File,"),
        ("out.deepnovo_denovo", "feature_id\t"),
        ("out.ssl", "file\tscan\tcharge\t"),
        ("out.html", "<!DOCTYPE html>"),
    ] {
        assert_eq!(folder.sequence(&["run.mgf", "-o", name]).expect(0, "1 spectrum").stdout, "");
        assert!(folder.read(name).starts_with(start), "{name}");
    }
    folder.sequence(&["run.mgf", "--format", "mzTab", "-o", "out.tsv.gz"]).expect(0, "");
    let unpacked = flate2::read::GzDecoder::new(fs::File::open(folder.path("out.tsv.gz")).unwrap());
    assert!(io::read_to_string(unpacked).unwrap().starts_with("MTD"));
}

#[test]
fn wrong_usage_exits_2() {
    let folder = Folder::new().with("run.mgf", mgf(1));
    folder.sequence(&[]).expect(2, "INPUT");
    folder.sequence(&["run.mgf", "--fdr", "5"]).expect(2, "such as 0.05");
    folder.sequence(&["run.mgf", "--beam", "0"]).expect(2, "beam");
    folder.sequence(&["run.mgf", "-o", "out.xlsx"]).expect(2, "not written");
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::new().with("runs/run.mgf", mgf(1));
    let input = folder.path("runs/run.mgf");
    fs::hard_link(&input, folder.path("hard.tsv")).unwrap();
    std::os::unix::fs::symlink(&input, folder.path("soft.tsv")).unwrap();
    for output in ["runs/../runs/run.mgf", "hard.tsv", "soft.tsv"] {
        folder.sequence(&["runs", "-o", output]).expect(2, "would overwrite");
    }
    Ended::of(folder.command(&["-", "-o", "hard.tsv"]).stdin(fs::File::open(&input).unwrap()))
        .expect(2, "would overwrite");
    assert_eq!(folder.read("runs/run.mgf"), mgf(1));
}

#[test]
fn a_failed_run_leaves_the_earlier_output_and_keeps_its_own_results_beside_it() {
    let folder = Folder::new()
        .with("cut.mgf", &mgf(2)[..200])
        .with("empty.mgf", "")
        .with("out.tsv", "earlier");
    folder.sequence(&["empty.mgf", "-o", "out.tsv"]).expect(1, "empty");
    folder.sequence(&["cut.mgf", "-o", "out.tsv"]).expect(1, "out.partial.tsv");
    assert_eq!(folder.read("out.tsv"), "earlier");
    assert_eq!(table(&folder.read("out.partial.tsv")).len(), 1);
    assert_eq!(folder.names(), ["cut.mgf", "empty.mgf", "out.partial.tsv", "out.tsv"]);
}

#[test]
fn a_killed_run_leaves_the_earlier_output_and_nothing_else() {
    let folder = Folder::new().with("out.tsv", "earlier");
    let mut child = folder.command(&["-", "-o", "out.tsv"]).stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the run is under way once this returns.
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all("BEGIN IONS\nEND IONS\n".repeat(20_000).as_bytes())
        .unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!((folder.read("out.tsv").as_str(), folder.names().len()), ("earlier", 1));
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_is_the_very_file_that_was_written_and_no_copy_of_it() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    let folder = Folder::new().with("old.tsv", "earlier");
    fs::set_permissions(folder.path("old.tsv"), fs::Permissions::from_mode(0o640)).unwrap();
    let home = folder.path("").canonicalize().unwrap();
    for name in ["new.tsv", "new.tsv.gz", "old.tsv"] {
        let mut output = novostream::formats::Output::create(&folder.path(name)).unwrap();
        output.write_all(b"rows").unwrap();
        let mut open_files = fs::read_dir("/proc/self/fd").unwrap().flatten().map(|it| it.path());
        let staged = open_files.find(|it| fs::read_link(it).is_ok_and(|to| to.starts_with(&home)));
        let written = fs::metadata(staged.unwrap()).unwrap().ino();
        output.commit().unwrap();
        assert_eq!(fs::metadata(folder.path(name)).unwrap().ino(), written, "{name}");
    }
    let unpacked = flate2::read::GzDecoder::new(fs::File::open(folder.path("new.tsv.gz")).unwrap());
    assert_eq!([io::read_to_string(unpacked).unwrap(), folder.read("old.tsv")], ["rows", "rows"]);
    assert_eq!(fs::metadata(folder.path("old.tsv")).unwrap().mode() & 0o777, 0o640);
    assert_eq!(folder.names(), ["new.tsv", "new.tsv.gz", "old.tsv"]);
}

#[test]
fn a_result_leaves_while_its_input_pipe_is_still_open() {
    let folder = Folder::new();
    let mut child =
        folder.command(&["-", "-q"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(mgf(1).as_bytes()).unwrap();
    let row = BufReader::new(child.stdout.as_mut().unwrap()).lines().nth(1).unwrap().unwrap();
    assert!(row.starts_with("-\t0\tscan=1\t"), "{row}");
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new().with("run.mgf", mgf(2));
    for format in ["tsv", "jsonl", "mztab", "html"] {
        let (_, closed) = io::pipe().unwrap();
        assert_eq!(
            Ended::of(folder.command(&["run.mgf", "--format", format]).stdout(closed))
                .expect(0, "")
                .stderr,
            ""
        );
    }
}

#[test]
fn an_output_that_cannot_be_written_is_an_error() {
    let folder = Folder::new().with("run.mgf", mgf(1));
    folder
        .sequence(&["run.mgf", "-o", "missing/out.tsv"])
        .expect(1, "cannot write missing/out.tsv");
    #[cfg(target_os = "linux")]
    folder.sequence(&["run.mgf", "-o", "/dev/full"]).expect(1, "No space left");
}

#[test]
fn a_full_temporary_folder_is_named_and_the_output_is_not_blamed() {
    let folder = Folder::new().with("run.mgf", "BEGIN IONS\nEND IONS\n".repeat(2000));
    // A limit on the size of files stands in for a full disk. It does not apply to the pipe.
    let script = "trap '' XFSZ; ulimit -f 8; exec \"$0\" sequence run.mgf --fdr 0.01";
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_novostream")]).current_dir(folder.path(""));
    Ended::of(&mut command).expect(1, "Set TMPDIR");
    let mut command = folder.command(&["run.mgf", "-o", "out.mzTab"]);
    let ended = Ended::of(command.env("TMPDIR", folder.path("absent")));
    assert!(!ended.expect(1, "Set TMPDIR").stderr.contains("cannot write"), "{}", ended.stderr);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let ended =
            Ended::of(Command::new(env!("CARGO_BIN_EXE_novostream")).args(["completions", shell]));
        assert!(ended.expect(0, "").stdout.contains("precursor-tolerance"), "{shell}");
    }
}
