from object_library import Lorentz

vector = Lorentz(name="vector", spins=[2, 2, 3], structure="Gamma(3,2,1)")
