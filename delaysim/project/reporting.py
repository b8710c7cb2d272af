"""A run as a report: the tables and charts of its workbook, with numbers in place of formulas."""

from dataclasses import replace

from delaysim.engine.single_run import Run
from delaysim.formula.report import CHART_DATA, Heading, Report, Source, Table, TableColumn
from delaysim.project.simulation import Simulation


def with_numbers(table: Table, run: Run) -> Table:
    return replace(table, rows=[list(map(run.shown, row)) for row in table.rows])


def report_of(simulation: Simulation) -> Report:
    run, answers = simulation.run, simulation.project.answers
    tables = {table: with_numbers(table, run) for table in run.model.tables}

    def column(source: Source) -> TableColumn:
        if isinstance(source, TableColumn):
            return replace(source, table=tables[source.table])
        rows = run.columns[source][:, None].tolist()
        return Table(source, [Heading(source, source)], rows, CHART_DATA).column(source)

    charts = [
        replace(chart, series=[replace(each, x=column(each.x), y=column(each.y)) for each in chart.series])
        for chart in run.model.charts
    ]
    return Report(f"{answers.title}: results", list(tables.values()), charts, simulation.notes)
