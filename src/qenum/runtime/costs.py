"""Measured seconds on one core for each unit of work, in one table.

Estimates choose a route, cut it into tasks and refuse what is out of reach. They never change a
result. A checkpoint knows a task by its inputs, so after a change here a resumed job may compute
some afresh. Unless it says otherwise, a figure is for an AMD Zen 4 with AVX-512.
"""

# Sweeps of a trellis. A cell is one two-branch update of eight lanes.
CELL = 1.3e-9
FLOAT_CELL = 2e-9  # with AVX2
SECTION_BRANCH = 3.5e-9  # of a site with over two digits, in eight lanes
SWEEP_SITE = 8e-6
SWEEP_SLICE = 2e-5
FRESH_BYTE = 2e-10  # of a state that is touched for the first time
INDEX_ENTRY = 1e-8  # of the index tables, for each step and cell of a block
LETTER_WEIGHT = 1.5e-8  # a letter's weight in one lane
LETTER_SITE = 1e-7  # a letter's part in the schedule of one site
UNTABLED_BRANCH = 1e-8  # whose letter is worked out during the sweep
MIRROR_PAIR = 1.2e-8  # of states, where two halves are joined
DRAWN_STATE = 1.5e-8  # of a chain from which words are drawn

# Searches for an order of the sites, and for orbits of slices.
PLAIN_ORDER_SITE = 1e-5
QUDIT_ORDER_PAIR = 1e-7  # of sites
BEAM_ROUND = 5e-5
BEAM_STEP = 4e-7  # for each site and order in the beam
BEAM_WORD = 1.2e-9  # for each step, column and machine word
BEAM_RIVAL = 8e-9  # for each step and other order in the beam
ORBIT_TRIAL_SITE = 2e-4
ORBIT_SLICE = 4e-7

# From the values of a sweep to an enumerator.
CONTRACTION_START = 5e-4
INTERPOLATED_POINT = 2e-8
DIVIDED_DIFFERENCE = 4e-9
REBUILT_TERM = 1e-6
REBUILT_RESIDUE = 1e-7
SERIES_TERM = 3e-6
STAIR_ENTRY = 6e-7  # of one prime's linear system
STAIR_PRODUCT = 1e-9  # in its inversion
RESULT_TERM = 1.5e-6

# Listing a group. A pair has the time for a word, and for each of its machine words or sites.
LISTED_PAIRED = 0.15e-9, 0.15e-9
LISTED_COMPILED = 0.6e-9, 0.3e-9
LISTED_IN_NUMPY = 2e-8, 3e-9
SHIFTED_LETTER = 1.2e-8  # on top, for a large qudit
LETTER_KEY = 1e-8  # for each site and letter

# Separate counts of the dual, as checks.
CHECK_START = 1e-3
FOURIER_PHASE = 4e-10
SUPPORT_SET = 6e-6
SUPPORT_DIGIT = 1e-7  # in the elimination for one set
COLLIDING_ERROR = 2e-7

# The cluster search.
CLUSTER_START = 1e-3
CLUSTER_NODE = 3e-8
CLUSTER_LETTER_PAIR = 2e-8  # on two sites

# Searches for a witness.
BP_ONE = 2.5e-7  # of the checks, in one run of ldpc's belief propagation
