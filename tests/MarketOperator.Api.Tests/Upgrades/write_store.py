"""Has a released program write a store with one of everything, and records what it answers about it.

    python3 write_store.py PROGRAM FOLDER              SQLite
    python3 write_store.py PROGRAM FOLDER DATABASE     an empty PostgreSQL database, at PGHOST and PGPORT as PGUSER

All the data is made up, and its keys open nothing else.
"""

import contextlib, datetime, gzip, http.client, http.server, json, os, pathlib, re, socket, sqlite3
import subprocess, sys, tempfile, threading, time, urllib.parse

PROGRAM, FOLDER, DATABASE = sys.argv[1], pathlib.Path(sys.argv[2]), (sys.argv[3:] or [None])[0]
NAME = "postgres" if DATABASE else "sqlite"
SCRATCH = tempfile.TemporaryDirectory()
ZONE, YEAR_HOURS, WEEK_SECONDS = "Australia/Sydney", 8760, 604800
keys, secrets = {}, {}


def at(clock):
    return f"2030-01-15T{clock}:00+11:00"


FEEDER = {"id": "lane", "baseKv": 0.4, "sourceNode": "transformer", "lines": [
    {"from": "transformer", "to": "square", "rOhm": 0.05, "xOhm": 0.02, "limitKw": 80},
    {"from": "square", "to": "hill", "rOhm": 0.45, "xOhm": 0.1}]}
UPSTREAM = {"importPrice": [0.2, 0.25, 0.4], "exportPrice": 0.05}
ORCHARD = {"netSupplyKw": [32, 24, 2], "devices": [
    {"kind": "battery", "id": "shed", "capacityKwh": 10, "initialKwh": 2, "maxChargeKw": 5,
     "chargeEfficiency": 0.9, "dischargeEfficiency": 0.8, "wearCostPerKwh": 0.02},
    {"kind": "flexibleLoad", "id": "pump", "energyKwh": 3, "maxKw": 2, "from": at("12:00"), "until": at("14:30")}]}
BAKERY = {"netSupplyKw": -8, "reactiveKvar": -1, "devices": [
    {"kind": "linear", "id": "ovens", "inputs": [{"min": 0, "max": 30, "value": 1.0, "weight": 0.015}]},
    {"kind": "ev", "id": "van", "maxChargeKw": 7, "sessions": [
        {"arrival": at("12:30"), "departure": at("15:00"), "energyKwh": 9}]},
    {"kind": "thermal", "id": "shop", "initialC": 20, "minC": 19, "maxC": 24, "outdoorC": 8,
     "lossKwPerC": 0.5, "capacityKwhPerC": 2, "maxHeatingKw": 8, "heatingCop": 3},
    {"kind": "bands", "id": "mill", "buy": [{"price": 0.22, "kw": 3}], "sell": [{"price": 0.35, "kw": 2}]}]}
PROSUMERS = {"orchard": ("valley", "hill"), "bakery": ("town", "square"), "café": ("town", "square"),
             "barn": ("valley", "hill"), "depot": ("valley", "square")}


class Receiver(http.server.BaseHTTPRequestHandler):
    """Answers with the status in the path."""

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(int(self.path[1:]))
        self.end_headers()

    def log_message(self, *_):
        pass


def until(holds):
    for _ in range(1200):
        with contextlib.suppress(ConnectionError):
            if holds():
                return
        time.sleep(0.2)
    raise TimeoutError


@contextlib.contextmanager
def running(role, **settings):
    global port
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings |= {"Role": role, "DataDirectory": SCRATCH.name, "Webhooks__AllowedNetworks": "127.0.0.1/32",
                 "Webhooks__RetrySeconds": WEEK_SECONDS, "Webhooks__SecretOverlapHours": YEAR_HOURS}
    env = os.environ | {f"MarketOperator__{name}": str(value) for name, value in settings.items()}
    env["ASPNETCORE_URLS"] = f"http://127.0.0.1:{port}"
    if DATABASE:
        env["ConnectionStrings__Market"] = "Host={PGHOST};Port={PGPORT};Username={PGUSER};Database=".format(**env) + DATABASE
    output = pathlib.Path(SCRATCH.name, "output")
    with output.open("w") as log:
        process = subprocess.Popen([PROGRAM, "serve"], env=env, stdout=log)
    try:
        until(lambda: send("GET", "/health/ready").status == 200)
        yield output
    finally:
        process.kill()
        process.wait()


def send(method, path, body=None, headers={}):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    connection.request(method, urllib.parse.quote(path, safe="/?=&"), body, headers)
    return connection.getresponse()


def bearer(who):
    return {"Authorization": f"Bearer {keys[who]}"}


