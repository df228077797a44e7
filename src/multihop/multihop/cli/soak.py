"""`soak`: look for a run that breaks a promise."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from multihop.basics.files.output import make_folder, replacing
from multihop.basics.wording import counted
from multihop.cli.options import FAILED, SUCCEEDED, Verbs, add_verb
from multihop.cli.studies import COUNT, add_workers, workers_of
from multihop.experiments.soak.generator import scenario_for
from multihop.experiments.soak.invariants import broken_promises
from multihop.experiments.study import Row, Run, carry_out
from multihop.scenario.load import load_scenario


def add_to(verbs: Verbs) -> None:
    parser = add_verb(verbs, "soak", "check the promises on random teams, jobs and faults", _soak)
    parser.add_argument(
        "scenario", type=Path, nargs="?", metavar="FILE", help="check just this one"
    )
    parser.add_argument("--seeds", type=COUNT, default=100, metavar="N", help="how many runs (100)")
    parser.add_argument("--first", type=int, default=1, metavar="SEED", help="to begin with (1)")
    add_workers(parser, "soak")


def trial(settings: Row, seed: int) -> list[Row]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "scenario.yaml")
        path.write_text(_text_of(seed))
        return [{"broken": broken_promises(load_scenario(path))}]


def _text_of(seed: int) -> str:
    return yaml.safe_dump(scenario_for(seed), default_flow_style=None, sort_keys=False)


def _soak(options: argparse.Namespace) -> int:
    if options.scenario:
        broken = broken_promises(load_scenario(options.scenario))
        print(*broken or ["No promise was broken."], sep="\n")
        return FAILED if broken else SUCCEEDED
    make_folder(options.out)
    runs = [Run({}, options.first + index) for index in range(options.seeds)]
    rows = carry_out(trial, runs, options.out / "journal.jsonl", workers_of(options))
    failures = [row for row in rows if row["broken"]]
    for row in failures:
        path, causes = options.out / f"seed-{row['seed']}.yaml", "; ".join(row["broken"])
        with replacing(path) as file:
            file.write(f"# {causes}\n{_text_of(row['seed'])}")
        print(f"{path}: {causes}")
    print(f"{len(failures):,} of {counted(len(rows), 'run')} broke a promise.")
    return FAILED if failures else SUCCEEDED
