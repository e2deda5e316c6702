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
SIGNED_ENTRY = 1.5e-5  # off the diagonal of a tensor, made, checked and weighed

# Listing a group. A pair has the time for a word, and for each of its machine words or sites.
LISTED_PAIRED = 0.15e-9, 0.15e-9
LISTED_COMPILED = 0.6e-9, 0.3e-9
LISTED_IN_NUMPY = 2e-8, 3e-9
SHIFTED_LETTER = 1.2e-8  # on top, for a large qudit
LETTER_KEY = 1e-8  # for each site and letter

# Dense operators. The figures for codewords are in real numbers.
CODEWORD_SLICE = 1.5e-4
CODEWORD_TRACE = 3.5e-10  # for each bit of its index in a slice
CODEWORD_PRODUCT = 1.5e-9
CODEWORD_OVERLAP = 2e-10
TRANSFORMED_BALL = 7e-6  # for each term of A and each term that it adds to
MATRIX_VALUE = 1e-7
PAIRED_VALUE = 2e-8  # on top, for each distinct weight of a leg's pairs

# Separate counts of the dual, as checks.
CHECK_START = 1e-3
FOURIER_PHASE = 4e-10
SUPPORT_SET = 6e-6
SUPPORT_DIGIT = 1e-7  # in the elimination for one set
COLLIDING_ERROR = 2e-7

# Networks with dense legos.
DENSE_CALL = 5e-5  # for one term of a factor
DENSE_PRODUCT = 1e-9  # of two entries, in all lanes and with its bound
EXACT_PRODUCT = 2e-6
DENSE_ENTRY = 1.5e-8  # that is moved or added
DENSE_STEP_ENTRY = 1e-6  # of a block, as a first guess at its step
PART_START = 2e-3  # planning and checking the count of one part
OPEN_TERM = 5e-6  # of a tensor enumerator, in Python
ENCODER_START = 0.1  # a quicker plan is not weighed against the network's encoding map
GREEDY_TENSOR = 2e-4  # in one trial of cotengra's search for a path

# The cluster search.
CLUSTER_START = 1e-3
CLUSTER_NODE = 3e-8
CLUSTER_LETTER_PAIR = 2e-8  # on two sites

# Exact methods for a distance.
GRAPH_EDGE = 5e-9  # in the search from one root
CLUSTER_ENTRY = 2e-9  # of the tables of a cluster search
PRUNING_START = 0.02  # finding the symmetries and the trivial words
PRUNING_ONE = 2e-5  # of the checks, for that
SPARSE_START = 0.01  # with the start of a matrix that it may not spare
SPARSE_ONE = 7e-7  # of the faults, for the tables of a search without a matrix
PRUNED_NODE = 2e-7
PRUNED_SCORE = 2e-9  # a column in the checks that a node turns on or off
MASKED_NODE = 4e-8
MASKED_VECTOR = 1.2e-9  # of a node's frame
ZIMMERMANN_START = 1e-3
ZIMMERMANN_PAIR = 2e-7  # of rows of an echelon form
ZIMMERMANN_SUM = 2.5e-9
ZIMMERMANN_TABLED_SUM = 3e-10
NARROW_TERM = 4e-10  # of a state's polynomial
NARROW_RIVAL = 4e-4  # the least that planning and running another route takes
MINPLUS_PLAN = 0.05  # of a short chain
MINPLUS_STATE = 2e-8
MINPLUS_WORD = 2e-9  # of a state's path

# Reductions of faults, and counts of their witnesses.
SEARCHED_FAULT = 8e-5  # setting up a search
UNROLLED_FAULT = 1e-5
FAULT_IMAGE = 2e-6
LIFTED_WORD = 1e-3  # of ten faults, with a dozen rounds merged
LIFTED_FAULT = 1e-5  # above a word
SWAPPED_WORD = 2e-5  # all the swaps of a solution with trivial words
CYCLE_STEP = 1.2e-7  # one fault after one residue
CYCLE_BIT = 2e-11  # of the residues, in a step

# Elimination.
PACKED_STEP = 1e-7  # one row operation in Python
PACKED_STEP_COLUMN = 4e-11
COMPILED_PAIR = 1e-9  # of rows
COMPILED_PAIR_WORD = 1e-10
FLINT_CALL = 1e-3
FLINT_ENTRY = 3e-7  # of a square matrix
FLINT_PRODUCT = 1e-10

# Searches for symmetry.
COMPARISON_START = 1e-4
COMPARISON_ENTRY = 3e-8  # of the checks
SYMMETRY_START = 6e-4  # of light binary checks, as they are given
SYMMETRY_ONE = 1e-6  # of those checks
SYMMETRY_STEP = 5e-5  # choosing a cell, or merging orbits
SYMMETRY_NODE = 5e-8  # in such a step
REFINEMENT_ROUND = 3e-5
REFINEMENT_EDGE = 1e-8
REFINEMENT_BYTE = 2e-9  # of a dense word
REFINEMENT_BALL_WORD = 8e-9  # along an edge
LIGHT_ROWS_ROUND = 3e-4  # an echelon form, in the search for missing checks
LIGHT_ROWS_PAIR = 3e-9  # of its rows

# Certificates.
WRITTEN_FAULT = 5e-6
WRITTEN_TOKEN = 5e-7
CHECKED_TOKEN = 1.5e-5
CHECKED_TABLE_SUM = 2e-7  # of words over GF(2)
CHECKED_SET_SUM = 4e-7

# Single long calls, which are not begun unless they end before the deadline.
FLOW_CHARACTER = 1e-8  # of a circuit, for each qubit, in stim's search for its flows
GRAPH_ENTRY = 8e-9, 3e-8  # a letter's pairing with a check, over GF(2) and over a larger field
POLYNOMIAL_BIT = 4e-9  # of a product in flint
TEXT_CHARACTER = 3e-8  # in the passes of patterns over a whole file
LISTED_ENTRY = 2.5e-8  # of nested lists that become an array
SORTED_FAULT = 1.5e-6
PRINTED_FAULT = 8e-7

# Searches for a witness.
WEIGHED_WORD = 1e-9  # of a sum of two rows of an echelon form
QUDIT_ROUND = 1e-4  # an echelon form, in Python
QUDIT_PAIR = 5e-6  # of its rows
WALK_FORM = 4e-4
WALK_FORM_ENTRY = 1e-7  # of the checks
WALK_EXCHANGE = 8e-8
WALK_EXCHANGE_WORD = 1.5e-10  # of each vector
WALK_CANDIDATE = 2.5e-9
WALK_CANDIDATE_WORD = 6e-10
SUBGROUP_DRAW = 1.5e-4
SUBGROUP_COLUMN = 2e-7
BP_START = 3e-4
BP_ONE = 2.5e-7  # of the checks, in one run of ldpc's belief propagation
