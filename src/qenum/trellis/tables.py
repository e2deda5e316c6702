"""The columns of the tables that the scheduler writes and the kernels read."""

LANES = 8
CELL_BYTES = 8 * LANES
# Values stay below this, which leaves room for the quotient times the modulus in a reduction.
EXACT_LIMIT = 0.87 * 2.0**53

# A step handles one site. Up to two generators end there, up to two start, and up to two lie on
# that site alone. TARGET is the first of two slots, and each *_LETTER the first of two letters.
SITE, ENDS, STARTS, LOOPS, LIVE = range(5)
TARGET, END_LETTER, START_LETTER, LOOP_LETTER = 5, 7, 9, 11
STEP_COLUMNS = 13

# A pass is a run of steps that changes only the slots of one cache-sized block.
FIRST_STEP, LAST_STEP, BLOCK, LIVE_BEFORE, LIVE_AFTER = range(5)

# What a step does in the block: its runs, each a list of cells that share a letter, and the
# offset and letter of each input and output.
FIRST_RUN, LAST_RUN, INPUTS, INPUT_COUNT, OUTPUTS, OUTPUT_COUNT = range(6)
GATHER, SCATTER, MOVES_END = range(3)
