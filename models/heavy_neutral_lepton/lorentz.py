from object_library import Lorentz

left = Lorentz(name="left", spins=[2, 2, 3], structure="Gamma(3,2,-1)*ProjM(-1,1)")
right = Lorentz(name="right", spins=[2, 2, 3], structure="Gamma(3,2,-1)*ProjP(-1,1)")
