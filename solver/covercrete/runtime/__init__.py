"""These modules connect a run to its machine: the cache, MPI, Ctrl-C, progress and folders."""
