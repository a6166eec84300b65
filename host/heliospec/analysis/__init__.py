"""One function for each analysis command: from files or stored runs to a `Result`."""
