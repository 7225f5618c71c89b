//! No output replaces what a run reads, or another output.

use std::fs::File;

use crate::{
    command::{Ended, table},
    rig::{FASTA, export, folder, words},
};

#[test]
fn a_database_in_a_folder_and_a_settings_file_from_a_variable_are_kept() {
    let folder = folder().with("dbs/db.fasta", FASTA).with("my.toml", "top = 2\n");
    folder.sequence(&words("a.mgf --fasta dbs -o dbs/db.fasta")).expect(2, "would overwrite");
    let mut command = folder.command(&words("a.mgf --summary my.toml"));
    Ended::of(command.env("NOVOSTREAM_CONFIG", "my.toml")).expect(2, "would overwrite");
    assert_eq!([folder.read("dbs/db.fasta"), folder.read("my.toml")], [FASTA, "top = 2\n"]);
}

#[test]
fn a_table_cannot_go_where_the_shell_sends_the_rows() {
    let folder = folder();
    let mut command = folder.command(&words("a.mgf --peptides s.tsv"));
    command.stdout(File::create(folder.path("s.tsv")).unwrap());
    Ended::of(&mut command).expect(2, "two outputs would go to s.tsv");
    folder.sequence(&words("a.mgf -o x.tsv -o ./x.tsv")).expect(2, "two outputs");
    folder.sequence(&words("a.mgf -o x.tsv -o y.tsv --format jsonl")).expect(2, "single -o");
}

#[test]
fn an_export_cannot_replace_its_stored_run() {
    let folder = folder();
    folder.sequence(&words("a.mgf -o a.novo")).expect(0, "");
    export(&folder, &words("a.novo -o a.novo")).expect(2, "would overwrite");
}

#[test]
fn a_reader_that_leaves_early_does_not_cost_the_files_their_rows() {
    let folder = folder();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Ended::of(folder.command(&words("a.mgf -o - -o a.tsv")).stdout(writer)).expect(0, "");
    assert_eq!(table(&folder.read("a.tsv")).len(), 4);
}
