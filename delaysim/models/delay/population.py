"""One population: its stages in a chain, generation after generation."""

import math
from dataclasses import dataclass
from typing import Any

from delaysim.formula.model import DAILY
from delaysim.formula.tree import ONE, ZERO, Expr, Ref, all_of, as_expr, if_, max_, prev, product_of, sum_of
from delaysim.inputs.answers import Row
from delaysim.modelling.builder import Builder
from delaysim.modelling.climate import days_shorten
from delaysim.modelling.measures import running_total
from delaysim.models.delay.development import RateCurve, daily_rate, rate_curve
from delaysim.models.delay.interventions import arrivals, initial_row, treatment_survival
from delaysim.models.delay.life_cycle import LifeCycle
from delaysim.models.delay.schemes import SCHEMES, Scheme

FLOW = "individuals/day"
PARTS = {
    "in": (FLOW, "Entering the stage"),
    "out": (FLOW, "Leaving the stage alive"),
    "N": ("individuals", "Present at the start of the day"),
    "deaths": (FLOW, "Dying in the stage"),
}


@dataclass(frozen=True)
class Stage:
    """What the generations of a stage share."""

    row: Row
    curve: RateCurve
    scheme: Scheme
    survival: Expr
    diapause: Expr


@dataclass(frozen=True)
class Block:
    """One generation of one stage."""

    stage: str
    generation: int

    @property
    def name(self) -> str:
        return f"{self.stage}.g{self.generation}"

    def __getitem__(self, part: str) -> Ref:
        return Ref(f"{self.name}.{part}")


