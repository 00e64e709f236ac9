import numpy as np
import pytest
from hypothesis import given, strategies as st
from shot_cases import PERIOD, shot
from support import data, table

from sxlib import io, stream
from sxlib.picking.first import Settings, Spread, pick_first_breaks

HAMMER = {
    "dx": 2,
    "traces": 24,
    "velocity": (400, 1500),
    "thickness": (4,),
    "frequency": 80,
    "dt": 0.00025,
    "ns": 1000,
}


def pick(gather, **settings):
    spread = Spread(gather.start, io.offsets(gather.headers))
    return pick_first_breaks(gather.samples, gather.dt, spread, Settings(**settings))


@pytest.mark.parametrize(
    "model",
    [
        {"noise": 0},
        {"spread": "end", "ns": 800, "statics": 0.004, "bad": 0.1},
        {"dx": 100, "traces": 48, "ns": 1200, "noise": 0.1},
        {"lines": 5, "traces": 24, "dx": 30, "dy": 200, "noise": 0.05},
        {"noise": 0.3},
        {"wavelet": "ricker"},
        {"wavelet": "klauder", "noise": 0.05},
        HAMMER | {"spread": "end"},
        HAMMER | {"delay": -0.05},
    ],
    ids=[
        "clean",
        "bad traces",
        "aliased",
        "3-D",
        "faint head wave",
        "ricker",
        "vibroseis",
        "hammer",
        "pre-trigger",
    ],
)
def test_finds_the_true_breaks_without_offsets(model):
    gather, truth, faults = shot(**model)
    settings, period = (
        Settings(snap="peak" if "wavelet" in model else "onset"),
        1 / model.get("frequency", 40),
    )
    breaks = pick_first_breaks(gather.samples, gather.dt, Spread(gather.start), settings)
    errors = np.abs(breaks.time - truth)[np.array(faults) != "dead"]
    assert np.mean(errors < period / 4) > 0.9 and np.nanmedian(errors) < period / 20
    assert breaks.period == pytest.approx(period, rel=0.15)


@pytest.mark.parametrize(
    ("name", "near", "far"), [("fontaines", 90, 97), ("refrapy", 88, 95), ("sodalake", 70, 92)]
)
def test_hits_the_published_picks(name, near, far):
    times = np.concatenate([pick(g).time for g in stream.gathers(io.Source(data(f"first-breaks/{name}.su")))])
    errors = np.abs(
        [times[int(r["trace"]) - 1] - float(r["time"]) for r in table(data(f"first-breaks/{name}.csv"))]
    )
    assert 100 * np.mean(errors <= 0.002) >= near and 100 * np.mean(errors <= 0.005) >= far


@pytest.mark.parametrize("record", [1, 4, 6, 10, 16, 18, 23, 25, 36, 39])
def test_picks_part_quiet_from_loud_on_the_yilmaz_records(record):
    gather = io.Source(data(f"yilmaz/ozdata.{record}"), defer=True).peek(1000)
    breaks = pick(gather)
    lag = (gather.times() - breaks.time[:, None])[breaks.status == "ok"] / breaks.period
    power = gather.samples[breaks.status == "ok"].astype(float) ** 2
    before, after = (np.sum(power * ((lag > low) & (lag < low + 2)), axis=1) for low in (-2, 0))
    assert len(lag) > 0.7 * len(gather) and np.mean(after > 8 * before) > 0.85


def test_dead_and_nan_traces_are_rejected_and_harm_no_neighbour():
    gather, truth, _ = shot()
    samples = gather.samples.copy()
    samples[10], samples[30], samples[50, 400], samples[70, 3] = 0, 7, np.nan, np.inf
    samples[20] *= -1
    breaks = pick(gather.replace(samples))
    assert breaks.status[[10, 30, 50, 70]].tolist() == ["dead", "dead", "nonfinite", "nonfinite"]
    assert np.flatnonzero(~(np.abs(breaks.time - truth) < PERIOD / 8)).tolist() == [10, 30, 50, 70]
    filled = pick(gather.replace(samples), interpolate=True)
    assert filled.status[10] == "interpolated" and filled.time[10] == pytest.approx(truth[10], abs=0.002)


def test_a_pulse_at_the_shot_instant_far_from_the_source_is_not_a_break():
    gather, truth, _ = shot(spread="end", traces=48, dx=30, ns=800)
    samples = gather.samples.copy()
    samples[30:33, 2:14] += 5 * np.sin(np.arange(12) / 2)
    assert not (np.abs(pick(gather.replace(samples)).time - truth) > PERIOD).any()


def test_noise_alone_is_not_picked():
    breaks = pick_first_breaks(np.random.default_rng(0).normal(size=(48, 1000)), 0.002)
    assert np.mean(breaks.status == "noise") > 0.9


def test_larger_errors_have_larger_sigma():
    shots = [shot(n, noise=noise, bad=0.1, statics=0.002) for n, noise in enumerate((0.02, 0.1, 0.2, 0.3))]
    picks = [pick(gather) for gather, _, _ in shots]
    error = np.abs(np.concatenate([p.time - truth for p, (_, truth, _) in zip(picks, shots, strict=True)]))
    sigma = np.concatenate([p.sigma for p in picks])[np.isfinite(error)]
    error = error[np.isfinite(error)]
    sure, middling, unsure = (part.mean() for part in np.array_split(error[np.argsort(sigma)], 3))
    assert sure < middling < unsure and unsure > 2 * sure and np.mean(error < 2 * sigma) > 0.9


def test_traces_in_any_order_or_with_any_delay_give_the_same_picks():
    gather, truth, _ = shot(noise=0.1, ns=600)
    order = np.random.default_rng(0).permutation(len(gather))
    np.testing.assert_allclose(pick(gather[order]).time, pick(gather).time[order])
    cuts = np.maximum((truth / gather.dt).astype(int) - 60, 0)
    cut = gather.replace(
        [x[k : k + 400] for x, k in zip(gather.samples, cuts, strict=True)], start=cuts * gather.dt
    )
    assert np.mean(np.abs(pick(cut).time - truth) < PERIOD / 8) > 0.95


@pytest.mark.parametrize("method", ["auto", "mcm", "em", "fdm", "coppens"])
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scale_changes_nothing(method, scale):
    gather = shot(noise=0.1)[0]
    scaled = gather.replace(gather.samples * scale)
    np.testing.assert_allclose(pick(scaled, method=method).time, pick(gather, method=method).time, atol=1e-5)


@given(
    st.integers(1, 14),
    st.integers(16, 150),
    st.sampled_from(["auto", "auto", "mcm", "em", "fdm", "coppens"]),
    st.sampled_from(["onset", "peak"]),
    st.integers(0, 9999),
)
@pytest.mark.filterwarnings("error")
def test_any_gather_gives_picks_on_its_axis_or_a_reason(count, ns, method, snap, seed):
    random = np.random.default_rng(seed)
    samples = random.standard_cauchy((count, ns)) * (
        np.arange(ns) >= random.integers(0, ns, (count if seed % 2 else 1, 1))
    )
    start = random.uniform(-1, 1) * ns * 0.004
    breaks = pick_first_breaks(samples, 0.004, Spread(start), Settings(method, snap=snap))
    picked = np.isin(breaks.status, ["ok", "weak"])
    assert np.array_equal(picked, np.isfinite(breaks.time)) and (breaks.sigma[picked] > 0).all()
    assert (np.abs(breaks.time[picked] - start - ns * 0.002) <= ns * 0.002 + 1e-9).all()