def call(method, path, body=None, who="operator"):
    response = send(method, f"/v1/{path}", body and json.dumps(body), bearer(who) | {"Content-Type": "application/json"})
    text = response.read()
    assert response.status < 300, (path, text)
    return json.loads(text or "null")


def open_market(name, mechanism="limitTrading", gate="2099-01-01T00:00:00+11:00", bids=True, **more):
    call("PUT", f"markets/{name}", {
        "feeder": "lane", "gateClosure": gate, "timeZone": ZONE, "upstream": UPSTREAM,
        "horizon": {"start": at("12:00"), "intervalMinutes": 60, "intervals": 3},
        "rules": {"mechanism": mechanism, "envelopePolicy": "equal", "currency": "AUD"},
        "background": [{"node": "square", "loadKw": [2, 3, 4]}]} | more)
    if bids:
        call("PUT", f"markets/{name}/bids/orchard", ORCHARD, "valley")
        call("PUT", f"markets/{name}/bids/bakery", BAKERY, "town")


def reach(name, state):
    until(lambda: call("GET", f"markets/{name}")["state"] != "clearing")
    market = call("GET", f"markets/{name}")
    assert market["state"] == state, market


def clear(name, state):
    call("POST", f"markets/{name}/clear")
    reach(name, state)


def register(receiver):
    call("PUT", "feeders/lane", FEEDER)
    for aggregator in ["valley", "town"]:
        call("PUT", f"aggregators/{aggregator}", {"name": f"{aggregator.title()} Énergie"})
    for who, path in [("operator", "operator"), ("valley", "aggregators/valley"), ("town", "aggregators/town")]:
        revoked, old = call("POST", f"{path}/keys"), call("POST", f"{path}/keys")
        call("DELETE", f"{path}/keys/{revoked['id']}")
        new = call("POST", f"{path}/keys/{old['id']}/rotate")
        keys.update({f"{who}, revoked": revoked["key"], f"{who}, rotated": old["key"], who: new["key"]})
    for name, (aggregator, node) in PROSUMERS.items():
        call("PUT", f"prosumers/{name}",
             {"aggregator": aggregator, "feeder": "lane", "node": node, "maxExportKw": 30, "maxImportKw": 50})
    for name, minutes in [("café", 60), ("barn", 30), ("depot", 60)]:
        call("PUT", f"prosumers/{name}/standing-bid",
             {"timeZone": ZONE, "intervalMinutes": minutes, "bid": {"netSupplyKw": -1.5}})
    call("DELETE", "prosumers/depot/standing-bid")
    for who, status, types in [("operator", 204, {}), ("valley", 503, {"types": ["market.cancelled"]}),
                               ("town", 410, {"types": ["market.cancelled"]})]:
        hook = {"url": f"http://127.0.0.1:{receiver.server_port}/{status}"} | types
        secrets[who] = [call("PUT", "webhooks/office", hook, who)["secret"]]
    secrets["valley"].append(call("POST", "webhooks/office/secret", who="valley")["secret"])


def trade():
    for mechanism in ["limitTrading", "envelopes", "locational"]:
        open_market(mechanism, mechanism)
        call("PUT", f"markets/{mechanism}/bids/orchard", ORCHARD | {"curtailableKw": [30, 20, 2]}, "valley")
        call("PUT", f"markets/{mechanism}/bids/depot", {"netSupplyKw": 1}, "valley")
        call("DELETE", f"markets/{mechanism}/bids/depot", who="valley")
        clear(mechanism, "cleared")
    call("PUT", "feeders/lane", FEEDER | {"lines": [FEEDER["lines"][0] | {"limitKw": 90}, FEEDER["lines"][1]]})
    for name in ["infeasible", "reopened"]:
        open_market(name, background=[{"node": "hill", "loadKw": 150}])
        clear(name, "infeasible")
    call("POST", "markets/reopened/reopen", {"gateClosure": "2099-02-01T00:00:00+11:00"})
    open_market("cancelled", bids=False)
    call("POST", "markets/cancelled/cancel")
    open_market("open")
    open_market("open", gate="2099-03-01T00:00:00+11:00", bids=False)
    daily = {"feeder": "lane", "timeZone": ZONE, "every": "day", "intervalMinutes": 60, "gateMinutesBefore": 60,
             "openMinutesBefore": 2880, "rules": {"mechanism": "envelopes", "envelopePolicy": "equal", "currency": "AUD"},
             "upstream": {"importPrice": 0.3, "exportPrice": 0.05}}
    call("PUT", "templates/daily", daily)
    call("PUT", "templates/paused", daily | {"every": "hour", "paused": True})
    until(lambda: len(call("GET", "markets?template=daily")["items"]) >= 2)


