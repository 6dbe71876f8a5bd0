#!/usr/bin/env python3
"""A front end for a small language of state machines: `fsm.py door.fsm | galc explore --from=ntif -`.

It writes NTIF, and says with `--#line` where each line comes from. galc then reports mistakes, faults
and traces at the lines of the `.fsm` file, so this program checks nothing but the syntax.
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

COUNTER = re.compile(r"counter (\w+) up to (\d+)")
MOVE = re.compile(r"(\w+) -> (\w+) on (\w+)(?: if (.+?))?(?: do (.+))?")


def translate(path: str, text: str) -> str:
    quoted = path.replace("\\", "\\\\").replace('"', '\\"')
    counters: list[str] = []
    gates: dict[str, str] = {}
    moves: dict[str, list[str]] = defaultdict(list)
    for number, line in enumerate(text.splitlines(), start=1):
        line = line.partition("#")[0].strip()
        mark = f'--#line {number} "{quoted}"\n'
        if counter := COUNTER.fullmatch(line):
            counters.append(f"{mark}var `{counter[1]}` : 0 .. {counter[2]} := 0")
        elif move := MOVE.fullmatch(line):
            source, target, event, guard, effect = move.groups()
            gates.setdefault(event, f"{mark}gate `{event}`")
            steps = f"{effect or 'null'}; `{event}`; to `{target}`"
            moves[source].append(f"{mark}if {guard or 'true'} then {steps} end if")
            moves.setdefault(target, [])
        elif line:
            sys.exit(f"{path}:{number}: expected `counter x up to 3` or `a -> b on event`")
    states = [f"from `{state}` select\n" + "\n[]\n".join(own) + "\nend select" for state, own in moves.items()]
    return "\n".join(["automaton Machine is", *gates.values(), *counters, *states, "end automaton"])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: fsm.py FILE")
    print(translate(sys.argv[1], Path(sys.argv[1]).read_text(encoding="utf-8")))
