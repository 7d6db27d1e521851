"""Users' own models: reading them, and deriving, emitting, designing and verifying for them."""