class Population:
    def __init__(self, m: Builder, cycle: LifeCycle) -> None:
        self.m, self.cycle, self.row = m, cycle, cycle.row
        self.sheet = f"{DAILY} {cycle.name}"
        self.stages: dict[str, Stage] = {}
        self.blocks: list[Block] = []
        self.to_diapause: list[Expr] = []
        self.fecundity: Expr | None = None
        flow: Expr = ZERO
        for generation in cycle.generations:
            for row in cycle.stages_of(generation):
                if row.key not in self.stages:
                    self.stages[row.key] = self._stage(row)
                block = Block(row.key, generation)
                self.blocks.append(block)
                flow = self._cascade(block, flow)
                if cycle.breeding and row.key == cycle.laying_stage:
                    flow = self._newborns(block, flow, cycle.breeding)
        self.unsimulated = flow  # would enter the generation after the last
        self._totals()

    def blocks_of(self, stage: str) -> list[Block]:
        return [block for block in self.blocks if block.stage == stage]

    def _stage(self, row: Row) -> Stage:
        m = self.m
        layout: dict[str, Any] = {"sheet": self.sheet, "block": row.key}
        curve = rate_curve(m, row)
        rate = daily_rate(m, row, curve, layout)
        if self.row["biofix"]:
            rate = if_(m.time < m.input(self.row, "biofix"), 0, rate)
        # A formula of one number would take the input's own name.
        name = f"{row.key}.daily_rate" if row.name_of("rate") in m.inputs else row.name_of("rate")
        rate = m.column(
            name,
            "1/day",
            "Share of the stage done in a day",
            rate,
            style="rate",
            place=row.place_of("rate"),
            **layout,
        )
        scheme = SCHEMES[row["scheme"]](m, row, rate, m.daily_input(row, "D", **layout), layout)
        survival = product_of(
            ONE if row["survival"] is None else m.daily_input(row, "survival", **layout),
            *treatment_survival(m, row),
        )
        if survival != ONE:
            survival = scheme.column(
                "spared", "share", "Surviving this day's treatments and sudden harm", survival
            )
        diapause: Expr = ZERO
        if row["diapause_below"] is not None:
            is_autumn = all_of(m.use("day_length") < m.input(row, "diapause_below"), days_shorten(m))
            diapause = scheme.column(
                "diapause_share",
                "share",
                "Of those leaving, how many enter diapause",
                if_(is_autumn, 1, 0),
                style="whole",
            )
        return Stage(row, curve, scheme, survival, diapause)

    def _cascade(self, block: Block, from_before: Expr) -> Expr:
        """Declares the block, and returns what it passes on."""
        m, stage = self.m, self.stages[block.stage]
        scheme = stage.scheme
        layout: dict[str, Any] = {
            "sheet": self.sheet,
            "block": f"{block.stage}, generation {block.generation}",
        }

        def part(name: str, formula: Expr, **more: Any) -> Ref:
            unit, meaning = PARTS[name]
            return m.column(block[name].name, unit, meaning, formula, **layout, **more)

        inflow = part("in", sum_of([from_before, arrivals(m, self.row, block.stage, block.generation)]))
        r = [block[f"r{h + 1}"] for h in range(scheme.size)]
        for h, individuals in enumerate(initial_row(m, stage.row, block.generation)):
            formula = prev(product_of(stage.survival, scheme.advanced(inflow, r, h)))
            start = ZERO if individuals == ZERO else scheme.holding(individuals)
            m.column(r[h].name, scheme.unit, f"Substage {h + 1}", formula, start, role="detail", **layout)
        out = part("out", scheme.outflow(inflow, r), role="outflow")
        N = part("N", scheme.present(r))
        natural = scheme.D * N
        sudden = ZERO if stage.survival == ONE else (1 - stage.survival) * (N + inflow - out - natural)
        part("deaths", natural if sudden == ZERO else natural + max_(0, sudden))
        running_total(m, out)
        if stage.diapause == ZERO:
            return out
        self.to_diapause.append(
            m.column(block["to_diapause"].name, FLOW, "Leaving for diapause", out * stage.diapause, **layout)
        )
        return out * (1 - stage.diapause)

    def _newborns(self, layers: Block, leaving: Expr, breeding: str) -> Expr:
        m, row, generation = self.m, self.row, layers.generation
        layout: dict[str, Any] = {"sheet": self.sheet, "block": f"newborns of generation {generation}"}
        scope: dict[str, Expr] = {"out": leaving, "N": layers["N"], "generation": as_expr(generation)}
        if breeding == "B":
            # Each generation must breed from its own adults, not from the sum of all.
            own = dict(scope)
            for stage in self.cycle.stages_of(generation):
                for name in PARTS:
                    own[f"{stage.key}.{name}"] = Block(stage.key, generation)[name]
                    own[f"{stage.key}.all.{name}"] = Ref(f"{stage.key}.{name}")
            births = m.input(row, "B", own)
        else:
            if self.fecundity is None:
                self.fecundity = m.daily_input(row, breeding, **layout, style="count")
            mothers = leaving if breeding == "eggs_per_female" else layers["N"]
            births = self.fecundity * m.input(row, "share_of_females") * mothers
        name = f"{row.key}.g{generation}"
        B = m.column(f"{name}.B", FLOW, "Newborns", births, place=row.place_of(breeding), **layout)
        S = m.column(
            f"{name}.S",
            "share",
            "Newborns that survive",
            m.input(row, "S", scope),
            style="rate",
            place=row.place_of("S"),
            **layout,
        )
        if isinstance(row["B"], str):
            m.keep_within(B, 0, math.inf, row.place_of("B"))
        if isinstance(row["S"], str):
            m.keep_within(S, 0, 1, row.place_of("S"))
        return m.column(f"{name}.newborns", FLOW, "Surviving newborns", B * S, **layout)

    def _totals(self) -> None:
        m = self.m
        for stage in self.stages:
            for name, (unit, meaning) in PARTS.items():
                summed = sum_of(block[name] for block in self.blocks_of(stage))
                role = "outflow" if name == "out" else "plain"
                m.column(
                    f"{stage}.{name}", unit, f"{meaning}, all generations", summed, role=role, block=stage
                )
        if self.to_diapause:
            block = f"{self.cycle.name} in diapause"
            entering = m.column(
                self.row.name_of("to_diapause"),
                FLOW,
                "Entering diapause",
                sum_of(self.to_diapause),
                block=block,
            )
            pool = Ref(self.row.name_of("diapause"))
            m.column(
                pool.name,
                "individuals",
                "In diapause, waiting for next year",
                prev(pool + entering),
                start=0,
                block=block,
            )
