import parameters as Param
from object_library import Particle

a = Particle(22, "a", "a", spin=3, color=1, mass=Param.ZERO, width=Param.ZERO, charge=0)
zp = Particle(1023, "zp", "zp", spin=3, color=1, mass=Param.MZp, width=Param.WZp, charge=0)
e = Particle(11, "e-", "e+", spin=2, color=1, mass=Param.Me, width=Param.ZERO, charge=-1)
e_bar = e.anti()
mu = Particle(13, "mu-", "mu+", spin=2, color=1, mass=Param.MMU, width=Param.ZERO, charge=-1)
mu_bar = mu.anti()
ta = Particle(15, "ta-", "ta+", spin=2, color=1, mass=Param.MTA, width=Param.ZERO, charge=-1)
ta_bar = ta.anti()
