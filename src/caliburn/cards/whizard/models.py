"""WHIZARD's models: their particles' names, their parameters, and the [model] that equals each."""

import math
import re
from abc import ABC, abstractmethod
from copy import copy
from typing import Any, Self

from caliburn.cards.translation import Line, Translation
from caliburn.errors import quoted
from caliburn.model.particles import ParticleTable
from caliburn.model.standard_particles import STANDARD_PARTICLES

PROTON = 2212
BUILT_IN = ("SM", "SM_CKM", "SM_Higgs", "SM_Higgs_CKM", "SM_top_anom")

# The particle's names, and after a comma its antiparticle's.
_NAMES = {
    1: "d down, dbar D d~",
    2: "u up, ubar U u~",
    3: "s strange, sbar S s~",
    4: "c charm, cbar C c~",
    5: "b bottom, bbar B b~",
    6: "t top, tbar T t~",
    11: "e- e1 electron e, e+ E1 positron",
    12: "nue n1 nu_e ve e-neutrino, nuebar N1 ve~",
    13: "mu- e2 mu muon, mu+ E2",
    14: "numu nu_mu n2 vm mu-neutrino, numubar N2 vm~",
    15: "tau- e3 tau ta- tauon, tau+ E3 ta+",
    16: "nutau nu_tau n3 vt tau_neutrino, nutaubar N3 vt~",
    21: "gl g G gluon",
    22: "A gamma photon",
    23: "Z",
    24: "W+ Wp, W- Wm",
    25: "H h Higgs",
}
_MASSES = {"mZ": "z", "mW": "w", "mH": "h", "mtop": "t", "mb": "b", "mc": "c", "ms": "s"}
_MASSES |= {"mtau": "ta", "mmu": "mu", "me": "e"}
_WIDTHS = {"wZ": "z", "wW": "w", "wH": "h", "wtop": "t"}
_LOOPS = {"khgg": "gg", "khgaga": "aa", "khgaz": "za"}
_PARAMETERS = {
    "GF": 1.16639e-5,
    "alphas": 0.1178,
    "mZ": 91.1882,
    "mW": 80.419,
    "mH": 125.0,
    "mtop": 173.1,
    "mb": 4.2,
    "mc": 1.2,
    "ms": 0.095,
    "mtau": 1.77705,
    "mmu": 0.105658389,
    "me": 0.000510997,
    "wZ": 2.443,
    "wW": 2.049,
    "wH": 0.004143,
    "wtop": 1.523,
    "xi0": 0.0,
    "xipm": 0.0,
}
# The Particle Data Group's of 2020, as in SM_CKM of WHIZARD 3.1.0. WHIZARD 2 has those of 2006.
_CKM = ((0.97401, 0.2265, 0.00361), (-0.22636, 0.9732, 0.04053), (0.00854, -0.03978, 0.999172))
_CKM_NAMES = [[f"vckm{row}{column}" for column in "123"] for row in "123"]
_TOP_COUPLING = re.compile(r"(t[valr]|tc[va]|v[lr]|s|p)_t[tcub][AZWGH](_Re|_Im)?|\w{2,3}_4f(_Re|_Im)?")
_TOP_NAMES = {
    "tv_ttA": "dv_a",
    "ta_ttA": "da_a",
    "tv_ttZ": "dv_z",
    "ta_ttZ": "da_z",
    "vl_ttZ": "xl_z",
    "vr_ttZ": "xr_z",
}
_TOP_SWITCHES = {"Lambda": 2000.0, "fun": 0.0, "norm_conv": 1.0, "gauge_inv": 1.0, "Rt": 0.0}
_SCHEMES = {"": False, "default": False, "GF_MW_MZ": False, "CMS": True, "Complex_Mass_Scheme": True}


class Model(ABC):
    """Setting a parameter gives a new model."""

    def __init__(self, name: str, line: Line | None, particles: ParticleTable, names: dict[str, int]) -> None:
        self.name, self.line, self.particles = name, line, particles
        self.parameters: dict[str, float] = {}  # those that can be set
        self.lines: dict[str, Line] = {}  # of those that were
        self.card_names = {PROTON: "p", -PROTON: "p~"} | {p.code: p.name for p in particles.all}
        names = {"p": PROTON, "p+": PROTON, "pbar": -PROTON, "p-": -PROTON} | names
        self.names: dict[str, tuple[int, ...]] = {
            "particle": tuple(p.code for p in particles.all),
            "charged": tuple(p.code for p in particles.all if p.charge_thirds),
            "neutral": tuple(p.code for p in particles.all if not p.charge_thirds),
            "colored": tuple(p.code for p in particles.all if p.colour != 1),
        } | {word: (code,) for word, code in names.items()}
        self.has_complex_masses = False

    def can_set(self, name: str) -> bool:
        return name in self.parameters

    def with_parameter(self, name: str, value: float, line: Line) -> Self:
        changed = copy(self)
        changed.parameters, changed.lines = self.parameters | {name: value}, self.lines | {name: line}
        return changed

    @abstractmethod
    def value(self, name: str) -> float | None:
        """Of any parameter, also a derived one."""

    @abstractmethod
    def mass(self, code: int) -> float: ...

    @abstractmethod
    def write(self, card: Translation) -> None: ...


