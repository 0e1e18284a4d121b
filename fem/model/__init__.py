"""What a deck builds: the model, its supports and connections, and its loads."""
