"""The decks that `koiter new` writes."""
