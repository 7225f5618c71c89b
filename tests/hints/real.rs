//! Real runs get the hint that is true of them, and no other.

use std::{fs, path::PathBuf};

use crate::{
    assert_no_hint, assert_only_hint,
    command::{Ended, Folder},
    hints,
};

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NOVOSTREAM_DATA").expect("NOVOSTREAM_DATA is not set"))
        .join(name)
}

fn sequence(name: &str, flags: &[&str]) -> Ended {
    Folder::new().sequence(&[&[data(name).to_str().unwrap()], flags].concat())
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn a_test_set_that_needs_a_flag_is_told_of_it_until_it_is_given() {
    for (name, flags) in [
        ("test/tmt.mgf.gz", ["--fixed-mod", "TMT6plex"]),
        ("test/phospho.mgf.gz", ["--variable-mod", "Phospho"]),
        ("ion-trap/test.mgf.gz", ["--model", "ion-trap"]),
    ] {
        assert_only_hint(&sequence(name, &[]), &flags.join(" "));
        assert_no_hint(&sequence(name, &flags));
    }
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn the_other_test_sets_and_the_dialects_get_no_hint() {
    for name in ["jurkat", "massive-kb", "bacterium", "hla", "tof"] {
        assert_no_hint(&sequence(&format!("test/{name}.mgf.gz"), &[]));
    }
    assert_no_hint(&sequence("dialects", &[]));
}

#[test]
#[ignore = "needs NOVOSTREAM_DATA"]
fn each_writers_file_gets_only_what_is_true_of_it() {
    let tof = "msconvert_sciex_wiff.mgf";
    // The example of pyAscore, a program that places phosphates.
    let phosphopeptides = "msconvert_uncompressed_64.mzXML";
    assert_only_hint(&sequence(&format!("formats/{tof}"), &[]), "look miscalibrated");
    assert_only_hint(
        &sequence(&format!("formats/{phosphopeptides}"), &[]),
        "--variable-mod Phospho",
    );
    for entry in fs::read_dir(data("formats")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if !["expected.tsv", tof, phosphopeptides].contains(&name.as_str()) {
            let ended = sequence(&format!("formats/{name}"), &[]);
            assert!(
                hints(&ended).iter().all(|hint| hint.contains("--model ion-trap")),
                "{}",
                ended.stderr
            );
        }
    }
}
