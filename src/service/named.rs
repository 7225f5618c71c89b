//! Options that a caller gives by name, in a query or a message.

use super::CallError;

/// Parses named values as the flags of those names, so that they get the command's checks and
/// messages. A name may have `_` for `-`, and a list's may be in the plural.
pub fn parse_named<Flags: clap::Parser>(
    values: impl IntoIterator<Item = (String, String)>,
) -> Result<Flags, CallError> {
    let (command, mut words) = (Flags::command(), vec![String::new()]);
    for (name, value) in values {
        let spelled = name.replace('_', "-");
        let is_meant =
            |flag: &&clap::Arg| flag.get_long() == Some(&spelled) || *flag.get_id() == *name;
        let Some(flag) = command.get_arguments().find(is_meant) else {
            let known = command.get_arguments().filter_map(clap::Arg::get_long);
            let known = known.collect::<Vec<_>>().join(", ").replace('-', "_");
            return Err(CallError::Invalid(format!(
                "unknown option {name:.60}; the options are {known}"
            )));
        };
        let long = flag.get_long().unwrap_or_default();
        match value.to_ascii_lowercase().as_str() {
            _ if flag.get_action().takes_values() => words.push(format!("--{long}={value}")),
            "" | "true" | "1" => words.push(format!("--{long}")),
            "false" | "0" => {}
            _ => return Err(CallError::Invalid(format!("{name}: write true or false"))),
        }
    }
    Flags::try_parse_from(words).map_err(|error| {
        let text = error.to_string();
        CallError::Invalid(
            text.lines().next().unwrap_or_default().trim_start_matches("error: ").into(),
        )
    })
}