class BuiltIn(Model):
    def __init__(self, name: str, scheme: str = "", line: Line | None = None) -> None:
        sides = ((sign * code, side) for code, text in _NAMES.items() for sign, side in zip((1, -1), text.split(",")))
        super().__init__(name, line, STANDARD_PARTICLES, {word: code for code, side in sides for word in side.split()})
        if line and scheme not in (_SCHEMES if name == "SM" else ("",)):
            raise line.refusal(f"{name} has no scheme {quoted(scheme)} here. SM has 'default' and 'CMS'.")
        self.has_complex_masses = _SCHEMES[scheme]
        self.parameters = _PARAMETERS | dict.fromkeys(_LOOPS, float("Higgs" in name))
        if "CKM" in name:
            self.parameters |= {key: x for keys, row in zip(_CKM_NAMES, _CKM) for key, x in zip(keys, row)}
        self.parameters |= {"SM_CKM": {"mtop": 170.9}, "SM_top_anom": _TOP_SWITCHES}.get(name, {})

    def can_set(self, name: str) -> bool:
        return name in self.parameters or (self.name == "SM_top_anom" and bool(_TOP_COUPLING.fullmatch(name)))

    def value(self, name: str) -> float | None:
        if self.can_set(name):
            return self.parameters.get(name, 0.0)
        fermi, w, z = (self.parameters[key] for key in ("GF", "mW", "mZ"))
        if not (1e-9 < fermi < 1 and 1e-3 < w < z < 1e6):
            return None
        vev, sine = (math.sqrt(2) * fermi) ** -0.5, math.sqrt(1 - (w / z) ** 2)
        charge = 2 * sine * w / vev
        derived = {"v": vev, "cw": w / z, "sw": sine, "ee": charge, "alpha_em_i": 4 * math.pi / (charge**2 or math.nan)}
        return derived.get(name)

    def mass(self, code: int) -> float:
        species = self.particles.by_code[code].species
        return next((self.parameters[name] for name, own in _MASSES.items() if own == species), 0.0)

    def write(self, card: Translation) -> None:
        def put(key: str, name: str) -> None:
            card.put(f"model.{key}", self.parameters[name], self.lines.get(name))

        if not self.parameters["mW"] < self.parameters["mZ"]:
            raise (self.lines.get("mW") or self.lines["mZ"]).refusal("The masses must obey mW < mZ.")
        if self.has_complex_masses:
            card.put("model.scheme", "complex-mass", self.line)
        else:
            card.put("model.scheme", "fixed-width")
        put("fermi_constant", "GF")
        put("alpha_s", "alphas")
        for table, names in (("mass", _MASSES), ("width", _WIDTHS)):
            for name, species in names.items():
                put(f"{table}.{species}", name)
        if "Higgs" in self.name:
            card.put("model.higgs_loops", True, self.line)
            for name, key in _LOOPS.items():
                put(f"higgs_loop_factors.{key}", name)
        elif light := [_MASSES[name] for name in ("ms", "mmu", "me") if self.parameters[name]]:
            card.put("model.yukawa", dict.fromkeys(light, 0.0), comment=f"{self.name} has no such Higgs couplings")
        if self.name == "SM_top_anom":
            self._write_top_couplings(card)
        if "CKM" in self.name:
            rows: list[Any] = [[self.parameters[name] for name in names] for names in _CKM_NAMES]
            card.put("model.ckm", rows, next((line for name, line in self.lines.items() if "vckm" in name), None))

    def _write_top_couplings(self, card: Translation) -> None:
        given = {name: value for name, value in self.parameters.items() if value and _TOP_COUPLING.fullmatch(name)}
        is_tied = self.parameters["gauge_inv"] > 0  # the Z's dipole then follows from the photon's, or brings the W's
        others = [name for name in given if name not in _TOP_NAMES or (is_tied and name in ("tv_ttZ", "ta_ttZ"))]
        others += [name for name in ("fun", "norm_conv") if given and self.parameters[name] != _TOP_SWITCHES[name]]
        if others := others + ["Rt"] * bool(self.parameters["Rt"]):
            raise self.lines[others[0]].refusal(
                "Of SM_top_anom, only constant couplings of a top pair to the photon and the Z are built in, and the "
                "Z's dipoles need gauge_inv = 0. Use a UFO model such as SMEFTsim_top for others."
            )
        sine, cosine, charge, vev = (self.value(name) or 0.0 for name in ("sw", "cw", "ee", "v"))
        for name, value in given.items():
            card.put(f"model.top_couplings.{_TOP_NAMES[name]}", value, self.lines[name])
            if is_tied and name.endswith("A") and cosine and self.parameters["mtop"]:
                tied = -math.sqrt(2) * sine / cosine * charge * vev / self.parameters["mtop"] * value
                card.put(f"model.top_couplings.{_TOP_NAMES[name][:-1]}z", tied, self.lines[name], "from gauge_inv = 1")
