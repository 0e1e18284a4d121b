"""Each workload on the fastest open solver for it: scripts that print JSON, and that Koiter never imports."""
