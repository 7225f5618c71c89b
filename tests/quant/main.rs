//! `--quantify`, and `--refine`'s use of MS1 scans, through the real binary.

#[path = "../formats/command.rs"]
#[allow(dead_code)]
mod command;
#[path = "../service/process.rs"]
#[allow(dead_code)]
mod process;
#[path = "../proteins/sample.rs"]
#[allow(dead_code)]
mod sample;

mod areas;
mod precursors;
mod real;
mod recording;
mod reporters;

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

#[track_caller]
fn assert_near(cell: &str, expected: f64) {
    let found: f64 = cell.parse().unwrap_or(f64::NAN);
    assert!((found / expected - 1.0).abs() < 0.01, "{cell:?} is not {expected}");
}
