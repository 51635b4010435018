"""Parts that know nothing of cycles. `icosian.toolkit` names the public ones."""
