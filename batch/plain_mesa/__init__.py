"""Running a `mesa.Model` that knows nothing of Allerta. docs/mesa.md is the user's side of it.

adapter      an Allerta model around the Mesa class, so that the rest of `batch` has one path
constructor  which parameters the class takes, and how it is given them and its seed
parameters   what values each of those accepts
reporters    the metrics of a run, from its DataCollectors
source       what only the text of the class can tell
run          one Mesa model, from its construction to its release
generators   the random generators that a run may draw from
leaks        what Mesa keeps of a model for ever
"""
