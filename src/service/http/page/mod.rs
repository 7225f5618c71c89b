//! The page for a browser, as one file that loads nothing else.

use crate::chemistry::Enzyme;

/// Each script uses only those before it.
const SCRIPT: &str = concat!(
    include_str!("elements.js"),
    include_str!("server.js"),
    include_str!("options.js"),
    include_str!("upload.js"),
    include_str!("job.js"),
    include_str!("list.js"),
    include_str!("page.js"),
);

/// `jobs_are_temporary` is whether the jobs end with the server's process.
pub fn html(jobs_are_temporary: bool) -> String {
    let script =
        format!("\"use strict\";\nconst JOBS_ARE_TEMPORARY = {jobs_are_temporary};\n{SCRIPT}");
    let enzymes: String = Enzyme::names().map(|name| format!("<option>{name}")).collect();
    include_str!("page.html")
        .replace("<!-- enzymes -->", &enzymes)
        .replace("/* style */", include_str!("page.css"))
        .replace("/* script */", &script)
}
