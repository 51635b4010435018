"""The host's side of a Hamiltonian cycle: its options, quick proofs, assembly and verification."""