def sign_in():
    form = send("GET", "/console/sign-in")
    token = re.search('name="formToken" value="([^"]*)"', form.read().decode())[1]
    body = urllib.parse.urlencode({"formToken": token, "key": keys["valley"]})
    entered = send("POST", "/console/sign-in", body, {"Cookie": form.headers["Set-Cookie"].split(";")[0]})
    assert entered.status == 303
    return entered.headers["Set-Cookie"].split(";")[0]


def is_delivered():
    return all(delivery["attempts"] for who in secrets
               for delivery in call("GET", "webhooks/office/deliveries", who=who)["items"])


def sql(query):
    return subprocess.check_output(["psql", "-XAtc", query, DATABASE], text=True).strip()


def leave_jobs():
    """Kills a worker that runs one job, held up by a lock, while another job waits."""
    with subprocess.Popen(["psql", "-Xq", DATABASE], stdin=subprocess.PIPE, text=True) as lock:
        print("BEGIN; LOCK TABLE results IN EXCLUSIVE MODE;", file=lock.stdin, flush=True)
        with running("worker", Clearing__Concurrency=1):
            until(lambda: sql("SELECT count(*) FROM qrtz_job_details") == "2"
                  and sql("SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'results'::regclass") == "1")


def copy_store():
    if DATABASE:
        dump = subprocess.check_output(["pg_dump", "--inserts", "--no-owner", "--no-privileges", DATABASE])
        return "postgres.sql", re.sub(rb"(?m)^\\(un)?restrict .*\n", b"", dump)  # Those two lines are for psql alone.
    file = pathlib.Path(SCRATCH.name, "market.db")
    with contextlib.closing(sqlite3.connect(file)) as store:
        store.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return "sqlite.db", file.read_bytes()


def answer(who, path):
    response = send("GET", f"/v1/{path}", headers=bearer(who))
    seen = {"who": who, "path": f"/v1/{path}", "status": response.status}
    return seen | {"etag": response.headers["ETag"], "body": json.load(response)} if response.status == 200 else seen


def answers():
    paths = ["feeders", "feeders/lane", "feeders/lane?version=1", "aggregators", "operator/keys", "prosumers", "markets",
             "templates", "templates/daily", "templates/paused", "webhooks", "webhooks/office",
             "webhooks/office/deliveries", "statements?limit=1000", "trail?limit=1000"]
    paths += [f"aggregators/{name}{part}" for name in ["valley", "town"] for part in ["", "/keys"]]
    paths += [f"prosumers/{name}{part}" for name in PROSUMERS for part in ["", "/standing-bid"]]
    parts = ["", "/bids", "/prices", "/envelopes", "/envelopes?limits=all", "/schedules", "/result", "/audit", "/case",
             "/ledger", "/bids/orchard/versions", "/bids/depot/versions"]
    parts += [f"/{part}/{name}" for part in ["bids", "prices", "envelopes", "schedules"] for name in ["orchard", "bakery"]]
    paths += [f"markets/{market['id']}{part}" for market in call("GET", "markets")["items"] for part in parts]
    return [answer(who, path) for who in ["operator", "valley"] for path in paths] + [
        answer(who, "webhooks/office/deliveries") for who in keys]


def events(who):
    newest, seen = call("GET", "webhooks/office/deliveries")["items"][0]["event"], []
    for line in send("GET", "/v1/events?lastEventId=0", headers=bearer(who)):
        if line.startswith(b"data:"):
            seen.append(json.loads(line[5:]))
            if seen[-1]["data"]["sequence"] == newest:
                return seen


def save(name, content):
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))


receiver = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Receiver)
threading.Thread(target=receiver.serve_forever, daemon=True).start()
with running("all", TimeLimitSeconds=1e-7) as output:
    keys["operator"] = keys["operator, first"] = re.search(r"\bmo_[\w-]+", output.read_text())[0]
    register(receiver)
    open_market("failed")
    clear("failed", "failed")
    until(is_delivered)
with running("all"):
    trade()
    until(is_delivered)
with running("api"):
    pending = ["clearing-1", "clearing-2"]
    for name in pending:
        open_market(name)
        call("POST", f"markets/{name}/clear")
    cookie = sign_in()
    until(is_delivered)
    if DATABASE:
        api = port
        leave_jobs()
        port = api
    record = {"at": datetime.datetime.now(datetime.timezone.utc).isoformat(), "keys": keys, "secrets": secrets,
              "cookie": cookie, "answers": answers(), "events": {who: events(who) for who in ["operator", "valley"]}}
save(*copy_store())
with running("all"):
    for name in pending:
        reach(name, "cleared")
    record["pendingPrices"] = {name: call("GET", f"markets/{name}/prices")["energyPrice"] for name in pending}
save(f"{NAME}.json", json.dumps(record, ensure_ascii=False).encode())
