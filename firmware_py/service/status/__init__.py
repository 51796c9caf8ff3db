"""What the service sees: for `status`, the log and Prometheus."""
