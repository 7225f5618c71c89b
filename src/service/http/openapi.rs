//! The OpenAPI document. Its schemas come from the proto file, and its parameters from the flags.

use clap::{ArgAction, CommandFactory, ValueEnum};
use prost::Message;
use prost_types::{
    FieldDescriptorProto, FileDescriptorProto, FileDescriptorSet,
    field_descriptor_proto::{Label, Type},
};
use serde_json::{Map, Value, json};

use super::{
    files,
    reply::{JSON, JSON_LINES},
    sequence,
};
use crate::{
    formats::OutputFormat,
    service::jobs::{JobQuery, ListQuery, ResultQuery, WaitQuery},
    wire::proto,
};

/// Field numbers of `descriptor.proto`, which make up the path to a comment.
const MESSAGES: i32 = 4;
const FIELDS: i32 = 2;

const ERRORS: [(&str, &str); 10] = [
    ("400", "A wrong option, or a malformed body"),
    ("401", "A wrong token, or none"),
    ("403", "A page of another origin, an unknown host name, or a path that is not offered"),
    ("404", "No such model, database or job"),
    ("408", "The upload was too slow"),
    ("409", "The job has no result, or another job has the idempotency key"),
    ("413", "The body is too large"),
    ("415", "A form, or a compression other than gzip"),
    ("429", "The server is full: wait for Retry-After"),
    ("503", "The server is shutting down, or has no working device: wait for Retry-After"),
];

fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{}", name.rsplit('.').next().unwrap_or(name)) })
}

/// By proto3's JSON mapping.
fn field_schema(field: &FieldDescriptorProto) -> Value {
    let one = match field.r#type() {
        Type::Message | Type::Enum => reference(field.type_name()),
        Type::Double | Type::Float => json!({ "type": "number" }),
        Type::Int32 => json!({ "type": "integer", "format": "int32" }),
        Type::Uint32 => json!({ "type": "integer", "minimum": 0, "maximum": u32::MAX }),
        Type::Uint64 => json!({ "type": "string", "pattern": "^[0-9]+$" }),
        Type::Bool => json!({ "type": "boolean" }),
        _ => json!({ "type": "string" }),
    };
    if field.label() == Label::Repeated { json!({ "type": "array", "items": one }) } else { one }
}

fn schemas(file: &FileDescriptorProto) -> Map<String, Value> {
    let described = |mut schema: Value, path: &[i32]| {
        let mut places = file.source_code_info.iter().flat_map(|info| &info.location);
        let comment = places.find(|place| place.path == path).map(|place| place.leading_comments());
        if let Some(comment) = comment.filter(|comment| !comment.is_empty()) {
            schema["description"] = comment.trim().replace('\n', "").into();
        }
        schema
    };
    let mut schemas = Map::new();
    for (at, message) in (0..).zip(&file.message_type) {
        let property = |(place, field): (i32, &FieldDescriptorProto)| {
            (
                field.json_name().into(),
                described(field_schema(field), &[MESSAGES, at, FIELDS, place]),
            )
        };
        let properties: Map<_, _> = (0..).zip(&message.field).map(property).collect();
        let schema = json!({ "type": "object", "properties": properties });
        schemas.insert(message.name().into(), described(schema, &[MESSAGES, at]));
    }
    for choice in &file.enum_type {
        let names: Vec<_> = choice.value.iter().map(|value| value.name()).collect();
        schemas.insert(choice.name().into(), json!({ "type": "string", "enum": names }));
    }
    let text = json!({ "type": "string" });
    let error = json!({ "type": "object", "properties": { "code": text, "message": text } });
    let error =
        json!({ "type": "object", "required": ["error"], "properties": { "error": error } });
    schemas.insert("Error".into(), error);
    schemas
}

fn parameters(command: clap::Command) -> Vec<Value> {
    let parameter = |flag: &clap::Arg| {
        let choices = flag.get_possible_values();
        let choices: Vec<_> = choices.iter().map(|choice| choice.get_name()).collect();
        let unit = flag.get_value_names().and_then(<[_]>::first).map(|unit| unit.as_str());
        let schema = match (flag.get_action(), unit) {
            (ArgAction::SetTrue, _) => json!({ "type": "boolean" }),
            (ArgAction::Append, _) => json!({ "type": "array", "items": { "type": "string" } }),
            (_, Some("N")) => json!({ "type": "integer", "minimum": 0 }),
            (_, Some("RATE")) => json!({ "type": "number", "minimum": 0, "maximum": 1 }),
            _ if choices.is_empty() => json!({ "type": "string" }),
            _ => json!({ "type": "string", "enum": choices }),
        };
        let name = flag.get_long().unwrap_or_default().replace('-', "_");
        let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
        json!({ "name": name, "in": "query", "description": help, "schema": schema })
    };
    command.get_arguments().map(parameter).collect()
}

fn responses(description: &str, content: Value) -> Value {
    responses_with("200", description, content)
}

fn responses_with(status: &str, description: &str, content: Value) -> Value {
    let mut responses = json!({ status: { "description": description, "content": content } });
    for (status, cause) in ERRORS {
        let content = json!({ JSON: { "schema": reference("Error") } });
        responses[status] = json!({ "description": cause, "content": content });
    }
    responses
}

