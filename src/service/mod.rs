//! The gRPC server and client, with authentication, metrics and configuration.
