"""`train`."""

from pathlib import Path

import click

from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json, print_table
from torquepass.cli.screens import need_terminal, show_screen
from torquepass.text import field
from torquepass.text.errors import BadInput
from torquepass.text.local_time import utc_minute


@click.command()
@click.option("--drill", metavar="NAME", help="Go straight to this drill.")
@click.option("--trainee", metavar="NAME", help="Who trains, or whose history is listed.")
@click.option("--exam", is_flag=True, help="Hide the next screw.")
@click.option("--seed", type=click.IntRange(0, 2**31), metavar="N", help="Repeat the same joint.")
@click.option("--history", is_flag=True, help="List each trainee's results.")
@json_option
@db_option
def train(
    drill: str | None,
    trainee: str | None,
    exam: bool,
    seed: int | None,
    history: bool,
    as_json: bool,
    db: Path,
) -> None:
    """Practise on a simulated joint, or list the trainees' results."""
    name = "" if trainee is None else field("the trainee", trainee)
    if history:
        if drill is not None or exam or seed is not None:
            raise BadInput("--history starts no drill; leave out --drill, --exam and --seed")
        _print_history(db, name, as_json)
        return
    if as_json:
        raise BadInput("a drill prints no JSON; add --history to list results")
    from torquepass.catalog import load_catalog
    from torquepass.training.attempt import Sitting
    from torquepass.training.drills import find_drill, load_drills

    # Read before the screen opens, so that a faulty file is refused in one line.
    drills = load_drills()
    first = None if drill is None else find_drill(drills, drill)
    need_terminal("`train --history` needs none")
    from torquepass.tui.training import TrainingScreen

    catalog, sitting = load_catalog(), Sitting(trainee=name, exam=exam, seed=seed)
    show_screen(db, lambda: TrainingScreen(catalog, sitting, first))


def _print_history(db: Path, trainee: str, as_json: bool) -> None:
    from torquepass.training.history import read_history

    results = read_history(db, trainee)
    if as_json:
        print_json(
            [
                {
                    "job": result.job,
                    "trainee": result.trainee,
                    "time": result.time,
                    "drill": result.debriefed.drill,
                    "designation": result.designation,
                    "exam": result.debriefed.exam,
                    "seed": result.debriefed.seed,
                    "score": result.debriefed.score,
                    "mistakes": result.debriefed.mistakes,
                }
                for result in results
            ]
        )
    elif results:
        header = ("Trainee", "Time (UTC)", "Drill", "Mode", "Score", "Mistakes")
        print_table(header, ((r.trainee, utc_minute(r.time), *r.outcome()) for r in results))
    else:
        click.echo(f"The log has no drill by {trainee}." if trainee else "The log has no drills.")
