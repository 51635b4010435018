"""The workloads and measurements of `icosian bench`. Private: only the command is promised."""
