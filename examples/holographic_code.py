"""A holographic code of perfect and Bacon-Shor tensors, traced step by step.

The figure of the paper's code is missing from its source, so this arrangement is ours. As in the
paper it has 20 physical and 5 logical qubits, and no tensor on the way has more than four legs.
A [[4,1,2]] Bacon-Shor code sits in the centre, with a perfect tensor on each of its legs. The four
perfect tensors form a ring through four more Bacon-Shor codes, which have two legs each on the
boundary. Saves holographic_network.png.
"""

import qenum
from qenum import legos

network = qenum.Network()
network.add("centre", legos.bacon_shor(), position=(0, 0))
for side in range(4):
    corner, edge = 1j**side * (1 + 1j), 1j**side * 1.9j
    network.add(f"P{side}", legos.perfect().as_state(), position=(corner.real, corner.imag))
    network.add(f"B{side}", legos.bacon_shor(), position=(edge.real, edge.imag))
for side in range(4):
    network.connect(("centre", side), (f"P{side}", 3))
    network.connect((f"P{side}", 5), (f"B{side}", 2))
    network.connect((f"B{side}", 3), (f"P{(side + 1) % 4}", 4))

bonded = {leg for bond in network.bonds for leg in bond}
tensor, legs = None, []
for name in ["P0", "B0", "P1", "centre", "B1", "P2", "B2", "P3", "B3"]:
    own = [(name, leg) for leg in range(network.legos[name].n)]
    factor = qenum.enumerators(
        network.legos[name], open_legs=[leg[1] for leg in own if leg in bonded]
    ).A
    tensor, legs = factor if tensor is None else tensor * factor, legs + own
    for first, second in network.bonds:
        if first in legs and second in legs:
            tensor = tensor.trace(legs.index(first), legs.index(second))
            legs = [leg for leg in legs if leg not in (first, second)]
    if isinstance(tensor, qenum.TensorEnumerator):
        print(f"after {name}: {len(tensor.open_legs)} open legs, {len(tensor)} non-zero entries")

report = qenum.analyze(network)
traced = [value // tensor[0] for value in tensor]
assert traced == list(report.A), "the traced tensors must give the fused code's enumerator"
print(report)
network.draw().figure.savefig("holographic_network.png", dpi=110)
