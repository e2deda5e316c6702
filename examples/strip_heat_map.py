"""The double enumerator of the paper's 3-by-150 strip, on 748 qubits. Saves strip.png."""

import qenum

result = qenum.enumerators(qenum.networks.planar_surface(3, 150), kind="double")
print(f"{len(result.A.items()):,} non-zero coefficients, checks passed: {result.ok}")
axes = result.plot()
axes.set_title("The 2$^{747}$ stabilizers of the 3-by-150 surface code")
axes.figure.savefig("strip.png", dpi=110)
