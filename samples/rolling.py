"""Two hours of rolling markets in the sandbox: a standing bid, a forecast, states, envelopes and a bill by the meter."""
import json
import os
import time
from urllib.request import Request, urlopen


def api(path, method="GET", body=None):
    headers = {"Authorization": f"Bearer {os.environ['KEY']}", "Content-Type": "application/json"}
    data = None if body is None else json.dumps(body).encode()
    with urlopen(Request(f"{os.environ['URL']}/v1/{path}", data, headers, method=method), timeout=60) as answer:
        return json.load(answer)


unit, hours = "prosumers/unit", ["2040-01-15T00:00:00Z", "2040-01-15T01:00:00Z"]
battery = {"kind": "battery", "id": "shed", "capacityKwh": 10, "initialKwh": 0, "maxChargeKw": 5, "wearCostPerKwh": 0.02}
bid = {"netSupplyKw": -1, "curtailableKw": 0, "devices": [battery]}
api(f"{unit}/standing-bid", "PUT", {"timeZone": "Etc/UTC", "intervalMinutes": 60, "carryState": True, "bid": bid})
api(f"{unit}/forecast", "PUT", {"start": hours[1], "intervalMinutes": 60, "netSupplyKw": [-2]})

for hour, stored_kwh in zip(hours, [0, 4.5]):
    api(f"{unit}/state", "PUT", {"at": hour, "devices": [{"id": "shed", "storedKwh": stored_kwh}]})
    while (envelope := api(f"{unit}/envelope?at={hour}"))["status"] != "binding":
        time.sleep(0.5)
    market = f"markets/{envelope['market']}"
    while "settlementRuns" not in api(market):
        time.sleep(0.5)
    scheduled, metered = api(f"{market}/schedules/unit")["injectionKw"], api(f"{market}/settlement")["prosumers"][0]["meteredKw"]
    print(f"{hour[11:16]}: within {envelope['minKw']:.1f} to {envelope['maxKw']:.1f} kW, scheduled {scheduled[0]:.1f}, metered {metered[0]:.1f}")

total = api("statements?prosumer=unit")["totals"][0]
print(", ".join(f"{part} {float(total[part]) + 0:.2f}" for part in ("energy", "imbalance", "breach", "amount")))
