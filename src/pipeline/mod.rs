//! Admission, batching and the worker pool.
