"""Local buckling of thin-walled members."""
