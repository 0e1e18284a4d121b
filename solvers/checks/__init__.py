"""Reasons to refuse or to doubt a result, which several analyses share."""
