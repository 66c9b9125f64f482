"""Writes small UFO models for the tests."""

from typing import NamedTuple

SCALAR, FERMION, VECTOR = 1, 2, 3


class Field(NamedTuple):
    name: str
    spin: int
    mass: float = 0.0
    width: float = 0.0
    colour: int = 1
    is_real: bool = False


def write_model(folder, fields, vertices, **more_files):
    """A vertex is (its outgoing particles as one text, [(colour, Lorentz structure, coupling), …]), with its orders
    as a third entry if it has any. `x~` is the antiparticle of `x`."""
    files = {name: [] for name in ("parameters", "particles", "lorentz", "couplings", "vertices")}
    for code, field in enumerate(fields, 9000001):
        name, anti = field.name, field.name + "~" * (not field.is_real)
        for block, key, value in (("MASS", f"M{name}", field.mass), ("DECAY", f"W{name}", field.width)):
            files["parameters"].append(
                f"{key} = Parameter('{key}', 'external', 'real', {value}, '', '{block}', [{code}])"
            )
        files["particles"].append(
            f"{name} = Particle({code}, '{name}', '{anti}', {field.spin}, {field.colour}, Param.M{name}, Param.W{name})"
        )
        files["particles"].append(f"{name}_bar = {name}.anti()")
    for number, (particles, terms, *orders) in enumerate(vertices):
        names = [f"{number}_{place}" for place in range(len(terms))]
        for name, (_, structure, coupling) in zip(names, terms):
            files["lorentz"].append(f"L{name} = Lorentz('L{name}', [], {structure!r})")
            files["couplings"].append(
                f"C{name} = Coupling('C{name}', {str(coupling)!r}, {orders[0] if orders else {}})"
            )
        legs = ", ".join("P." + name.replace("~", "_bar") for name in particles.split())
        structures = ", ".join(f"L.L{name}" for name in names)
        couplings = ", ".join(f"({place}, {place}): C.C{name}" for place, name in enumerate(names))
        colours = [colour for colour, _, _ in terms]
        files["vertices"].append(
            f"V{number} = Vertex('V{number}', [{legs}], {colours}, [{structures}], {{{couplings}}})"
        )
    folder.mkdir(exist_ok=True)
    for name, text in ({name: "\n".join(lines) for name, lines in files.items()} | more_files).items():
        (folder / f"{name}.py").write_text(text + "\n")
    return str(folder)
