"""The enumerators of a network with dense legos.

For the encoding map V, A sums |Tr V†EV|² over the errors E, and B sums the squares of all entries
of V†EV. So both are the network in four *layers*: V and its conjugate, and the conjugates of those
two. They differ only in how the layers are joined at the logical legs.

A *block* is that sum for a part of the network, with its bonds open. It is a matrix from the first
two layers to the last two, with polynomials as entries. Stabilizer legos are fused, and the trellis
gives their block. A *step* joins the amplitudes of a dense lego with the blocks around it, so the
lego's own block, which has the fourth power of its size, is never formed. A step
may also join two blocks and no lego.
"""
