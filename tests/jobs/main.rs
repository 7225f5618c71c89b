//! Jobs, through real servers. With the `cluster` feature, most tests also run on PostgreSQL and S3.
#![cfg(unix)]

/// Makes a test of each function for each kind of store.
macro_rules! on_both_stores {
    ($($test:ident),* $(,)?) => {
        mod embedded {
            $(#[test] fn $test() { super::$test(crate::site::Site::embedded()) })*
        }
        #[cfg(feature = "cluster")]
        mod cluster {
            $(#[test] fn $test() { super::$test(crate::site::Site::cluster()) })*
        }
    };
}

#[allow(dead_code, reason = "shared with the server's tests")]
#[path = "../service/caller.rs"]
mod caller;
mod calls;
mod command;
mod crashes;
#[cfg(feature = "cluster")]
mod daemons;
mod folder;
mod limits;
#[allow(dead_code, reason = "shared with the server's tests")]
#[path = "../service/process.rs"]
mod process;
#[cfg(feature = "cluster")]
mod replicas;
mod site;
mod web;
