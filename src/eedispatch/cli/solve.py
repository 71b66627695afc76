"""The commands that take a problem."""

import gc
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

Source = Annotated[
    str,
    Argument(
        metavar="FILE_OR_CASE",
        help="A JSON, CSV, XLSX or MATPOWER file, or a bundled case such as 40-unit.",
    ),
]
Demand = Annotated[
    float | None, Option("--demand", metavar="MW", help="Demand, in place of the file's.")
]
Format = Annotated[
    Literal["json", "csv", "xlsx", "matpower"] | None, Option(help="Default: detected.")
]
Quadratic = Annotated[
    Literal["a", "c", "alpha", "gamma"] | None,
    Option(help="Of cost columns named by letters: the one for P²."),
]
EmissionQuadratic = Annotated[
    Literal["alpha", "gamma"] | None, Option(help="Of emission columns: the one for P².")
]
Decimal = Annotated[
    Literal["point", "comma"] | None, Option(help="Decimal mark, if the file leaves it open.")
]
Encoding = Annotated[str | None, Option(help="Of a file that is not UTF-8 or UTF-16.")]
Sheet = Annotated[str | None, Option(help="The workbook's sheet of thermal units.")]
Column = Annotated[
    list[str] | None,
    Option(metavar="HEADING=FIELD", help="What a column is; `ignore` drops it. May be repeated."),
]
Costs = Annotated[Path | None, Option(metavar="FILE", help="A second table, with the costs.")]
Profile = Annotated[
    Path | None, Option(metavar="FILE", help="Demand and availability, with a row per period.")
]
Dates = Annotated[
    Literal["dmy", "mdy"] | None, Option(help="Order of a date such as 01/02/2026 in a profile.")
]
PeriodMinutes = Annotated[float | None, Option(help="Length of a period, if no times show it.")]
Commit = Annotated[bool | None, Option("--commit", help="Let the units switch on and off.")]
Network = Annotated[bool | None, Option("--network", help="Respect the file's grid.")]
Contingencies = Annotated[
    Literal["all"] | None, Option(help="Be secure against the loss of any one branch.")
]
OverloadPrice = Annotated[float | None, Option(help="Allow overloads, at this price per MWh.")]
UnservedPrice = Annotated[
    float | None, Option(help="Allow unmet demand or reserve, at this price per MWh.")
]

Url = Annotated[
    str | None,
    Option(
        envvar="EEDISPATCH_URL",
        help="Solve on this service, with the key in EEDISPATCH_API_KEY. Default: here.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Report = Annotated[Path | None, Option(metavar="F.html", help="Also write the report.")]
Csv = Annotated[
    Path | None,
    Option(metavar="F.csv", help="Also write the table; as a workbook if it is F.xlsx."),
]
Xlsx = Annotated[Path | None, Option(metavar="F.xlsx", help="Also write a workbook.")]
Label = Annotated[str | None, Option(help="Free text, shown with the job and in the report.")]
Parameter = Annotated[
    list[str] | None, Option(metavar="NAME=VALUE", help="A search's parameter. May be repeated.")
]
Seed = Annotated[int | None, Option(help="Seed of the search. Default: drawn.")]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="SECONDS", help="For the whole job.")
]
Population = Annotated[int | None, Option(help="Individuals of the search.")]
Iterations = Annotated[int | None, Option(help="Iterations of the search.")]
Points = Annotated[int | None, Option(help="Points of a front. Default: 11.")]


def _run(command: str, arguments: dict[str, Any]) -> None:
    # Imports and the compiler make objects by the million that stay. Walking them in search of
    # garbage, along the way and at the exit, would take a fifth of a short run.
    gc.set_threshold(100_000)
    from eedispatch.cli.job import run_command

    run_command(command, {name: value for name, value in arguments.items() if value is not None})
    gc.freeze()


