"""WHIZARD's own variables: those that bear on a card, with their defaults, and those that only steer the program."""

import math
import re
from typing import Any

TYPE_NAMES = {bool: "logical", str: "string", int: "int", float: "real", tuple: "alias"}
# Their expressions are kept, and evaluated when a process is run.
DEFERRED = ("cuts", "selection", "scale", "factorization_scale", "renormalization_scale", "weight", "reweight")
OF_BEAMS = ("beams_pol_density", "beams_pol_fraction", "beams_momentum", "beams_theta", "beams_phi")
OF_DIAGRAMS = ("$restrictions", "$omega_flags")  # read where a process is defined, and all others where it is run
SETTINGS = ("beams", *OF_BEAMS, *DEFERRED)

JET_ALGORITHMS = {"kt_algorithm": 0, "cambridge_algorithm": 1, "antikt_algorithm": 2, "ee_kt_algorithm": 50}
CONSTANTS: dict[str, Any] = {"pi": math.pi, **JET_ALGORITHMS, "genkt_algorithm": 3, "ee_genkt_algorithm": 53}

# None stands for a real number without a default.
DEFAULTS: dict[str, Any] = {
    "sqrts": None,
    "n_events": 0,
    "luminosity": 0.0,
    "seed": -1,
    "?unweighted": True,
    "$restrictions": "",
    "$omega_flags": "",
    "isr_alpha": 0.0,
    "isr_q_max": 0.0,
    "isr_mass": 0.0,
    "isr_order": 3,
    "?isr_handler": False,
    "$isr_handler_mode": "trivial",
    "?isr_recoil": False,
    "epa_alpha": 0.0,
    "epa_x_min": 0.0,
    "epa_q_min": 0.0,
    "epa_q_max": 0.0,
    "epa_e_max": 0.0,
    "epa_mass": 0.0,
    "$epa_mode": "default",
    "?epa_handler": False,
    "$epa_handler_mode": "trivial",
    "?epa_recoil": False,
    "gaussian_spread1": 0.0,
    "gaussian_spread2": 0.0,
    "$circe2_file": "",
    "$circe2_design": "*",
    "?circe2_polarized": True,
    "$pdf_builtin_set": "CTEQ6L",
    "$lhapdf_file": "",
    "$lhapdf_dir": "",
    "lhapdf_member": 0,
    "?alphas_is_fixed": True,
    "?alphas_from_mz": False,
    "?alphas_from_lambda_qcd": False,
    "?alphas_from_lhapdf": False,
    "?alphas_from_pdf_builtin": False,
    "alphas_order": 0,
    "alphas_nf": 5,
    "jet_algorithm": 999,
    "jet_r": 0.0,
    "jet_dcut": 0.0,
    "?keep_flavors_when_clustering": False,
    "?allow_decays": True,
    "?isotropic_decay": False,
    "?diagonal_decay": False,
    "?auto_decays": False,
    "?ps_fsr_active": False,
    "?ps_isr_active": False,
    "?hadronization_active": False,
    "?allow_shower": True,
    "?allow_hadronization": True,
    "$shower_method": "WHIZARD",
    "$hadronization_method": "PYTHIA6",
    "$ps_PYTHIA_PYGIVE": "",
    "$ps_PYTHIA8_config": "",
    "$ps_PYTHIA8_config_file": "",
}

# They would change the physics, and are refused unless they have one of these values.
FIXED: dict[str, tuple[Any, ...]] = {
    "$method": ("omega", "ovm"),
    "$born_me_method": ("", "omega", "ovm"),
    "?alpha_is_fixed": (True,),
    "decay_helicity": (),
    **dict.fromkeys(("?mlm_matching", "?ckkw_matching", "?powheg_matching", "?hoppet_b_matching"), (False,)),
    **dict.fromkeys(("?combined_nlo_integration", "?fixed_order_nlo_events", "?alpha_from_me"), (False,)),
}

# Of integration, files, plots and WHIZARD's own shower, and of features that must be switched on elsewhere.
_STEERING = re.compile(
    r"""(phs|vamp|vis|ps|mlm|powheg|fks|gks|gosam|openloops|recola|blha|form|lhef|lcio|hepmc3?|hepevt|debug|dump|draw
        |fill|out|sample|extension|openmp|mpi|omega|helicity_selection|resonances?|rebuild|recompile|update|check|sf
        |circe1|ewa|beam_events|energy_scan|slha|hadron|graph|gmlcode|obs|[xy]|min|max|nlo|virtual|test|jet|photon_iso
        |photon_rec|auto_decays|use|keep|read|write|real|mult_call|event|rng|integration|integrate|compile)_\w+
    |\w+_(goal|options|me_method|verbose|keep_energy|keep_mass)
    |checkpoint|tolerance|pacify|logging|stratified|symbol|title|description|sample|run_id|job_id|library_name
    |process_num_id|proc_as_run_id|report_progress|fatal_beam_decay|negative_weights|safety_factor|recover_beams
    |polarized_events|polarization_mode|decay_rest_frame|colorize_subevt|normalize_bins|analysis_file_only|grid_path
    |threshold_calls|n_calls_test|n_bins|error_threshold|channel_weights_power|muli_active|lambda_qcd|alphas?_power
    |lhapdf_photon_(file|scheme)|rescan_input_format|alpha_(order|nf|nlep)|fc|fcflags|fclibs|dalitz_plot""",
    re.VERBOSE,
)


def current_name(name: str) -> str:
    """Releases before 2.5 spell a few otherwise."""
    return re.sub(r"^(\??)alpha_s_", r"\1alphas_", name)


def type_of(name: str) -> str:
    """Of one of the variables that bear on a card; else empty."""
    return TYPE_NAMES.get(type(DEFAULTS[name]), "real") if name in DEFAULTS else ""


def only_steers(name: str) -> bool:
    return name not in DEFAULTS and bool(_STEERING.fullmatch(name.lstrip("?$")))
