"""A Majorana fermion that mixes with the muon neutrino, to first order in the mixing (Atre et al., arXiv:0901.3589).

The model has the weak currents of massless e, μ, their neutrinos, u and d. It holds well below the W mass.
"""

from object_library import Parameter

Gf = Parameter(name="Gf", nature="external", type="real", value=1.16638e-05, lhablock="SMINPUTS", lhacode=[2])
VmuN = Parameter(name="VmuN", nature="external", type="real", value=0.001, lhablock="NUMIXING", lhacode=[4])
MN1 = Parameter(name="MN1", nature="external", type="real", value=20.0, lhablock="MASS", lhacode=[9900012])
MZ = Parameter(name="MZ", nature="external", type="real", value=91.188, lhablock="MASS", lhacode=[23])
MW = Parameter(name="MW", nature="external", type="real", value=80.37, lhablock="MASS", lhacode=[24])
WZ = Parameter(name="WZ", nature="external", type="real", value=2.495, lhablock="DECAY", lhacode=[23])
WW = Parameter(name="WW", nature="external", type="real", value=2.085, lhablock="DECAY", lhacode=[24])

ZERO = Parameter(name="ZERO", nature="internal", type="real", value="0.0")
sw2 = Parameter(name="sw2", nature="internal", type="real", value="1 - (MW / MZ)**2")
gw = Parameter(name="gw", nature="internal", type="real", value="MW * cmath.sqrt(4 * cmath.sqrt(2) * Gf)")
gz = Parameter(name="gz", nature="internal", type="real", value="gw * MZ / MW")
ee = Parameter(name="ee", nature="internal", type="real", value="gw * cmath.sqrt(sw2)")
# Into all the light fermions of the Standard Model (Drewes, arXiv:2210.17110).
WN1 = Parameter("WN1", "internal", "real", "11.9 * (Gf * VmuN)**2 * MN1**5 / (96 * cmath.pi**3)")
