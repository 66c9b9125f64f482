from object_library import Coupling

charged = Coupling(name="charged", value="1j * gw / cmath.sqrt(2)", order={"QED": 1})
neutrino_left = Coupling(name="neutrino_left", value="1j * gz / 2", order={"QED": 1})
lepton_left = Coupling(name="lepton_left", value="1j * gz * (-1/2 + sw2)", order={"QED": 1})
lepton_right = Coupling(name="lepton_right", value="1j * gz * sw2", order={"QED": 1})
d_left = Coupling(name="d_left", value="1j * gz * (-1/2 + sw2 / 3)", order={"QED": 1})
d_right = Coupling(name="d_right", value="1j * gz * sw2 / 3", order={"QED": 1})
u_left = Coupling(name="u_left", value="1j * gz * (1/2 - 2 * sw2 / 3)", order={"QED": 1})
u_right = Coupling(name="u_right", value="-2j * gz * sw2 / 3", order={"QED": 1})
mixed_charged = Coupling(name="mixed_charged", value="1j * gw / cmath.sqrt(2) * VmuN", order={"QED": 1, "NP": 1})
mixed_neutral = Coupling(name="mixed_neutral", value="1j * gz / 2 * VmuN", order={"QED": 1, "NP": 1})
