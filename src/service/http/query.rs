//! A request's query, read as the flags of the same names.

use http::request::Parts;

use crate::service::CallError;

const MAX_QUERY_BYTES: usize = 16 << 10;

pub fn query<Query: clap::Parser>(head: &Parts) -> Result<Query, CallError> {
    let text = head.uri.query().unwrap_or_default();
    if text.len() > MAX_QUERY_BYTES {
        let cause = format!("the query is above the limit of {MAX_QUERY_BYTES} bytes");
        return Err(CallError::Invalid(cause));
    }
    parse_named(form_urlencoded::parse(text.as_bytes()).into_owned()).map_err(CallError::Invalid)
}

/// Parses named values as the flags of those names, so that they get the command's checks and
/// messages. A name may have `_` for `-`, and a list's may be in the plural.
fn parse_named<Flags: clap::Parser>(
    values: impl IntoIterator<Item = (String, String)>,
) -> Result<Flags, String> {
    let (command, mut words) = (Flags::command(), vec![String::new()]);
    for (name, value) in values {
        let spelled = name.replace('_', "-");
        let is_meant =
            |flag: &&clap::Arg| flag.get_long() == Some(&spelled) || *flag.get_id() == *name;
        let Some(flag) = command.get_arguments().find(is_meant) else {
            let known = command.get_arguments().filter_map(clap::Arg::get_long);
            let known = known.collect::<Vec<_>>().join(", ").replace('-', "_");
            return Err(format!("unknown option {name:.60}; the options are {known}"));
        };
        let long = flag.get_long().unwrap_or_default();
        match value.to_ascii_lowercase().as_str() {
            _ if flag.get_action().takes_values() => words.push(format!("--{long}={value}")),
            "" | "true" | "1" => words.push(format!("--{long}")),
            "false" | "0" => {}
            _ => return Err(format!("{name}: write true or false")),
        }
    }
    Flags::try_parse_from(words).map_err(|error| {
        let text = error.to_string();
        text.lines().next().unwrap_or_default().trim_start_matches("error: ").into()
    })
}
