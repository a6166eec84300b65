"""What `doctor` measures and stores: the sampling point, the stall thresholds, an open input."""

import re
from dataclasses import replace

import pytest

from heliospec.device.doctor import doctor
from heliospec.device.link import Refusal, connect
from heliospec.sim.chips.c12880ma import Video
from heliospec.sim.simulator import Simulator
from heliospec_core import record as records


def parts(sim, **options):
    return {part.part: part for part in doctor(sim.port, **options).parts}


def sent(link, request):
    data = []
    link.ask(request, on_record=data.append)
    return records.decode(data[0])


@pytest.mark.parametrize(("trg_inverted", "at_night"), [(True, True), (False, False)])
def test_the_plateau_is_found_and_kept_in_either_phase_of_trg(tmp_path, trg_inverted, at_night):
    video = Video(trg_inverted, reset_ns=500, rise_ns=180 if trg_inverted else 350)
    drop_ns = 2000 if trg_inverted else 4000

    def start():
        sim = Simulator(2, state=tmp_path, calibrated=False)
        sim.circuit.head.video = video
        sim.technician.wait_for_morning = lambda: None
        sim.world.time += 16 * 3600 * at_night
        return sim

    with start() as sim:
        found = parts(sim)["head's readout"]
    first_ns, last_ns, sample_ns = map(int, re.findall(r"-?\d+", found.detail))
    assert found.state == "ok"
    assert drop_ns - 200 <= last_ns < drop_ns
    settled_ns = drop_ns - 4000 + video.reset_ns + 4.6 * video.rise_ns  # to 1 %
    assert first_ns == pytest.approx(settled_ns, abs=300)
    assert settled_ns + 600 < sample_ns <= drop_ns - 400
    with start() as sim, connect(sim.port) as link:
        assert sent(link, "characterise_readout").fields["sample_ns"] == sample_ns


def test_video_that_never_settles_is_a_warning():
    sim = Simulator(1)
    sim.circuit.head.video = Video(rise_ns=5000)
    with sim:
        found = parts(sim)["head's readout"]
    assert (found.state, "no plateau" in found.detail) == ("warning", True)


def test_a_stall_is_sensed_once_the_threshold_is_tuned_and_a_damaged_file_is_passed_over():
    sim = Simulator(1)
    sim.install["tuning.json"] = b'{"format": 1, "sample_ns": -5, "stall_thresholds": 7}'
    elevation, wheel = sim.circuit.drivers[1:]
    elevation.free_reading, elevation.stalled_reading, wheel.free_reading = 200, 60, 12
    with sim:
        found = parts(sim)
        assert "reads 200, and 100 is a stall" in found["elevation motor"].detail
        assert found["wheel motor"].state == "warning"
        elevation.free_reading, wheel.free_reading = 160, 150
        assert "reads 160, and 100 is a stall" in parts(sim)["elevation motor"].detail
        found = parts(sim, retune=True)
        assert "reads 160, and 80 is a stall" in found["elevation motor"].detail
        assert found["wheel motor"].state == "ok"
        with connect(sim.port) as link:
            sent(link, "characterise_dark")
            elevation.shaft.jammed = True
            with pytest.raises(Refusal, match="elevation: the motor has stalled"):
                link.ask("characterise_linearity")


def test_an_unplugged_shadow_array_fails_wherever_its_input_floats():
    with Simulator(1) as sim:
        for floating in ({26: 2_000}, {26: 30_000, 27: 62_000}):
            sim.circuit.unplugged = floating
            failed = {name: part for name, part in parts(sim).items() if part.state == "failed"}
            assert [part.pins[-1] for part in failed.values()] == [f"GP{pin}" for pin in floating]
            assert all("unplugged" in part.detail for part in failed.values())


@pytest.mark.parametrize("trg_inverted", [True, False])
def test_the_first_release_s_wiring_is_named_and_gp10_is_never_driven(trg_inverted):
    sim = Simulator(1)
    sim.circuit.trg_drives_cnv = True
    sim.circuit.head.video = replace(sim.circuit.head.video, trg_inverted=trg_inverted)
    with sim:
        failed = [part for part in parts(sim).values() if part.state == "failed"]
        with connect(sim.port) as link, pytest.raises(Refusal, match="TRG output drives GP10"):
            link.ask("mirror")
    assert [part.part for part in failed] == ["head"] and "rewire it" in failed[0].detail
