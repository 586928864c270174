"""Residual vibration, the drive chain, measured traces, input shaping and matched rollers."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from flankwright.core import InputError, Status
from flankwright.geometry import motion_law
from flankwright.geometry.motion.segments import Segment
from flankwright.geometry.motion.sequence import Cycle
from flankwright.geometry.motion.vibration import residual_amplitude, vibration_section
from flankwright.sizing.dynamics.chain import ElasticTrain
from flankwright.sizing.elements.roller_pairs import best_pairs

STEP = {"step": 22.5, "move_time": 0.5, "law": "polynomial-345"}
BELT = {"ratio": 1.25, "inertia": 0.0222, "stiffness": "50312 N*m/rad", "play": 0.001}
ROLLERS = {"ratio": 32, "inertia": 71, "stiffness": "2e7 N*m/rad", "play": 0.003}
CHAIN = STEP | {"dwell_time": 0.5, "motor_inertia": 0.00975, "links": [BELT, ROLLERS], "friction_torque": 250}
CHAIN |= {"position_gain": "30 / s", "speed_gain": "90 / s", "integral_time": 0.012}
CLOSED_FORMS = {
    "parabolic": lambda n, w: 16 * np.sin(w / 4) ** 2 / w**2,
    "harmonic": lambda n, w: np.cos(w / 2) / (4 * n**2 - 1),
    "cycloidal": lambda n, w: np.sin(w / 2) / (w / 2 * (n**2 - 1)),
    "polynomial-345": lambda n, w: 120 * ((12 - w**2) * np.sin(w / 2) - 6 * w * np.cos(w / 2)) / w**5,
}


def failures(step):
    return [key for key, result in step.results.items() if result.check and result.check.status is Status.FAIL]


@pytest.mark.parametrize("law", CLOSED_FORMS)
def test_residuals_are_the_closed_forms(law):
    periods = np.array([0.3, 2.25, 6.3, 7, 41.7])
    wanted = np.abs(CLOSED_FORMS[law](periods, 2 * np.pi * periods))
    assert residual_amplitude(motion_law(law), periods) == approx(wanted, abs=1e-13)


def test_a_cams_moves_are_taken_from_dwell_to_dwell_round_the_cycle():
    typed = [("cycloidal", 90, 20), ("dwell", 60, 0), ("harmonic", 120, -20), ("dwell", 90, 0)]
    cycle = Cycle([Segment(law=law, angle=angle, lift=lift) for law, angle, lift in typed])
    harmonic, cycloidal = vibration_section(cycle, speed=600, frequency=90).tables[0].rows
    assert cycloidal[:3] == ("from 0°", approx(2.25), approx(20 * 2.46240e-2, rel=1e-5))
    assert harmonic[:3] == ("from 150°", approx(3), approx(20 / 35))


def test_one_mass_overshoots_and_settles_as_worked(work):
    mass = STEP | {"frequency": "14 Hz", "damping": 0.2, "settling_band": 0.0016}
    assert work("residual-vibration", **mass)["overshoot"] == approx(0.02017, abs=5e-6)
    results = work("residual-vibration", **mass, feed_forward=0.3)
    assert (results["overshoot"], results["settling_time"]) == (approx(0.01288, abs=5e-6), approx(0.603, abs=5e-4))
    assert results["amplitude"] == approx(0.7 * 22.5 * 1.92407e-4, rel=1e-5)


def test_an_undamped_mass_outside_the_band_fails(step):
    mass = {"stiffness": f"{71 * (2 * math.pi * 12.6) ** 2} N*m/rad", "inertia": 71, "settling_band": 0.0016}
    worked = step("residual-vibration", **STEP, **mass)
    assert failures(worked) == ["lasting_amplitude"]
    assert worked.results["lasting_amplitude"].value == approx(22.5 * 1.72561e-3, rel=1e-4)


def test_the_chain_has_the_worked_frequencies_torques_and_errors(work):
    results = work("drive-chain", **CHAIN)
    assert results["held_frequencies"] + results["free_frequencies"] == approx(
        (70.75, 286.04, 137.64, 389.28), abs=0.005
    )
    assert (results["loop_frequency"], results["loop_damping"]) == (approx(14.18, abs=0.005), approx(0.311, abs=5e-4))
    assert (results["motor_peak_torque"], results["motor_rms_torque"]) == approx((31.67, 13.63), abs=0.005)
    assert results["arrival_error"] == approx(-0.02264, abs=1e-5)


@pytest.mark.parametrize(
    ("law", "torque", "power"), [("parabolic", 30, 2000), ("polynomial-345", 38, 1600), ("cycloidal", 41, 1900)]
)
def test_the_chain_agrees_with_the_multibody_model_of_richter_2024(work, law, torque, power):
    results = work("drive-chain", **CHAIN | {"law": law, "move_time": 0.45, "dwell_time": 0.05, "feed_forward": 1})
    assert (results["motor_peak_torque"], results["power"]) == approx((torque, power), rel=0.05)


def test_the_fixed_step_agrees_with_an_adaptive_integrator():
    gains = {"position_gain": 30, "speed_gain": 90, "integral_time": 0.012, "torque_lag": 5e-4, "feed_forward": 0.5}
    chain = ElasticTrain(
        inertias=[15.6, 93.7], stiffnesses=[2e7], plays=[7e-5], damping_time=2e-4, friction=250, **gains
    )

    def command(t):
        return 0.02 * np.array([1 - np.cos(20 * t), 20 * np.sin(20 * t), 400 * np.cos(20 * t)])

    times, states = chain.run(command, 0.2)
    exact = solve_ivp(
        lambda t, y: chain.rates(y, command(t)), (0, 0.2), states[0], "LSODA", times, rtol=1e-9, atol=1e-11
    )
    assert np.abs(states[:, 1] - exact.y[1]).max() < np.radians(2e-5)


def test_a_link_that_springs_back_does_not_pull_across_its_play():
    gains = {"position_gain": 1, "speed_gain": 1, "integral_time": 1, "torque_lag": 1, "feed_forward": 0}
    chain = ElasticTrain(inertias=[1, 1], stiffnesses=[100], plays=[0.2], damping_time=0.1, friction=0, **gains)
    assert [chain.rates([0.11, 0, speed, 0, 0, 0], [0, 0, 0])[3] for speed in (0, -1)] == approx([1, 0])


def test_an_unstable_loop_or_too_much_play_fails(step):
    assert failures(step("drive-chain", **CHAIN | {"integral_time": 0.001, "speed_gain": "20 / s"})) == [
        "least_damping"
    ]
    loose = step("drive-chain", **CHAIN | {"links": [BELT, ROLLERS | {"play": 0.05}]}, settling_band=0.002)
    assert failures(loose) == ["half_play"] and "settling_time" not in loose.results


def trace(tmp_path, times, values, header="Zeit [ms];Lage"):
    path = tmp_path / "trace.csv"
    rows = "".join(f"{1000 * t:.2f};{value:.6f}\n" for t, value in zip(times, values, strict=True))
    path.write_text(f"{header}\n{rows}".replace(".", ","))
    return str(path)


@pytest.mark.parametrize(("frequency", "damping"), [(14, 0.2), (9.3, 0.01), (61, 0.05), (14, 0.31)])
def test_a_trace_with_its_move_gives_back_frequency_and_damping(step, tmp_path, frequency, damping):
    times, w = np.arange(0, 1, 0.001), 2 * np.pi * frequency
    law = motion_law("parabolic")
    moved = solve_ivp(
        lambda t, y: [y[1], -2 * damping * w * y[1] - w * w * y[0] - 22.5 / 0.3**2 * law(t / 0.3)[2]],
        (0, 1), [0, 0], t_eval=times, max_step=2e-3, rtol=1e-5, atol=1e-8,
    ).y[0]  # fmt: skip
    noise = np.random.default_rng(1).normal(0, 0.01 * np.abs(moved[times > 0.3]).max(), len(times))
    worked = step("vibration-trace", file=trace(tmp_path, times, 22.5 * law(times / 0.3)[0] + moved + noise), start=0.3)
    assert worked.results["frequency"].value == approx(frequency, rel=0.01)
    assert worked.results["damping"].value == approx(damping, abs=0.01)
    assert failures(worked) == []


@pytest.mark.parametrize("kind", ["noise", "two modes", "creep"])
def test_a_trace_that_is_no_single_decay_fails(step, tmp_path, kind):
    t = np.arange(0, 1, 0.001)
    values = {"noise": 0 * t, "two modes": np.exp(-3 * t) * (np.sin(90 * t) + np.sin(230 * t)), "creep": np.exp(-9 * t)}
    noisy = values[kind] + np.random.default_rng(2).normal(0, 0.003, len(t))
    assert failures(step("vibration-trace", file=trace(tmp_path, t, noisy), start=0))


def test_times_without_a_unit_are_refused(step, tmp_path):
    with pytest.raises(InputError, match="states no unit of time; give time_unit"):
        step("vibration-trace", file=trace(tmp_path, np.arange(50), np.sin(np.arange(50)), "t;x"))


@pytest.mark.parametrize(
    ("header", "row", "unit"),
    [
        ("time,x", "0.4{n} s,{n}.5", "s"),
        ("a;b", "{n},5ms;{n},5", "ms"),
        ("time (s),x", "0.4{n},{n}.5 m/s²", "m/s²"),
        ("time,x", "0.4{n} s,{n}.5 g", "s"),
    ],
)
def test_a_unit_in_the_cells_is_named_as_the_fault(step, tmp_path, header, row, unit):
    (tmp_path / "trace.csv").write_text("\n".join([header, *(row.format(n=n) for n in range(10, 50))]), "utf-8")
    with pytest.raises(InputError, match=f"if '{unit}' is a unit, take it out of the cells"):
        step("vibration-trace", file=str(tmp_path / "trace.csv"))


@pytest.mark.parametrize(("damping", "off"), [(0, 0.95), (0, 1.05), (0.2, 0.95), (0.2, 1.05)])
def test_the_shaped_table_cuts_the_vibration_tenfold_with_the_frequency_off(step, damping, off):
    from scipy.signal import lsim

    shaped = step("input-shaper", **STEP, frequency="14 Hz", damping=damping, ratio=40, table_rows=2001)
    times, position, *_ = np.array(shaped.files["shaped"].rows).T
    assert position[[0, -1]] == approx([0, 900])
    w = 2 * np.pi * 14 * off

    def left(times, position):
        longer = np.arange(2 * len(times)) * times[1]
        moved = lsim(
            ([2 * damping * w, w * w], [1, 2 * damping * w, w * w]), np.interp(longer, times, position), longer
        )
        return np.abs(moved[1][len(times) :] - 22.5).max()

    plain = np.linspace(0, 1, 2001)
    assert left(times, position / 40) < left(plain / 2, 22.5 * motion_law("polynomial-345")(plain)[0]) / 10
    assert failures(shaped) == []


@pytest.mark.parametrize("seed", range(12))
def test_roller_pairs_are_the_best_of_all_choices(seed):
    excess, count = np.random.default_rng(seed).normal(0.3, 1, 7), 2 + seed % 2
    pairs = best_pairs(excess, count)
    assert len(set(np.ravel(pairs))) == 2 * count
    choices = np.array(list(itertools.permutations(excess, 2 * count))).reshape(-1, count, 2)
    assert np.abs(excess[np.array(pairs)].sum(axis=1)).max() == approx(np.abs(choices.sum(axis=2)).max(axis=1).min())


def test_a_thin_rib_takes_larger_rollers(step, tmp_path):
    (tmp_path / "rollers.csv").write_text("no.,diameter\n1,30.000\n2,30.008\n3,30.001\n4,30.011\n")
    worked = step("roller-pairs", file=str(tmp_path / "rollers.csv"), pairs=1, diameter=30, rib_error=-0.01)
    assert worked.tables[0].rows == ((1, "2", approx(30.008), "4", approx(30.011), approx(0.5)),)


def test_a_first_roller_without_a_size_is_no_header(step, tmp_path):
    (tmp_path / "rollers.csv").write_text("roller,diameter (inch)\nR1,n/a\nR2,1.0000\nR3,1.0002\nR4,1.0009\n")
    worked = step("roller-pairs", file=str(tmp_path / "rollers.csv"), pairs=1, diameter=25.4)
    assert worked.tables[0].rows == ((1, "R2", approx(25.4), "R3", approx(25.40508), approx(-2.54)),)


@pytest.mark.parametrize(("reliability", "factor"), [(90, 1), (95, 0.64), (99, 0.25), (99.9, 0.093)])
def test_the_reliability_factor_is_the_standards(work, reliability, factor):
    bearing = {"rolling_elements": "ball", "dynamic_rating": 3e4, "radial_load": 3e3, "speed": 500, "life_factor": 2}
    results = work("rolling-bearing", **bearing, reliability=f"{reliability} %")
    assert results["modified_life"] / results["life"] == approx(2 * factor, rel=0.01)


@pytest.mark.parametrize("elements", ["ball", "roller"])
def test_the_life_factors_three_formulas_meet_and_keep_their_bounds(work, elements):
    def factor(kappa, limit=900):
        bearing = {"rolling_elements": elements, "dynamic_rating": 3e4, "radial_load": 3e3, "speed": 500}
        return work("rolling-bearing", **bearing, fatigue_limit=limit, viscosity_ratio=kappa, contamination=0.5)[
            "modification_factor"
        ]

    assert [factor(0.4 - 1e-9), factor(1 - 1e-9), factor(9)] == approx([factor(0.4), factor(1), factor(4)], rel=2e-3)
    assert (factor(0.1), factor(4, 1e5)) == approx((0.1, 50), rel=0.02)


def test_disc_spring_stresses_are_those_of_a_rigidly_turning_section(work):
    disc = {"outer_diameter": 50, "inner_diameter": 25.4, "thickness": 2, "free_height": 3.4}
    results = work("disc-springs", **disc, travel=[1.05])
    # Almen and László's section: it turns rigidly about the radius at which a flat ring is unstrained.
    r, z = np.meshgrid([12.7, 25], [-1, 1])
    pivot, cone, turn = 12.3 / math.log(25 / 12.7), 1.4 / 12.3, 1.05 / 12.3
    stress = 206_000 / 0.91 * turn * ((r - pivot) * (cone - turn / 2) - z) / r
    found = [results[key][0] for key in ("stresses_i", "stresses_ii", "stresses_iii")]
    assert found == approx([stress[-1, 0], stress[0, 0], stress[0, -1]], rel=0.03)
    assert results["flat_stress"] == approx(206_000 / 0.91 * 1.4 / 12.3 / pivot, rel=0.03)
