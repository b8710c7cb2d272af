"""The science. A model is a `FORM` with the questions, and a `declare` with the equations."""

from collections.abc import Callable
from dataclasses import dataclass

from delaysim.inputs.answers import Answers, Row
from delaysim.inputs.schema import Form
from delaysim.models import delay, equations, food_web, slugs, voles
from delaysim.models.builder import Builder, Period, check_length
from delaysim.models.climate import offer_climate


@dataclass(frozen=True)
class Kind:
    form: Form
    declare: Callable[[Builder], None]
    days: Callable[[Row], int] | None = None  # the length of a run with no weather, from the settings


KINDS = {
    kind.form.name: kind
    for kind in (
        Kind(delay.FORM, delay.declare),
        Kind(slugs.FORM, slugs.declare),
        Kind(voles.FORM, voles.declare, voles.days),
        Kind(food_web.FORM, food_web.declare, food_web.days),
        Kind(equations.FORM, equations.declare, equations.days),
    )
}
FORMS = {name: kind.form for name, kind in KINDS.items()}


def undated_period(answers: Answers) -> Period:
    days = KINDS[answers.form.name].days
    assert days
    return Period(days(answers.settings))


def declare(answers: Answers, period: Period) -> Builder:
    check_length(period.days, answers.settings)
    m = Builder(answers, period)
    if period.start:
        offer_climate(m)
    KINDS[answers.form.name].declare(m)
    m.problems.raise_any()
    return m
