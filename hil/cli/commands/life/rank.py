import typer

from hil.cli import options
from hil.cli.commands.life import _options as shared


def register(group: typer.Typer) -> None:
    @group.command()
    def rank(
        sources: shared.Sources,
        model: shared.Model = None,
        stress: shared.Stress = None,
        confidence: shared.Confidence = 0.95,
        failed: shared.Failed = None,
        decimal: shared.Decimal = None,
        sheet: shared.Sheet = None,
        as_json: options.Json = False,
    ) -> None:
        """Fit every distribution, and list the best first."""
        from hil import life
        from hil.life.commands.rank import run

        table = life.read(*sources, failed=failed, decimal=decimal, sheet=sheet)
        answer = run(table, model=model, stress=stress, confidence=confidence)
        shared.show(answer, as_json=as_json)
