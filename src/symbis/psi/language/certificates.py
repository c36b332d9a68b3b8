"""The words of a certificate, for the search that writes it and the checker that reads it."""

PLAIN, UP_TO = "psi-bisimulation", "psi-bisimulation-up-to"  # its types
REPLICATED = "replicated"  # with the number of an agent `P`, the label of `!P`
CUT, CHAIN = ("cut",), ("chain",)  # the positions that are not played
HOLE, LINK = ("hole",), ("link",)  # the moves from those
