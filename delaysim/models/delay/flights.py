"""What traps catch: the laying stage of each generation, as far as the weather lets it fly."""

from delaysim.formula.tree import Ref, sum_of
from delaysim.modelling.builder import Builder
from delaysim.models.delay.population import Population


def declare_flights(m: Builder, population: Population) -> dict[str, Ref]:
    """Each flight's column, with the column of those present. A second flying population's bear its name."""
    row = population.row
    if row["activity"] is None:
        return {}
    name, block = row.name_of("flight") if "flight" in m.columns else "flight", f"{row.key} on the wing"
    activity = m.daily_input(row, "activity", block=block)
    present = {
        f"{name}{each.generation}": each["N"] for each in population.blocks_of(population.cycle.laying_stage)
    }
    for number, (flight, N) in enumerate(present.items(), 1):
        m.column(flight, "individuals", f"Flight {number}: what traps catch", N * activity, block=block)
    m.column(name, "individuals", "All flights", sum_of(map(Ref, present)), role="outflow", block=block)
    m.chart(
        f"{row.key}: flights",
        "on the wing",
        {f"flight {at}": Ref(each) for at, each in enumerate(present, 1)},
    )
    return {**present, name: Ref(f"{population.cycle.laying_stage}.N")}
