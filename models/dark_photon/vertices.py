import couplings as C
import lorentz as L
import particles as P
from object_library import Vertex

e_a = Vertex("e_a", [P.e_bar, P.e, P.a], ["1"], [L.vector], {(0, 0): C.electric})
mu_a = Vertex("mu_a", [P.mu_bar, P.mu, P.a], ["1"], [L.vector], {(0, 0): C.electric})
ta_a = Vertex("ta_a", [P.ta_bar, P.ta, P.a], ["1"], [L.vector], {(0, 0): C.electric})
e_zp = Vertex("e_zp", [P.e_bar, P.e, P.zp], ["1"], [L.vector], {(0, 0): C.dark})
mu_zp = Vertex("mu_zp", [P.mu_bar, P.mu, P.zp], ["1"], [L.vector], {(0, 0): C.dark})
ta_zp = Vertex("ta_zp", [P.ta_bar, P.ta, P.zp], ["1"], [L.vector], {(0, 0): C.dark})
