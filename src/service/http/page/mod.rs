//! The page for a browser, as one file that loads nothing else.

use crate::chemistry::Enzyme;

/// Each script uses only those before it.
const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("elements.js"),
    include_str!("server.js"),
    include_str!("options.js"),
    include_str!("upload.js"),
    include_str!("job.js"),
    include_str!("list.js"),
    include_str!("page.js"),
);

pub fn html() -> String {
    let enzymes: String = Enzyme::names().map(|name| format!("<option>{name}")).collect();
    include_str!("page.html")
        .replace("<!-- enzymes -->", &enzymes)
        .replace("/* style */", include_str!("page.css"))
        .replace("/* script */", SCRIPT)
}
