//! Input past a limit is refused after a bounded amount of reading. The endless inputs would
//! otherwise never return.

use std::io::{self, Cursor, Read};

use novostream::formats::{Reader, Source};

use crate::{
    command::sequence,
    samples::{gzip, mgf, mz_array, mzml, packed, replace_nth},
};

/// Repeats its bytes for ever.
struct Endless(Cursor<Vec<u8>>);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.position() == self.0.get_ref().len() as u64 {
            self.0.set_position(0);
        }
        self.0.read(buffer)
    }
}

fn error_of_endless(start: impl AsRef<[u8]>, filler: impl AsRef<[u8]>) -> String {
    let filler = Endless(Cursor::new(filler.as_ref().repeat(1000)));
    let source = Source::new("run", Cursor::new(start.as_ref().to_vec()).chain(filler)).unwrap();
    Reader::new(source)
        .and_then(|reader| reader.collect::<Result<Vec<_>, _>>())
        .unwrap_err()
        .to_string()
}

#[test]
fn an_endless_line_is_refused() {
    assert_eq!(
        error_of_endless(mgf(1), "7"),
        "run, line 13: the line is longer than the limit of 1 MiB"
    );
    assert_eq!(
        error_of_endless("", "7"),
        "run, line 1: the line is longer than the limit of 1 MiB"
    );
}

#[test]
fn an_endless_spectrum_is_refused() {
    let error = error_of_endless("BEGIN IONS\n", format!("# {}\n", "x".repeat(4000)));
    assert!(error.contains("limit of 64 MiB"), "{error}");
}

#[test]
fn endless_xml_is_refused() {
    for (start, filler) in [
        ("<mzML><a b=\"", "x"),
        ("<mzML>", "<!-- -->"),
        ("<mzML><binary>", "AAAA"),
        ("<mzML>", "<a>"),
    ] {
        let error = error_of_endless(start, filler);
        assert!(error.contains("limit"), "{error}");
    }
}

#[test]
fn a_gzip_bomb_is_refused() {
    let blank_lines = gzip(format!("{}\n", " ".repeat(999_999)).repeat(4));
    let error = error_of_endless(gzip(mgf(1)), blank_lines);
    assert!(error.contains("limit of 400 times"), "{error}");
}

#[test]
fn an_array_is_not_unpacked_beyond_its_stated_length() {
    let bomb = replace_nth(&mzml(2), 2, &mz_array(), &packed(&vec![0; 8 << 20]));
    assert_eq!(
        sequence(&bomb).expect(0, "expands beyond its limit of 5 numbers").column("scan"),
        ["1", "2"]
    );
    sequence(replace_nth(&bomb, 2, "Length=\"5\"", "Length=\"9000000000\""))
        .expect(0, "above the limit of 4000000");
}

#[test]
fn a_spectrum_with_an_overlong_text_is_invalid_and_the_text_is_cut() {
    for (field, name) in [("TITLE", "id"), ("SCANS", "scan"), ("SEQ", "label")] {
        let long = format!("{field}={}", "µ".repeat(400_000));
        let ended = sequence(replace_nth(&mgf(2), 1, "SCANS=1", &long));
        assert_eq!(ended.column("status")[0], "invalid");
        assert!(ended.column("message")[0].contains(&format!("{name} is above the limit of 4096")));
        assert!(ended.stdout.len() < 10_000);
    }
}

#[test]
fn entities_are_never_expanded() {
    let definitions = "<!DOCTYPE mzML [<!ENTITY a \"ha\"><!ENTITY b \"&a;&a;\">]>\n<mzML>";
    sequence(mzml(1).replace("<mzML>", definitions).replace("scan=1", "&b;"))
        .expect(1, "defines entities");
}
