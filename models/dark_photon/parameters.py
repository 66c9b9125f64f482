"""A massive photon that couples to the electric current with the strength ε e (Holdom, Phys. Lett. B 166, 196).

The model has the charged leptons only, and holds far below the Z mass.
"""

from object_library import Parameter

aEWM1 = Parameter(name="aEWM1", nature="external", type="real", value=137.036, lhablock="SMINPUTS", lhacode=[1])
epsilon = Parameter(name="epsilon", nature="external", type="real", value=0.001, lhablock="DARK", lhacode=[1])
# σ(hadrons) / σ(μ⁺μ⁻) at the dark photon's mass, for its width.
R = Parameter(name="R", nature="external", type="real", value=2.2, lhablock="DARK", lhacode=[2])
MZp = Parameter(name="MZp", nature="external", type="real", value=3.0, lhablock="MASS", lhacode=[1023])
Me = Parameter(name="Me", nature="external", type="real", value=0.000511, lhablock="MASS", lhacode=[11])
MMU = Parameter(name="MMU", nature="external", type="real", value=0.10566, lhablock="MASS", lhacode=[13])
MTA = Parameter(name="MTA", nature="external", type="real", value=1.777, lhablock="MASS", lhacode=[15])

ZERO = Parameter(name="ZERO", nature="internal", type="real", value="0.0")
aEW = Parameter(name="aEW", nature="internal", type="real", value="1 / aEWM1")
ee = Parameter(name="ee", nature="internal", type="real", value="cmath.sqrt(4 * cmath.pi * aEW)")
pairs = Parameter("pairs", "internal", "real", "pair(Me / MZp) + (1 + R) * pair(MMU / MZp) + pair(MTA / MZp)")
WZp = Parameter(name="WZp", nature="internal", type="real", value="aEW * epsilon**2 * MZp / 3 * pairs")
