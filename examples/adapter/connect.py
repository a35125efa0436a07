#!/usr/bin/env python3
"""Runs an FSoE master and a slave from Python, each behind `fsoe adapter`.

    python3 connect.py [COMMAND...]      COMMAND is `fsoe adapter` unless given

The two PDUs are handed over in memory here. On a fieldbus, write the master's PDU to the slave's
outputs in the process image, read `rx` from its inputs, and take `at` from time.monotonic().
"""
import json
import subprocess
import sys


class Node:
    """One end of a connection."""

    def __init__(self, command, role, **config):
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.ask(do="configure", role=role, config=config)
        self.shown = self.ask(do="reset", at=0)

    def ask(self, **request):
        print(json.dumps(request), file=self.process.stdin, flush=True)
        answer = json.loads(self.process.stdout.readline() or '{"error": "the adapter has ended"}')
        if "error" in answer or "unsupported" in answer:
            raise RuntimeError(answer)
        return answer

    def cycle(self, at, rx, mine):
        self.shown = self.ask(do="cycle", at=at, rx=rx, mine=mine.hex())

    def close(self):
        self.process.communicate()


def main(command):
    both = dict(slaveAddress=1, outputSize=2, inputSize=2)
    master = Node(command, "master", connectionId=1, watchdogMs=100, **both)
    slave = Node(command, "slave", **both)

    for at in range(1, 13):
        slave.cycle(at, master.shown["tx"], mine=bytes([0xCA, 0xFE]))
        master.cycle(at, slave.shown["tx"], mine=bytes([0x12, 0x34]))
        if at == 9:
            # Safe data flows only once the application asks for it, at the start and after each fault.
            for node in master, slave:
                node.ask(do="command", command="ProcessData")
        print(f"{at:3} ms  {master.shown['state']:10}  outputs {slave.shown['theirs']}  inputs {master.shown['theirs']}")

    slave.cycle(200, None, mine=bytes(2))
    print(f"200 ms  the slave takes {slave.shown['transition']}  outputs {slave.shown['theirs']}")
    master.close()
    slave.close()


if __name__ == "__main__":
    main(sys.argv[1:] or ["fsoe", "adapter"])
