"""Sends public meter files to a running service, and checks each day's energy against sums that are made here.

Usage: check-meters.py ADDRESS KEY FOLDER, where FOLDER holds nem12/ and ausgrid/.
"""
import csv
import io
import json
import re
import urllib.error
import zipfile
from collections import defaultdict
from datetime import datetime

from checking import call, data, expect, run

# The line and the cause with which a file must be refused.
BROKEN = {
    "Example_NEM12_15min_200_30min_300.csv": (3, "48 values"),
    "Example_NEM12_15min_200_30min_400.csv": (3, "cover 48 intervals"),
    "Example_NEM12_30min_200_15min_300.csv": (3, "96 values"),
    "Example_NEM12_30min_200_15min_400.csv": (3, "96 values"),
    "Example_NEM12_empty.csv": (2, "without any readings"),
    "Example_NEM12_incomplete_interval.csv": (3, "0 values"),
    "Example_empty_file.csv": (1, "empty"),
}

# Sydney's days of 23 and 25 hours, by when they start.
CLOCK_CHANGES = {"2011-10-02": ("+10:00", 46), "2012-04-01": ("+11:00", 50)}


def send(route, body, **options):
    try:
        return json.loads(call("PUT", route, body if isinstance(body, bytes) else json.dumps(body).encode(), **options))
    except urllib.error.HTTPError as refusal:
        return json.load(refusal)


def market(start, intervals):
    name = f"meters-{start[:10]}-{start[-5:-3]}"
    terms = {"horizon": {"start": start, "intervalMinutes": 30, "intervals": intervals}, "rules": {"mechanism": "limitTrading", "currency": "AUD"}}
    answer = send(f"markets/{name}", {"feeder": "meters", "gateClosure": "2099-01-01T00:00Z", **terms})
    expect("detail" not in answer, answer)
    return name


def upload(content, market_id, **options):
    return send(f"markets/{market_id}/forecasts/meters", content, **options)


def close(a, b):
    return a is not None and abs(a - b) <= 1e-6 * max(1, abs(b))


def rows(content):
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b"\n".join(archive.read(name) for name in archive.namelist())
    return [row for row in csv.reader(content.decode("utf-8-sig").splitlines()) if row]


def compare_days(content, known, **options):
    """known: kWh by meter, series and date; None for a day that is there twice with different readings."""
    answer = upload(content, ordinary, dryRun="days", **options)
    expect("series" in answer, answer)
    read = {(series.get("meter"), series["name"], day["date"]): day.get("kwh") for series in answer["series"] for day in series["days"]}
    expect(read.keys() == known.keys(), f"these days differ: {sorted(read.keys() ^ known.keys())[:5]}")
    for day, kwh in known.items():
        expect(read[day] is None if kwh is None else close(read[day], kwh), f"{day}: {read[day]} kWh, not {kwh}")
    return f"{len(known)} days of a series, {sum(kwh or 0 for kwh in known.values()):.3f} kWh"


def compare_net(content, known, exports, meter, date, market_id, **options):
    """The net supply that a bid would get from that day."""
    net = sum(kwh * (1 if name.startswith(exports) else -1) for (of, name, on), kwh in known.items() if (of, on) == (meter, date))
    answer = upload(content, market_id, dryRun="true", meter=meter or "", **options)
    expect("items" in answer, answer)
    expect(close(sum(answer["items"][0]["netSupplyKw"]) / 2, net), f"{meter} on {date}: {answer['items'][0]['netSupplyKwh']} kWh net, not {net}")


def refused(answer, line, cause):
    faults = [f"{fault['path']}: {fault['message']}" for fault in answer.get("errors", [])]
    expect(answer.get("status") == 422 and any(re.match(rf".*:{line}: .*{cause}", fault) for fault in faults), f"not refused for '{cause}' on line {line}: {answer}")
    return f"refused: {faults[0]}"


def nem12(path):
    content, known, versions = path.read_bytes(), {}, defaultdict(set)
    if path.name in BROKEN:
        return refused(upload(content, ordinary, dryRun="days"), *BROKEN[path.name])
    for row in rows(content):
        if row[0] == "200":
            meter, suffix, serial, kilo, count = row[1], row[4], row[6], {"wh": 1e-3, "kwh": 1}.get(row[7].lower()), 1440 // int(row[8])
        elif row[0] == "300" and suffix[0] in "BE":
            day = (meter, suffix, datetime.strptime(row[1], "%Y%m%d").date().isoformat())
            versions[day].add((serial, kilo, *row[2:2 + count]))
            known[day] = None if len(versions[day]) > 1 else kilo * sum(map(float, row[2:2 + count]))
    if not known:
        answer = upload(content, ordinary, dryRun="days")
        return expect("no readings of active" in answer.get("detail", ""), f"only reactive channels: {answer.get('detail')}")

    finding = compare_days(content, known)
    for meter, date in sorted({(meter, date) for meter, _, date in known})[:8]:
        if None in known.values():
            finding += "; " + refused(upload(content, ordinary, dryRun="true", day=date), r"\d+", "duplicate")
        elif "partialchannel" in path.name and (meter, "B1", date) not in known:
            refused(upload(content, ordinary, dryRun="true", day=date), r"\d+", "'B1'.* has nothing")
        else:
            compare_net(content, known, "B", meter, date, ordinary, day=date)
    return finding


def ausgrid(path):
    content = path.read_bytes()
    known = {(row[0], row[3], datetime.strptime(row[4], "%d/%m/%Y").date().isoformat()): sum(map(float, row[5:53])) for row in rows(content)[2:]}
    for meter, date in {(meter, date) for meter, _, date in known}:
        compare_net(content, known, "GG", meter, date, ordinary, day=date)
    return compare_days(content, known)


def home(path):
    content, known, options = path.read_bytes(), defaultdict(float), {"unit": "kW", "stamps": "start", "timeZone": "Australia/Sydney"}
    (_, *names), *readings = rows(content)
    for time, *values in readings:
        for name, kw in zip(names, values):
            known[None, name, time[:10]] += float(kw) / 2
    missing = sorted(fault["path"] for fault in upload(content, ordinary, dryRun="days").get("errors", []))
    expect(missing == ["?stamps", "?timeZone", "?unit"], f"asked for {missing}")
    for date, (offset, intervals) in CLOCK_CHANGES.items():
        compare_net(content, known, "GG", None, date, market(f"{date}T00:00{offset}", intervals), **options)
    compare_net(content, known, "GG", None, "2011-07-01", ordinary, day="2011-07-01", **options)
    return compare_days(content, known, **options)


def files(pattern):
    return [path for path in sorted(data.glob(pattern)) if path.suffix.lower() in (".csv", ".zip")]


send("feeders/meters", {"id": "meters", "baseKv": 0.4, "sourceNode": "a", "lines": [{"from": "a", "to": "b", "rOhm": 0.01}]})
send("aggregators/meters", {"name": "Meter check"})
send("prosumers/meters", {"aggregator": "meters", "feeder": "meters", "node": "b"})
ordinary = market("2030-06-15T00:00+10:00", 48)
run((nem12, files("nem12/**/*")), (ausgrid, files("ausgrid/original_layout/*")), (home, files("ausgrid/customer12/*")))
