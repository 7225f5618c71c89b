//! The hints of the closing summary, through the real binary.

#[allow(dead_code)]
#[path = "../formats/command.rs"]
mod command;
#[allow(dead_code)]
#[path = "../service/process.rs"]
mod process;
mod real;
mod simulated;

/// The warnings that propose a change.
fn hints(ended: &command::Ended) -> Vec<&str> {
    let proposals = ["Add --", "Try --", "use --", "Recalibrate"];
    let lines = ended.expect(0, "").stderr.lines();
    lines.filter(|line| proposals.iter().any(|proposal| line.contains(proposal))).collect()
}

#[track_caller]
fn assert_only_hint(ended: &command::Ended, words: &str) {
    assert!(matches!(hints(ended)[..], [hint] if hint.contains(words)), "{}", ended.stderr);
}

#[track_caller]
fn assert_no_hint(ended: &command::Ended) {
    assert!(hints(ended).is_empty(), "{}", ended.stderr);
}
