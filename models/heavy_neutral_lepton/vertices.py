import couplings as C
import lorentz as L
import particles as P
from object_library import Vertex

e_z = Vertex("e_z", [P.e_bar, P.e, P.z], ["1"], [L.left, L.right], {(0, 0): C.lepton_left, (0, 1): C.lepton_right})
ve_z = Vertex("ve_z", [P.ve_bar, P.ve, P.z], ["1"], [L.left], {(0, 0): C.neutrino_left})
mu_z = Vertex("mu_z", [P.mu_bar, P.mu, P.z], ["1"], [L.left, L.right], {(0, 0): C.lepton_left, (0, 1): C.lepton_right})
vm_z = Vertex("vm_z", [P.vm_bar, P.vm, P.z], ["1"], [L.left], {(0, 0): C.neutrino_left})
d_z = Vertex("d_z", [P.d_bar, P.d, P.z], ["Identity(1,2)"], [L.left, L.right], {(0, 0): C.d_left, (0, 1): C.d_right})
u_z = Vertex("u_z", [P.u_bar, P.u, P.z], ["Identity(1,2)"], [L.left, L.right], {(0, 0): C.u_left, (0, 1): C.u_right})

ve_e = Vertex("ve_e", [P.ve_bar, P.e, P.w], ["1"], [L.left], {(0, 0): C.charged})
e_ve = Vertex("e_ve", [P.e_bar, P.ve, P.w_bar], ["1"], [L.left], {(0, 0): C.charged})
vm_mu = Vertex("vm_mu", [P.vm_bar, P.mu, P.w], ["1"], [L.left], {(0, 0): C.charged})
mu_vm = Vertex("mu_vm", [P.mu_bar, P.vm, P.w_bar], ["1"], [L.left], {(0, 0): C.charged})
u_d = Vertex("u_d", [P.u_bar, P.d, P.w], ["Identity(1,2)"], [L.left], {(0, 0): C.charged})
d_u = Vertex("d_u", [P.d_bar, P.u, P.w_bar], ["Identity(1,2)"], [L.left], {(0, 0): C.charged})

n1_mu = Vertex("n1_mu", [P.n1, P.mu, P.w], ["1"], [L.left], {(0, 0): C.mixed_charged})
mu_n1 = Vertex("mu_n1", [P.mu_bar, P.n1, P.w_bar], ["1"], [L.left], {(0, 0): C.mixed_charged})
n1_vm = Vertex("n1_vm", [P.n1, P.vm, P.z], ["1"], [L.left], {(0, 0): C.mixed_neutral})
vm_n1 = Vertex("vm_n1", [P.vm_bar, P.n1, P.z], ["1"], [L.left], {(0, 0): C.mixed_neutral})