def solve(
    source: Source,
    objective: Annotated[
        Literal["ecd", "emd", "eed", "pareto"],
        Option(help="Least cost, least emission, a weighted mix, or the front."),
    ] = "ecd",
    demand_mw: Demand = None,
    url: Url = None,
    as_json: AsJson = False,
    report: Report = None,
    csv: Csv = None,
    xlsx: Xlsx = None,
    label: Label = None,
    emission_cap: Annotated[
        float | None, Option(help="ecd: greatest emission, per hour or for a whole schedule.")
    ] = None,
    emission_price: Annotated[float | None, Option(help="ecd: price per unit of emission.")] = None,
    weight: Annotated[float | None, Option(help="eed: weight on cost. Default: 0.5.")] = None,
    points: Points = None,
    spacing: Annotated[
        Literal["weights", "even"] | None, Option(help="pareto: sweep weights, or caps.")
    ] = None,
    algorithm: Annotated[
        str | None, Option(help="msgo (default), sgo, pso, de, sca or exact.")
    ] = None,
    certify: Annotated[bool, Option(help="Improve the search's answer and prove it.")] = True,
    gap: Annotated[float | None, Option(help="Relative gap of the proof. Default: 1e-6.")] = None,
    time_limit_s: TimeLimit = None,
    seed: Seed = None,
    population: Population = None,
    iterations: Iterations = None,
    parameter: Parameter = None,
    column: Column = None,
    costs: Costs = None,
    profile: Profile = None,
    dates: Dates = None,
    period_minutes: PeriodMinutes = None,
    commit: Commit = None,
    network: Network = None,
    contingencies: Contingencies = None,
    overload_price: OverloadPrice = None,
    unserved_price: UnservedPrice = None,
    format: Format = None,
    quadratic: Quadratic = None,
    emission_quadratic: EmissionQuadratic = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Solve a problem and print the dispatch.

    Exit codes: 0 solved, 1 failed, 2 bad input, 3 infeasible, 4 service unreachable.
    """
    _run("solve", locals())


def study(
    source: Source,
    objective: Annotated[
        Literal["ecd", "emd", "pareto"], Option(help="What each run solves.")
    ] = "ecd",
    algorithms: Annotated[
        str,
        Option(
            help="Any of msgo, sgo, pso, de, sca, with commas. One may have parameters of its own: "
            "msgo,msgo:alpha=0.3:beta=0.6"
        ),
    ] = "msgo,sgo",
    runs: Annotated[int | None, Option(help="Runs of each. Default: 50.")] = None,
    demand_mw: Demand = None,
    url: Url = None,
    as_json: AsJson = False,
    report: Report = None,
    csv: Csv = None,
    xlsx: Xlsx = None,
    label: Label = None,
    points: Points = None,
    time_limit_s: TimeLimit = None,
    seed: Seed = None,
    population: Population = None,
    iterations: Iterations = None,
    parameter: Parameter = None,
    column: Column = None,
    costs: Costs = None,
    profile: Profile = None,
    dates: Dates = None,
    period_minutes: PeriodMinutes = None,
    commit: Commit = None,
    network: Network = None,
    contingencies: Contingencies = None,
    overload_price: OverloadPrice = None,
    unserved_price: UnservedPrice = None,
    format: Format = None,
    quadratic: Quadratic = None,
    emission_quadratic: EmissionQuadratic = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Compare searches over seeded runs."""
    _run("study", locals() | {"algorithms": algorithms.replace(",", " ").split()})


def import_file(
    source: Source,
    demand_mw: Demand = None,
    column: Column = None,
    costs: Costs = None,
    profile: Profile = None,
    dates: Dates = None,
    period_minutes: PeriodMinutes = None,
    commit: Commit = None,
    network: Network = None,
    contingencies: Contingencies = None,
    overload_price: OverloadPrice = None,
    unserved_price: UnservedPrice = None,
    format: Format = None,
    quadratic: Quadratic = None,
    emission_quadratic: EmissionQuadratic = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Print the problem in a file as JSON."""
    _run("import", locals())
