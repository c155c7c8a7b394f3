"""Named jobs, each written once as what the operator does, and how it must end."""

from dataclasses import dataclass

from balancer.records import Stage, Status


@dataclass(frozen=True)
class Scenario:
    steps: str  # the names of a view's methods
    stage: Stage
    status: Status
    job: int = 1
    void: str | None = None  # words of the reason
    refused: tuple[str, ...] = ()  # the codes, in order


SCENARIOS = {
    "plain job": Scenario("measure check", Stage.VERDICT, Status.PASS),
    "failed check": Scenario("measure check_with_a_weight_missing", Stage.VERDICT, Status.FAIL),
    "failed check and retry": Scenario(
        "measure check_with_a_weight_missing check", Stage.VERDICT, Status.PASS
    ),
    "match": Scenario("measure match check", Stage.MARKS, Status.OPEN, void="tyre", refused=("plan_void",)),
    "match and balance afresh": Scenario("measure match measure check", Stage.VERDICT, Status.PASS, job=2),
    "centring": Scenario(
        "measure centring check", Stage.CENTRING, Status.OPEN, void="centring", refused=("plan_void",)
    ),
    "centring and measure afresh": Scenario(
        "measure centring restart measure", Stage.WEIGHTS, Status.OPEN, job=2
    ),
    # A slip shows only where some unbalance is left to turn, so a weight is missing too.
    "slip during the check": Scenario(
        "measure check_while_it_slips check",
        Stage.VOID,
        Status.OPEN,
        void="slipped",
        refused=("slipping", "plan_void"),
    ),
    "change of rim": Scenario("measure change_rim check", Stage.VERDICT, Status.PASS),
    "change of adapter": Scenario(
        "measure check_on_another_adapter", Stage.VOID, Status.OPEN, void='to "cone"', refused=("plan_void",)
    ),
    "restart in mid-job": Scenario("measure restart check", Stage.VERDICT, Status.PASS),
    "next wheel": Scenario("measure check next_wheel measure", Stage.WEIGHTS, Status.OPEN, job=2),
}
