from object_library import Function

# The decay to two fermions, over that to massless ones. It is 0 below the threshold.
pair = Function(name="pair", arguments=("r",), expression="(1 + 2 * r**2) * cmath.sqrt(1 - 4 * r**2).real")
