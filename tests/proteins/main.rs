//! Tags, database matches and origins.

mod brute_force;
