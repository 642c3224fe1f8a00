"""`fabsched serve`: runs over HTTP, and a page for engineers.

The server's process only answers requests. Files are read in short-lived processes (`isolation`),
and runs are solved in one that holds the `Cluster` (`worker`). They share the `RunStore`.
"""
