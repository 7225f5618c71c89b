//! What the report of a run and the report of an assembly share: the start of the page, the way in
//! which data goes into it, and its end.

use std::io::{self, Write};

const STYLE: &str = concat!(include_str!("page/page.css"), include_str!("page/chain.css"));

/// The scripts that draw a protein with its peptides, for a page that needs no others of a run's.
pub const CHAIN_SCRIPTS: &str =
    concat!(include_str!("page/elements.js"), include_str!("page/chain.js"));

/// The fixed parts of one kind of report. None of them may come from a user.
pub struct Page {
    pub title: &'static str,
    /// The id of the line under the title, which a script fills in.
    pub subtitle_id: &'static str,
    /// CSS that is added to the shared style.
    pub style: &'static str,
    /// The HTML after the notices, up to the end of `<main>`.
    pub body: &'static str,
    pub scripts: &'static [&'static str],
}

impl Page {
    /// Writes all that comes before the data.
    pub fn write_start(&self, out: &mut dyn Write) -> io::Result<()> {
        let start = include_str!("page/start.html")
            .replace("<!-- title -->", self.title)
            .replace("subtitle-id", self.subtitle_id)
            .replace("/* style */", &[STYLE, self.style].concat());
        write!(out, "{start}{}", self.body)
    }

    pub fn write_end(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "<script>\n{}</script>\n</body>\n</html>", self.scripts.concat())
    }
}

/// Writes one JSON text, given in pieces, as an element that the scripts find by its id.
pub fn write_data<'a>(
    out: &mut dyn Write,
    id: &str,
    json: impl IntoIterator<Item = &'a str>,
) -> io::Result<()> {
    write!(out, "<script type=\"application/json\" id=\"{id}\">")?;
    // With no `<` left, no text can end the element.
    for piece in json {
        for (at, text) in piece.split('<').enumerate() {
            out.write_all(if at == 0 { b"" } else { b"\\u003c" })?;
            out.write_all(text.as_bytes())?;
        }
    }
    writeln!(out, "</script>")
}
