import json
import socket

import pytest

from tests.cases import case, fleet, unit

A, B = unit("A", 10, 100), unit("B", 10, 100)
WIND = case("40-unit-wind")["wind_units"][0]
UNIT = "/problem/thermal_units/0"

# The problem, the end of the error's type, its pointer, and what its detail must say.
PROBLEMS = [
    (fleet(201, A, B), "infeasible", "/problem/demand_mw", ["201 MW is above", "20 MW to 200 MW"]),
    (fleet(19, A, B), "infeasible", "/problem/demand_mw", ["19 MW is below"]),
    (
        fleet(95, A, losses={"b": [[1e-3]]}),
        "infeasible",
        "/problem/demand_mw",
        ["90 MW", "losses take 10 MW"],
    ),
    (
        fleet(95, A | {"ramp": {"previous_mw": 50, "up_mw": 20}}),
        "infeasible",
        "/problem/demand_mw",
        ["to 70 MW", "take off 30 MW"],
    ),
    (
        fleet(50, A | {"ramp": {"previous_mw": 0, "up_mw": 5}}),
        "infeasible",
        f"{UNIT}/ramp",
        ["'A'", "at most 5 MW"],
    ),
    (
        fleet(50, A | {"prohibited_zones_mw": [[0, 200]]}),
        "infeasible",
        f"{UNIT}/prohibited_zones_mw",
        ["'A'", "cover all"],
    ),
    (
        fleet(50, A | {"in_service": False}),
        "infeasible",
        "/problem/thermal_units",
        ["No unit is in service"],
    ),
    (
        fleet(50, A | {"cost": {"points": [[20, 1], [100, 9]]}}),
        "invalid",
        f"{UNIT}/cost/points",
        ["'A'", "do not cover"],
    ),
    (
        fleet(50, A | {"cost": {"points": [[0, 1], [0, 9]]}}),
        "invalid",
        f"{UNIT}/cost/points/1",
        ["must rise"],
    ),
    (
        fleet(50, A | {"cost": {"points": [[0, 1], [100, 9]], "linear": 1}}),
        "invalid",
        f"{UNIT}/cost/points",
        ["not both"],
    ),
    (fleet(50, A, B, losses={"b": [[1e-5]]}), "invalid", "/problem/losses/b", ["2 × 2"]),
    (fleet(50, A, B, losses={"b": [[0, 0], [0]]}), "invalid", "/problem/losses/b/1", ["square"]),
    (
        fleet(50, A, losses={"b": [[0.02]]}),
        "invalid",
        "/problem/losses/b",
        ["delivers less", "base_mva"],
    ),
    (
        fleet(50, A, losses={"b": [[0]], "unit_ids": ["a"]}),
        "invalid",
        "/problem/losses/unit_ids",
        ["Did you mean 'A'"],
    ),
    (fleet(50, A, A), "invalid", "/problem/thermal_units/1/id", ["'A'", "Duplicate"]),
    (
        fleet(50, wind_units=[WIND | {"cut_in_m_s": 20}]),
        "invalid",
        "/problem/wind_units/0/rated_m_s",
        ["'W1'", "out of order"],
    ),
    (fleet(float("nan"), A), "invalid", "/problem/demand_mw", ["finite"]),
    (
        fleet(50, A | {"cost": {"linear": float("inf")}}),
        "invalid",
        f"{UNIT}/cost/linear",
        ["'A'", "finite"],
    ),
    (
        fleet(50, A | {"emission": {"exp_amplitude": 1, "exp_rate": 8}}),
        "invalid",
        f"{UNIT}/emission/exp_rate",
        ["overflows"],
    ),
    (
        fleet(50, A | {"pmax_mw": 1}),
        "invalid",
        f"{UNIT}/pmax_mw",
        ["'A'", "Did you mean 'p_max_mw'"],
    ),
    (fleet(50, A | {"p_min_mw": 200}), "invalid", f"{UNIT}/p_min_mw", ["above p_max_mw"]),
    (fleet(50, A | {"p_max_mw": True}), "invalid", f"{UNIT}/p_max_mw", ["valid number"]),
    (fleet(50, A | {"id": "\ud800"}), "invalid", f"{UNIT}/id", ["string"]),
    (
        fleet(50, A | {"cost": {"valve_amplitude": 1, "valve_frequency": 99}}),
        "invalid",
        f"{UNIT}/cost/valve_frequency",
        ["1,000"],
    ),
    (
        fleet(50, *(A | {"id": str(k)} for k in range(5001))),
        "invalid",
        "/problem/thermal_units",
        ["5,000"],
    ),
    ("40-units", "invalid", "/problem", ["Did you mean '40-unit'"]),
]
REQUESTS = [
    ("emd", {"problem": "3-unit"}, "'G1', 'G2', 'G3'"),
    ("ecd", {"problem": "3-unit", "emission_cap": 5}, "emission data"),
    ("ecd", {"problem": "3-unit", "solver": {"time_limit_s": 3601}}, "3600"),
    ("ecd", {"problem": "40-unit", "solver": {"population": 100_000}}, "2,000,000"),
    ("ecd", {"problem": "3-unit", "solver": {"parameters": {"c": 0.1}}}, "parameter of sgo"),
    ("ecd", {"problem": "3-unit", "solver": {"start_mw": {"G9": 1}}}, "'G9'"),
    ("ecd", {"problem": "3-unit", "\ud800": 1}, "Unknown field"),
    ("ecd?validateonly=true", {"problem": "3-unit"}, "Did you mean 'validate_only'"),
    ("ecd?wait=61", {"problem": "3-unit"}, "60"),
    ("ecd?wait=nan", {"problem": "3-unit"}, "wait"),
    ("eed", {"problem": "10-unit", "weight": 1.5}, "weight"),
    ("pareto", {"problem": "10-unit", "points": 202}, "201"),
    ("pareto", {"problem": "10-unit", "weights": [0.5], "spacing": "even"}, "caps"),
    ("studies", {"problem": "10-unit", "runs": 201}, "200"),
    ("evaluate", {"problem": "3-unit", "dispatch_mw": {"G1": 1}}, "'G2', 'G3'"),
    (
        "evaluate",
        {"problem": "10-unit", "dispatch_mw": {f"G{k + 1}": 1e6 for k in range(10)}},
        "overflows",
    ),
]


