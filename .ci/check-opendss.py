"""Runs the reference folder's comparison with OpenDSS, phase by phase, through a running service.

Usage: check-opendss.py ADDRESS KEY REFERENCE

The reference voltages are from phase to earth, as `volts` is, except for the one circuit with a neutral of its own.
Its figures are from phase to neutral, so they are compared with `voltagePu`, to the same tolerance.
"""
import json
import sys
from pathlib import Path

address, key, reference = sys.argv[1], sys.argv[2], Path(sys.argv[3])
sys.path.insert(0, str(reference / "acceptance"))

import run_opendss  # noqa: E402

TO_NEUTRAL = "csiro_N_4wire"
answers, data = reference / "acceptance" / "opendss-volts.json.gz", reference / "data"
circuits = run_opendss.load(answers)


def error_to_neutral(circuit):
    network = run_opendss.imported(address, key, data, circuit)
    body = json.dumps({part: network[part] for part in ("feeder", "background")}).encode()
    flow = run_opendss.post(f"{address}/v1/power-flow", key, body)
    base_kv = {node["id"]: node["baseKv"] for node in network["feeder"].get("nodes", []) if "baseKv" in node}
    errors = []
    for node in flow["nodes"]:
        if theirs := circuit["volts"].get(node["id"].lower()):
            base = 1000 * base_kv.get(node["id"], network["feeder"]["baseKv"]) / 3**0.5
            ours = sorted(base * phase["voltagePu"] for phase in node["phases"])
            errors.append(max(abs(one / other - 1) for one, other in zip(ours, theirs, strict=True)))
    return max(errors) if len(errors) == len(circuit["volts"]) else float("inf")


errors = {
    name: error_to_neutral(circuit) if name == TO_NEUTRAL else run_opendss.worst_error(address, key, data, circuit)[0]
    for name, circuit in circuits.items()
}
for name, error in errors.items():
    print(f"{'ok  ' if error <= run_opendss.TOLERANCE else 'FAIL'} {name}: {error:.1e}")
sys.exit(not (errors and all(error <= run_opendss.TOLERANCE for error in errors.values())))
