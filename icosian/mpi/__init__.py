"""One run over many MPI ranks."""
