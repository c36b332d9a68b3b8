"""Switches for the reductions. None changes a verdict; docs/method.md has each argument."""

from enum import StrEnum


class Reduction(StrEnum):
    RENAMING = "renaming"  # merge states that are equal up to hidden names
    SHARED_STATES = "shared-states"  # stop where both sides are in the same states
    FUSION = "fusion"  # skip a case split that would not change what a thread becomes
    STRONGER_PROOFS = "stronger-proofs"  # first try to match the two sides thread by thread
    HORN_CLAUSES = "horn-clauses"  # try to prove a match or a claim for every order of steps
    SETTING_ASIDE = "setting-aside"  # leave a clause until each hypothesis may be derivable
    PHASE_SKIPPING = "phase-skipping"  # apply a function in the phase that needs its result
    COMPRESSION = "compression"  # outputs first, then stay with one thread
    IDLE_BLOCKS = "idle-blocks"  # end after a block that teaches and leaves nothing
    BLOCK_ORDER = "block-order"  # keep the least order of independent blocks
    ONE_ORDER = "one-order"  # keep one order of all inputs, if none could gain by waiting
    SYMMETRY = "symmetry"  # of like sessions, start the first
    MERGING = "merging"  # search on from a state once, however many traces lead to it
    INDEPENDENCE = "independence"  # search apart the parts that share no secret
    IMITATION = "imitation"  # stop where the attacker could run all that is left by itself
    BACKWARD_SEARCH = "backward-search"  # look for attacks on a correspondence from their end
    REPLICATION_LAWS = "replication-laws"  # rewrite by `!P = P | !P` and its like


ALL_REDUCTIONS = frozenset(Reduction)
