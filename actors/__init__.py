"""What a protocol is written with: nodes, messages and the errors of the model."""
