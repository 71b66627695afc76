"""The bundled problems. Stored jobs refer to them by name, so their data must never change."""

import json
from functools import cache
from importlib.resources import files
from typing import Literal

from typing_extensions import TypeAliasType

from eedispatch.schemas.problem import Problem, ScheduleProblem, model_for

_SECUI = "Secui et al., Sustainability 16(1):397, 2024"

SOURCES = {
    "3-unit": "Walters and Sheblé: valve points",
    "6-unit-zones": "Gaing: prohibited zones, ramps and losses",
    "10-unit": f"{_SECUI}, case C1: valve points, emission and losses",
    "10-unit-fuels": "Chiang 2005: several fuels, each with valve points",
    "13-unit": "Sinha et al.: valve points",
    "40-unit": f"{_SECUI}, case C2: valve points and emission",
    "40-unit-losses": f"{_SECUI}, case C3: C2 with losses",
    "40-unit-wind": f"{_SECUI}, case C4: C3 with two wind farms",
    "5-unit-day": "The 5-unit dynamic system of CEC 2011: 24 hours, valve points, ramps and losses",
    "10-unit-day": "Attaviriyanupap et al. 2002: 24 hours, valve points and ramps",
    "10-unit-day-emission": "Basu 2008: 24 hours, valve points, ramps, emission and losses",
    "10-unit-commitment": "Kazarlis et al. 1996: 24 hours, commitment and reserve",
}
# Named, so that the OpenAPI document has one type for it.
CaseName = TypeAliasType(
    "CaseName",
    Literal[
        "3-unit",
        "6-unit-zones",
        "10-unit",
        "10-unit-fuels",
        "13-unit",
        "40-unit",
        "40-unit-losses",
        "40-unit-wind",
        "5-unit-day",
        "10-unit-day",
        "10-unit-day-emission",
        "10-unit-commitment",
    ],
)


@cache
def load_case(name: str) -> Problem | ScheduleProblem:
    if name not in SOURCES:
        raise KeyError(name)
    document = json.loads(files(__name__).joinpath(f"{name}.json").read_bytes())
    return model_for(document).model_validate(document)
