"""Time tailrisk beside its Python peers, one thread each, and fail if a required ratio is missed."""

import argparse
import sys

import growth
from measure import ask_probe, duration, print_header, print_row, time_peer
from races import Race, all_races


def run(race: Race) -> bool:
    result, peer_seconds = time_peer(race.run_peer, race.peer_repeat)
    request = race.request | race.late_fields()
    answers = [ask_probe(request, repeat=5 * race.peer_repeat, avx512=avx512) for avx512 in (True, False)]
    checks = [race.check(result, answer) for answer in answers]
    counts = all(is_as_good for _, is_as_good in checks)
    ratios = [peer_seconds / answer["seconds"] for answer in answers]
    shown = [f"{ratio:.{0 if ratio >= 10 else 1}f}×" if counts else "not counted" for ratio in ratios]
    print_row(race.work, race.peer, duration(peer_seconds), duration(answers[0]["seconds"]), *shown, checks[0][0])
    if min(ratios) < race.least_ratio:
        print(f"{race.work}: the ratio fell below {race.least_ratio}×", file=sys.stderr)
    return counts and min(ratios) >= race.least_ratio


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="run only the rows whose name holds this text")
    parser.add_argument("--growth", action="store_true", help="measure time and memory at ten times the size")
    arguments = parser.parse_args()
    if arguments.growth:
        growth.report()
        return 0
    print_header("Work", "Peer", "Peer's time", "Ours", "Ratio", "On AVX2", "Ours against the peer's")
    outcomes = [run(race) for race in all_races() if arguments.only in race.work]
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
