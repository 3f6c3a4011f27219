"""Starts a throw-away service on loopback and plays its operator, so that an aggregator has something to try.

    python3 samples/sandbox.py [COMMAND...]

COMMAND starts the service, such as market-operator. By default it is built from this clone. Ctrl+C stops it and deletes its data.
"""
import json
import os
import re
import secrets
import signal
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta, timezone
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

FROM_SOURCE = ["dotnet", "run", "--project", str(Path(__file__).resolve().parent.parent / "src/MarketOperator.Api"), "-c", "Release", "--"]
OPERATOR_KEY = secrets.token_hex(32)


def start(command, folder, log):
    # Your own settings could point it at a real database.
    theirs = ("MARKETOPERATOR", "CONNECTIONSTRINGS", "ASPNETCORE_", "KESTREL", "SERILOG", "OTEL_")
    settings = {name: value for name, value in os.environ.items() if not name.upper().startswith(theirs)}
    settings.update(MarketOperator__OperatorKey=OPERATOR_KEY, MarketOperator__DataDirectory=os.path.join(folder, "data"))
    with log.open("wb") as output:
        return subprocess.Popen([*command, "serve", "--urls", "http://127.0.0.1:0"], env=settings, stdout=output, stderr=output)


def address_of(service, log):
    while not (found := re.search(r"(http://127\.0\.0\.1:[1-9]\d*)\D", log.read_text(errors="replace"))):
        if service.poll() is not None:
            sys.exit(f"The service did not start:\n{log.read_text(errors='replace')}")
        time.sleep(0.2)
    return found[1]


def operate(url):
    opener = build_opener(ProxyHandler({}))

    def api(method, path, body=None):
        data = None if body is None else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {OPERATOR_KEY}", "Content-Type": "application/json"}
        with opener.open(Request(f"{url}/v1/{path}", data, headers, method=method), timeout=60) as answer:
            return json.load(answer)

    def open_market(number):
        tomorrow = datetime.now(timezone.utc).replace(minute=0, second=0, microsecond=0) + timedelta(days=1)
        api("PUT", f"markets/try-{number}", {
            "feeder": "lane",
            "horizon": {"start": tomorrow.isoformat(), "intervalMinutes": 60, "intervals": 2},
            "rules": {"preset": "field", "currency": "AUD"},
            "upstream": {"importPrice": [0.1, 0.4], "exportPrice": [0.1, 0.4]},
            "gateClosure": (tomorrow + timedelta(days=365)).isoformat(),
        })
        generator = {"kind": "bands", "id": "generator", "sell": [{"price": 0.3, "kw": 10}]}
        api("PUT", f"markets/try-{number}/bids/farm", {"netSupplyKw": 0, "curtailableKw": 0, "devices": [generator]})

    def roll(start):
        """Clears the hour that starts at a report, and settles it with a meter that shows half a kW more use than scheduled."""
        market, price = f"markets/week-{start:%Y-%m-%dT%H%M}Z", [0.4 if (start.hour + ahead) % 2 else 0.1 for ahead in range(2)]
        api("PUT", market, {
            "feeder": "crescent",
            "horizon": {"start": start.isoformat(), "intervalMinutes": 60, "intervals": 2, "bindingIntervals": 1},
            "rules": {"preset": "field", "currency": "AUD"},
            "upstream": {"importPrice": price, "exportPrice": price},
            "gateClosure": (datetime.now(timezone.utc) + timedelta(days=1)).isoformat(),
        })
        api("POST", f"{market}/clear")
        while (state := api("GET", market)["state"]) == "clearing":
            time.sleep(0.2)
        if state == "cleared":
            kw = api("GET", f"{market}/schedules/unit")["injectionKw"][0] - 0.5
            api("POST", "meter-readings", [{"prosumer": "unit", "start": start.isoformat(), "intervalMinutes": 60, "injectionKw": [kw]}])
            api("POST", f"{market}/settle")
        print(f"Your report is in: the hour from {start:%H:%M} UTC is {'settled' if state == 'cleared' else state}.", flush=True)

    line = {"from": "transformer", "to": "lane-end", "rOhm": 0.05, "limitKw": 10}
    for feeder in "lane", "crescent":
        api("PUT", f"feeders/{feeder}", {"id": feeder, "baseKv": 0.4, "sourceNode": "transformer", "lines": [line]})
    for aggregator, prosumer, feeder in ("you", "home", "lane"), ("rival", "farm", "lane"), ("you", "unit", "crescent"):
        api("PUT", f"aggregators/{aggregator}", {"name": aggregator})
        connection = {"feeder": feeder, "node": "lane-end", "maxExportKw": 10, "maxImportKw": 14}
        api("PUT", f"prosumers/{prosumer}", {"aggregator": aggregator, **connection})
    open_market(1)
    print(f"export URL={url} KEY={api('POST', 'aggregators/you/keys')['key']}", flush=True)

    number, rolled = 1, set()
    while True:
        time.sleep(0.3)
        if "home" not in api("GET", f"markets/try-{number}")["missing"]:
            open_market(number + 1)
            api("POST", f"markets/try-{number}/clear")
            print(f"Your bid is in: try-{number} is clearing, and try-{number + 1} is open.", flush=True)
            number += 1
        reported = {datetime.fromisoformat(report["at"][:19] + report["at"][-6:]) for report in api("GET", "prosumers/unit/outlook")["states"]}
        for start in sorted({at.astimezone(timezone.utc).replace(minute=0, second=0) for at in reported} - rolled):
            roll(start)
            rolled.add(start)


def main():
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print("Starting the service. The first build takes a few minutes.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "service.log")
        service = start(sys.argv[1:] or FROM_SOURCE, folder, log)
        try:
            operate(address_of(service, log))
        except KeyboardInterrupt:
            pass
        finally:
            service.terminate()
            service.wait()


if __name__ == "__main__":
    main()
