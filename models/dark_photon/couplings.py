from object_library import Coupling

electric = Coupling(name="electric", value="-1j * ee", order={"QED": 1})
dark = Coupling(name="dark", value="-1j * epsilon * ee", order={"QED": 1, "NP": 1})
