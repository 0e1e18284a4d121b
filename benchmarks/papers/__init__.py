"""The five papers. Each has a module of its name, with a function `reproduce(findings)`."""

PAPERS = ("air-dome", "beam-string", "cylinder-bending", "frp-concrete", "pultruded-column")
