import parameters as Param
from object_library import Particle

z = Particle(23, "Z", "Z", spin=3, color=1, mass=Param.MZ, width=Param.WZ, charge=0)
w = Particle(24, "W+", "W-", spin=3, color=1, mass=Param.MW, width=Param.WW, charge=1)
w_bar = w.anti()
n1 = Particle(9900012, "N1", "N1", spin=2, color=1, mass=Param.MN1, width=Param.WN1, charge=0)
e = Particle(11, "e-", "e+", spin=2, color=1, mass=Param.ZERO, width=Param.ZERO, charge=-1)
e_bar = e.anti()
ve = Particle(12, "ve", "ve~", spin=2, color=1, mass=Param.ZERO, width=Param.ZERO, charge=0)
ve_bar = ve.anti()
mu = Particle(13, "mu-", "mu+", spin=2, color=1, mass=Param.ZERO, width=Param.ZERO, charge=-1)
mu_bar = mu.anti()
vm = Particle(14, "vm", "vm~", spin=2, color=1, mass=Param.ZERO, width=Param.ZERO, charge=0)
vm_bar = vm.anti()
d = Particle(1, "d", "d~", spin=2, color=3, mass=Param.ZERO, width=Param.ZERO, charge=-1 / 3)
d_bar = d.anti()
u = Particle(2, "u", "u~", spin=2, color=3, mass=Param.ZERO, width=Param.ZERO, charge=2 / 3)
u_bar = u.anti()