pub fn document() -> Value {
    let files = FileDescriptorSet::decode(proto::DESCRIPTORS).unwrap_or_default().file;
    // A job's JSON is not that of its message.
    let files = files.iter().filter(|file| file.name().ends_with("sequencer.proto"));
    let mut schemas: Map<_, _> = files.flat_map(schemas).collect();
    schemas.insert("Job".into(), job_schema());
    let of = |name: &str| json!({ "schema": reference(name) });
    let output = |&format| (files::content_type(format).into(), json!({}));
    let outputs: Map<_, _> = OutputFormat::value_variants().iter().map(output).collect();
    let bytes = json!({ "schema": { "type": "string", "format": "binary" } });
    let mut document = json!({
        "openapi": "3.1.0",
        "info": {
            "title": "novostream",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "De novo peptide sequencing. A response that fails midway ends in a \
                line with an Error, and its connection breaks.",
        },
        "security": [{ "token": [] }, {}],
        "paths": {
            "/v1/sequence": { "post": {
                "operationId": "sequence",
                "summary": "Sequence spectra or DIA features",
                "parameters": parameters(sequence::Query::command()),
                "requestBody": { "required": true, "content": { JSON: of("SequenceRequest") } },
                "responses": responses(
                    "A result for each spectrum: in input order, unless they are streamed",
                    json!({ JSON: of("SequenceResponse"), JSON_LINES: {} }),
                ),
            }},
            "/v1/files": { "post": {
                "operationId": "sequenceFile",
                "summary": "Sequence an MGF, mzML, mzXML, MS2 or MSP file, plain or gzip; a Thermo \
                    .raw; or a zip or tar of a Bruker .d",
                "parameters": parameters(files::Query::command()),
                "requestBody": { "required": true, "content": { "application/octet-stream": &bytes } },
                "responses": responses("The output, as the command writes it", outputs.clone().into()),
            }},
            "/v1/models": { "get": {
                "operationId": "listModels",
                "summary": "The models, databases, default options and limits",
                "responses": responses("What the server offers", json!({ JSON: of("ListModelsResponse") })),
            }},
        },
        "components": {
            "schemas": schemas,
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
        },
    });
    for (path, operations) in job_paths(bytes, outputs.into()) {
        document["paths"][path] = operations;
    }
    document
}

fn job_schema() -> Value {
    let (text, count) = (json!({ "type": "string" }), json!({ "type": "integer", "minimum": 0 }));
    let texts = json!({ "type": "array", "items": text });
    let time = json!({ "type": ["string", "null"], "format": "date-time" });
    json!({ "type": "object", "required": ["id", "state"], "properties": {
        "id": text,
        "state": { "enum": ["queued", "running", "done", "failed", "cancelled"] },
        "revision": count,
        "files": texts,
        "spectra": count,
        "progress": { "type": "number", "minimum": 0, "maximum": 1 },
        "tries": count,
        "submitted": time,
        "started": time,
        "ended": time,
        "expires": time,
        "settings": { "type": "object" },
        "warnings": texts,
        "failure": { "type": ["string", "null"] },
        "has_result": { "type": "boolean" },
        "summary": { "type": ["object", "null"] },
    }})
}

fn job_paths(bytes: Value, outputs: Value) -> [(&'static str, Value); 4] {
    let (text, job) =
        (json!({ "type": "string" }), json!({ JSON: { "schema": reference("Job") } }));
    let id = json!([{ "name": "id", "in": "path", "required": true, "schema": text }]);
    let mut submitted = parameters(JobQuery::command());
    submitted.push(json!({ "name": "Idempotency-Key", "in": "header", "schema": text }));
    let page = json!({ "type": "object", "properties": {
        "jobs": { "type": "array", "items": reference("Job") },
        "next_page": { "type": ["string", "null"] },
    }});
    let all = json!({
        "post": {
            "operationId": "submitJob",
            "summary": "Hand over a file, a form of several files, or paths on the server",
            "parameters": submitted,
            "requestBody": { "content": { "application/octet-stream": bytes } },
            "responses": responses_with("202", "The job, which is safe on disk", job.clone()),
        },
        "get": {
            "operationId": "listJobs",
            "summary": "The caller's jobs, newest first",
            "parameters": parameters(ListQuery::command()),
            "responses": responses("A page of jobs", json!({ JSON: { "schema": page } })),
        },
    });
    let one = json!({
        "parameters": id,
        "get": {
            "operationId": "getJob",
            "summary": "A job as it is now, or after a wait",
            "parameters": parameters(WaitQuery::command()),
            "responses": responses("The job", job.clone()),
        },
        "delete": {
            "operationId": "deleteJob",
            "summary": "Stop a job if it runs, and remove it with its files",
            "responses": responses_with("204", "The job is gone", json!({})),
        },
    });
    let cancel = json!({ "parameters": id, "post": {
        "operationId": "cancelJob",
        "summary": "Stop a job. One that has ended stays as it is",
        "responses": responses("The job", job),
    }});
    let result = json!({ "parameters": id, "get": {
        "operationId": "getJobResult",
        "summary": "Any output of a job, with no new search",
        "parameters": parameters(ResultQuery::command()),
        "responses": responses("The output. X-Job-State is failed for the rows so far", outputs),
    }});
    [
        ("/v1/jobs", all),
        ("/v1/jobs/{id}", one),
        ("/v1/jobs/{id}/cancel", cancel),
        ("/v1/jobs/{id}/result", result),
    ]
}
