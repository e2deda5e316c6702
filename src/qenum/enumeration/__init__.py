"""Split a question into sums, choose a route for each, and rebuild checked integers.

A call turns its options into a `Query`. A `CodePlan` splits the code into `Piece`s, whose
enumerators multiply. A piece has a `CosetSum` for A and one for B, and gets a `Route` for each and
for their check: a contraction, a listing where that is cheaper, or for a truncated sum a series or
a search for the light words. Routes are cut into `Task`s, the unit of threads, clusters and
checkpoints. Dense operators have an `OperatorPlan` instead.

A contraction runs along a `Chain`, which is a group with its sites in order. One run is a *sweep*,
and a *lane* is one of the eight choices of point and prime that share it.
"""
