"""The bundled algorithms and their toolkit. They use only what any protocol can use."""
