"""The paper's [[25,1,4]] surface code, from [[5,1,2]] legos. Saves surface_network.png."""

import qenum

network = qenum.networks.planar_surface(4)
print(network)
print(qenum.analyze(network, claimed_distance=4))
network.draw().figure.savefig("surface_network.png", dpi=110)
