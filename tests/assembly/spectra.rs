//! From simulated spectra to chains: the README's demo.

use novostream::simulate::DIGESTS;

use crate::{command::Folder, rig::*};

fn demo(enzyme: &str) -> String {
    format!("{}/examples/antibody/{enzyme}.mgf.gz", env!("CARGO_MANIFEST_DIR"))
}

fn fasta(folder: &Folder, inputs: &[String]) -> String {
    let inputs = inputs.iter().map(String::as_str);
    let arguments: Vec<&str> = inputs.chain(["--antibody", "human"]).collect();
    assemble(folder, &arguments).expect(0, "").stdout.clone()
}

#[test]
fn simulated_digests_give_the_made_up_antibody_however_they_are_stored() {
    let folder = Folder::new();
    let direct = fasta(&folder, &DIGESTS.map(|enzyme| format!("{}:{enzyme}", demo(enzyme))));
    let records: Vec<&str> = direct.split('>').skip(1).collect();
    assert_eq!(records.len(), 2, "{direct}");
    for (chain, record) in [HEAVY, LIGHT].into_iter().zip(records) {
        let found: String = record.lines().skip(1).collect();
        assert!(share_right(chain, &found) >= 0.97, "{record}");
    }
    let formats = ["novo", "tsv", "jsonl"];
    for enzyme in DIGESTS {
        let [stored, table, lines] = formats.map(|format| format!("{enzyme}.{format}"));
        let outputs = ["-o", &stored, "-o", &table, "-o", &lines];
        folder
            .sequence(&[&[&demo(enzyme), "--enzyme", enzyme], &outputs[..]].concat())
            .expect(0, "");
    }
    for format in formats {
        assert_eq!(
            fasta(&folder, &DIGESTS.map(|enzyme| format!("{enzyme}.{format}"))),
            direct,
            "{format}"
        );
    }
}

#[test]
fn an_unknown_enzyme_is_refused_before_any_search() {
    let inputs = [&demo("trypsin"), &format!("{}:papain", demo("pepsin"))];
    assemble(&Folder::new(), &inputs.map(String::as_str)).expect(2, "papain");
}
