//! The embedded store's folder, and the temporary one of a server that was given none.

use std::fs;

use crate::{caller::mgf, process::eventually, site::Site};

fn refusal(site: &Site, flags: &str) -> String {
    let output =
        site.run(&format!("serve --listen=127.0.0.1:0 --metrics-listen=127.0.0.1:0 {flags}"));
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_folder_of_version_1_opens_whole() {
    let site = Site::embedded();
    let packed = flate2::read::GzDecoder::new(&include_bytes!("../fixtures/jobs-v1.tar.gz")[..]);
    tar::Archive::new(packed).unpack(site.path("")).unwrap();
    let (_server, web) = site.serve(&[], &[]);
    let [queued, done] = <[_; 2]>::try_from(web.list("")).unwrap();
    let [queued, done] = [queued, done].map(|job| job["id"].as_str().unwrap().to_owned());
    assert_eq!(web.job(&done)["summary"]["files"][0]["name"], "done.mgf");
    assert!(web.result(&done, "format=tsv").body.contains("\tSAMPLER\t"));
    assert_eq!(web.ended(&queued, "done")["settings"]["top"], 2);
    assert!(web.result(&queued, "").body.contains(r#""file":"queued.mgf""#));
}

#[test]
fn a_folder_that_is_in_use_or_of_a_later_version_is_refused() {
    let site = Site::embedded();
    let server = site.serve(&[], &[]);
    assert!(refusal(&site, "--jobs=jobs").contains("another server is using"));
    drop(server);
    let database = rusqlite::Connection::open(site.path("jobs/jobs.sqlite")).unwrap();
    database.pragma_update(None, "user_version", 2).unwrap();
    drop(database);
    assert!(refusal(&site, "--jobs=jobs").contains("version 2"));
}

#[test]
fn without_a_folder_jobs_last_as_long_as_the_process_and_leave_nothing() {
    let site = Site::on(Vec::new());
    let leftovers = || fs::read_dir(site.path("tmp")).unwrap().count();
    let (server, web) = site.serve(&[], &[]);
    let id = web.submit("", mgf(0..1));
    web.ended(&id, "done");
    let (mut other, other_web) = site.serve(&[], &[]);
    assert_eq!(web.result(&id, "").status, 200);
    other_web.ended(&other_web.submit("", mgf(0..1)), "done");
    assert_eq!(leftovers(), 2);
    other.signal("TERM");
    other.exit_status();
    assert_eq!(leftovers(), 1);
    drop(server);
    let (_server, web) = site.serve(&[], &[]);
    assert!(web.list("").is_empty());
    eventually("the killed server's files are gone", || leftovers() == 0);
}
