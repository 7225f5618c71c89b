//! A blocking HTTP caller of a server's jobs. The load benchmark uses it too.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use serde_json::Value;

use crate::process::{Process, eventually};

#[derive(Clone)]
pub struct Web {
    address: String,
    headers: String,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Reply {
    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, words: &str) {
        let message = self.json(status)["error"]["message"].to_string();
        assert!(message.contains(words), "{message}");
    }
}

impl Web {
    pub fn of(server: &Process) -> Self {
        Self { address: server.http_address.clone(), headers: String::new() }
    }

    pub fn with(&self, name: &str, value: &str) -> Self {
        Self { headers: format!("{}{name}: {value}\r\n", self.headers), ..self.clone() }
    }

    pub fn with_token(&self, token: &str) -> Self {
        self.with("Authorization", &format!("Bearer {token}"))
    }

    /// `target` is a method and a path.
    pub fn send_head(&self, target: &str, length: usize) -> std::io::Result<TcpStream> {
        let mut stream = TcpStream::connect(&self.address)?;
        let own = format!("Host: localhost\r\nConnection: close\r\nContent-Length: {length}\r\n");
        stream.set_nodelay(true)?;
        stream.write_all(format!("{target} HTTP/1.1\r\n{own}{}\r\n", self.headers).as_bytes())?;
        Ok(stream)
    }

    /// `None` if the server is gone.
    pub fn try_ask(&self, target: &str, body: impl AsRef<[u8]>) -> Option<Reply> {
        let mut stream = self.send_head(target, body.as_ref().len()).ok()?;
        stream.write_all(body.as_ref()).ok()?;
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let (head, body) = text.split_once("\r\n\r\n")?;
        Some(Reply { status: head[9..12].parse().unwrap(), head: head.into(), body: body.into() })
    }

    pub fn ask(&self, target: &str, body: impl AsRef<[u8]>) -> Reply {
        self.try_ask(target, body).unwrap()
    }

    /// Gives the job's id.
    #[track_caller]
    pub fn submit(&self, query: &str, body: impl AsRef<[u8]>) -> String {
        self.ask(&format!("POST /v1/jobs?{query}"), body).json(202)["id"].as_str().unwrap().into()
    }

    pub fn job(&self, id: &str) -> Value {
        self.ask(&format!("GET /v1/jobs/{id}"), "").json(200)
    }

    pub fn list(&self, query: &str) -> Vec<Value> {
        self.ask(&format!("GET /v1/jobs?{query}"), "").json(200)["jobs"].as_array().unwrap().clone()
    }

    pub fn await_state(&self, id: &str, state: &str) {
        eventually(&format!("the job is {state}"), || self.job(id)["state"] == state);
    }

    /// Waits for the job's end, which must be in this state.
    #[track_caller]
    pub fn ended(&self, id: &str, state: &str) -> Value {
        let mut job = Value::Null;
        eventually("the job ends", || {
            job = self.ask(&format!("GET /v1/jobs/{id}?wait=10"), "").json(200);
            !job["ended"].is_null()
        });
        assert_eq!(job["state"], state, "{job:#}");
        job
    }

    pub fn result(&self, id: &str, query: &str) -> Reply {
        self.ask(&format!("GET /v1/jobs/{id}/result?{query}"), "")
    }
}
