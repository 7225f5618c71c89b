//! Jobs: whole runs that a caller hands over and collects later.
//!
//! `submission` takes a job in. `worker` starts the next one, and `attempt` drives it into a stored
//! run, from which `result` makes any output. The database decides who may end a job, so replicas
//! agree on nothing among themselves.

mod attempt;
mod folders;
mod queries;
mod request;
mod result;
mod shared;
mod storage;
mod submission;
mod upkeep;
mod worker;

pub use queries::{ListQuery, WaitQuery};
pub use request::JobQuery;
pub use result::ResultQuery;
pub use shared::{Jobs, Owner};
pub use submission::Submission;
