import numpy as np
import pytest
from helpers import chain

import wsnsim
from wsnsim import InputError, hardware, units
from wsnsim.study.cases import load_study, parse_setting
from wsnsim.study.layouts import LAYOUTS

BASE = {
    "field": {"layout": "uniform", "count": 5},
    "placement": {"sensor_range": 10, "relay_range": 20, "method": "lsaa-rlsa"},
    "simulation": {"duration": 60},
}


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("250 ms", 0.25),
        ("60s", 60),
        (90, 90),
        ("5 MIN", 300),
        ("2 hours", 7200),
        ("30d", 2_592_000),
        ("1e1 y", 315_576_000),
    ],
)
def test_durations(text, seconds):
    assert units.seconds(text) == seconds


@pytest.mark.parametrize(
    ("text", "joules"), [("2 J", 2), ("2500mah", 27_000), ("2 x AA", 18_720), ("LS26500", 99_792), ("Mains", np.inf)]
)
def test_batteries(text, joules):
    assert hardware.cell(text, 3).joules == pytest.approx(joules)


def test_a_file_as_windows_and_people_write_it(tmp_path):
    text = '[Field]\r\nLayout = "Uniform"\r\n[PLACEMENT]\r\nSensor-Range = "10 m"\r\nrelay_range = 20\r\n[radio]\r\nmodel = "CC2538"\r\n'
    (tmp_path / "s.toml").write_bytes(text.encode("utf-16"))
    (case,) = load_study(tmp_path / "s.toml").cases
    assert (case.scenario.field.layout, case.scenario.placement.sensor_range, case.scenario.radio.model) == (
        "uniform",
        10,
        "cc2538",
    )


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("traffic.intervall=3", "traffic: unknown key 'intervall'; did you mean 'interval'"),
        ("radio.payload=3", r"belongs under \[traffic\]"),
        ("radio.mac=cmsa", "radio.mac.*did you mean 'csma'"),
        ("radio.model=cc2421", "did you mean 'cc2420'"),
        ("traffic.interval=0", "traffic.interval"),
        ("traffic.interval=5 m", "traffic.interval"),
        ("simulation.duration=inf", "simulation.duration"),
        ("simulation.duration=-1 d", "simulation.duration"),
        ("radio.shadowing_db=nan", "radio.shadowing_db.*finite"),
        ("placement.sensor_range=0", "placement.sensor_range"),
        ("placement.cover=0", "cover"),
        ("placement.survivable=true", "cannot honour survivable"),
        ("energy.relay_battery=2500", "energy.relay_battery"),
        ("traffic.payload=117", "limit is 116"),
        ("simulation.duration=500 y", "flow engine"),
        ("failures.relay_mttr=1 d", "need relay_mttf"),
        ('failures.scheduled=[{node="R99", at=1}]', r"scheduled\[1\].node: no relay is called 'R99'"),
        ('failures.scheduled=[{node="R1", at=9, until=3}]', "until must be later"),
        ("field.crs=local", "crs cannot be used with layout"),
        ("placement.cover_only=true", "no backbone"),
        ("version=2", "version"),
        ("seed.x=2", "seed"),
        (f"sweep.field.count={list(range(1, 10_002))}", "10,001 cases"),
        ("sweep.field.count=3", "must be a list"),
        ("placement.method=none.py:f", "none.py: cannot be read"),
    ],
)
def test_faults_are_named(setting, message):
    with pytest.raises(InputError, match=message):
        wsnsim.run(BASE, dict([parse_setting(setting)]), jobs=1)


def test_a_newer_file_is_refused_as_such():
    with pytest.raises(InputError, match="version 2 is newer"):
        load_study({"version": 2, "galaxy": {}})


def test_a_finished_plan_takes_no_placement_options(tmp_path):
    wsnsim.save_plan(chain(), tmp_path / "plan.json")
    for placement in ({"cover": 2}, {"sensor_range": 11}):
        with pytest.raises(InputError, match="placement"):
            wsnsim.run({"field": {"plan": tmp_path / "plan.json"}, "placement": placement})


def test_sweeps_combine_in_order_and_yield_to_overrides():
    sweep = {"field": {"count": [1, 2]}, "radio": [{"label": "a", "mac": "lpl"}, {"queue": 4}], "seed": [5, 6]}
    cases = load_study(BASE | {"sweep": sweep}, {"seed": 9}).cases
    assert [list(case.swept.values()) for case in cases] == [[1, "a"], [1, "queue=4"], [2, "a"], [2, "queue=4"]]
    assert [(case.scenario.radio.mac, case.scenario.seed) for case in cases[:2]] == [("lpl", 9), ("csma", 9)]


def test_automatic_ranges_follow_the_radio():
    radio = {"channel": "log-distance", "shadowing_db": 0, "reference_loss_db": 55, "path_loss_exponent": 4}
    overrides = {"placement.sensor_range": "auto", "placement.relay_range": "AUTO", "radio.sensor_tx_power_dbm": -10}
    results = wsnsim.run(BASE | {"radio": radio}, overrides)
    rules = results.cases[0].plan.rules
    assert (rules.sensor_range, rules.relay_range) == pytest.approx((10 ** (30 / 40), 10), rel=0.03)
    assert not results.warnings


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("count", [1, 7, 200])
def test_layouts_fill_their_field(name, count):
    sensors = LAYOUTS[name](count, np.array([300.0, 100]), np.random.default_rng(0))
    assert len(np.unique(sensors, axis=0)) == count
    assert ((sensors >= 0) & (sensors <= [300, 100])).all()