def refusal(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


@pytest.mark.parametrize(("problem", "kind", "pointer", "words"), PROBLEMS)
def test_bad_problem(api, problem, kind, pointer, words):
    error = refusal(api.post("/v1/ecd", content=json.dumps({"problem": problem})), 422)
    [fault] = error["errors"]
    assert (error["type"].rpartition(":")[2], fault["pointer"]) == (kind, pointer)
    assert all(word in fault["detail"] for word in words), fault


@pytest.mark.parametrize(("route", "body", "words"), REQUESTS)
def test_bad_request(api, route, body, words):
    assert words in refusal(api.post(f"/v1/{route}", content=json.dumps(body)), 422)["detail"]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 422, "empty"),
        (b'{"problem": ', 400, "line 1"),
        (b'{"problem": "\xff"}', 400, "UTF-8"),
        (b"[]", 422, "JSON object"),
        (b'{"problem": "3-unit", "problem": "10-unit"}', 422, "twice"),
        (b'{"problem": ' + b"9" * 5000 + b"}", 400, "digits"),
        (b"[" * 20_000, 422, "nested"),
        (b"[" + b"[]," * 2_000_000 + b"0]", 413, "limit"),
        (b'"' + b'\\"' * 2_000_000, 400, "Unterminated"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_body(api, body, status, words):
    assert words in refusal(api.post("/v1/ecd", content=body), status)["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_bodies_as_windows_saves_them(api, encoding):
    body = json.dumps({"problem": fleet(50, A | {"id": "Süd"})}, ensure_ascii=False).encode(
        encoding
    )
    assert api.post("/v1/ecd?wait=60", content=body).json()["result"]["dispatch"][0]["id"] == "Süd"


def test_a_chunked_body_stops_at_the_limit(api):
    chunks = (b" " * 2**20 for _ in range(17))
    assert "16 MB" in refusal(api.post("/v1/ecd", content=chunks), 413)["detail"]


def test_a_declared_size_is_refused_before_it_is_sent(api):
    with socket.create_connection(("127.0.0.1", api.port), timeout=30) as connection:
        connection.sendall(
            b"POST /v1/ecd HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999\r\n\r\n"
        )
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_unknown_paths_and_methods(api):
    refusal(api.get("/v1/nothing"), 404)
    refusal(api.get("/v1/jobs/nothing"), 404)
    response = api.put("/v1/jobs/anything")
    refusal(response, 405)
    assert response.headers["Allow"] == "GET, DELETE"


def test_without_keys_other_sites_are_kept_out(api):
    refusal(api.get("/v1/jobs", headers={"Host": "rebound.example"}), 403)
    refusal(
        api.post(
            "/v1/ecd", json={"problem": "3-unit"}, headers={"Origin": "https://other.example"}
        ),
        403,
    )
    assert (
        api.post("/v1/ecd", json={"problem": "3-unit"}, headers={"Origin": api.url}).status_code
        == 202
    )
