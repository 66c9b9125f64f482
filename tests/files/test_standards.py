"""The formats, as their readers define them."""

import awkward as ak
import h5py
import numpy as np
import pylhe
import pytest

import caliburn
from caliburn.files.merging import merge

CARD = "fcc-240-nunuh"  # three subprocesses, and events of several lengths


def as_pythia_reads(path, first, count):
    """Events and their particles by position, and with nothing but what Pythia's LHEH5v2.h looks at."""
    with h5py.File(path) as file:
        names = file["events"].attrs.get_id(min(file["events"].attrs))
        assert h5py.check_string_dtype(names.dtype).length is None
        processes, events = file["procInfo"][()], file["events"][first : first + count]
        rows = count * int(max(processes[:, 1].max(), processes[:, 2].max() + 1))
        block = file["particles"][int(events[0, 2]) :][:rows]
    assert len(block) == rows
    return processes, events, [block[int(start - events[0, 2]) :][: int(size)] for size, start in events[:, 1:3]]


@pytest.mark.parametrize("weighted", [False, True])
def test_pythia_finds_the_particles_and_the_cross_section_of_an_lheh5_file(weighted, tmp_path):
    generator = caliburn.load(CARD)
    sigma = generator.write(tmp_path / "a.h5", 2000, weighted=weighted, seed=1).cross_section.value
    made = generator.generate(2000, weighted=weighted, seed=1)
    assert len(set(made.eventinfo.nparticles)) > 1
    for first, count in ((1999, 1), (700, 100), (0, 2000)):
        processes, events, particles = as_pythia_reads(tmp_path / "a.h5", first, count)
        assert [rows[:, 8].tolist() for rows in particles] == made.particles.vector.pz[first:][:count].tolist()
    weights, trials = events[:, 9], events[:, 3]
    assert abs(weights.sum() / trials.sum() - sigma) < 4 * weights.std() / np.sqrt(2000) + 1e-9 * sigma
    assert processes[:, 5].sum() == pytest.approx(weights.max())
    assert [len(event.particles) for event in pylhe.LHEFile.fromfile(tmp_path / "a.h5").events] == list(events[:, 1])
    assert ak.all(caliburn.read(tmp_path / "a.h5").eventinfo.weight == made.eventinfo.weight)


@pytest.mark.parametrize("weighted", [False, True])
def test_init_has_no_pdf_and_the_largest_weight_of_each_process(weighted, tmp_path):
    for seed in (1, 2):
        caliburn.load(CARD).write(tmp_path / f"{seed}.lhe", 300, weighted=weighted, seed=seed)
    merge([tmp_path / "1.lhe", tmp_path / "2.lhe"], tmp_path / "both.lhe")
    for name in ("1.lhe", "both.lhe"):
        file = pylhe.LHEFile.fromfile(tmp_path / name)
        beams, events = file.init.initInfo, [event.eventinfo for event in file.events]
        assert {beams.PDFgroupA, beams.PDFgroupB, beams.PDFsetA, beams.PDFsetB} == {-1}
        for line in file.init.procInfo:
            assert line.unitWeight == max(event.weight for event in events if event.pid == line.procId)
