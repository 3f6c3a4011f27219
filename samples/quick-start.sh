#!/usr/bin/env bash
# From a key to a schedule with curl and jq, as in docs/guides/quick-start.md. Set URL and KEY first.
set -euo pipefail

api() { curl -sS --fail-with-body -H "Authorization: Bearer $KEY" -H "Content-Type: application/json" "$URL/v1/$1" "${@:2}"; }

MARKET=$(api "markets?state=open" | jq -er '.items[0].id // empty | @uri')
PROSUMER=$(api prosumers | jq -er '.items[0].id // empty | @uri')

api "markets/$MARKET/bids/$PROSUMER" -X PUT -d '{
  "netSupplyKw": -1,
  "curtailableKw": 0,
  "devices": [{ "kind": "battery", "id": "shed", "capacityKwh": 10, "initialKwh": 0, "maxChargeKw": 5, "wearCostPerKwh": 0.02 }]
}' | jq -c '.errors // .detail // { prosumer, version }'

while [[ $(api "markets/$MARKET" | jq -r .state) =~ ^(open|clearing)$ ]]; do sleep 1; done

show() { jq -c ".detail // ($1)"' | walk(if type == "number" then (. * 10 | round) / 10 + 0 else . end)'; }
api "markets/$MARKET/prices" | show '{ energyPrice }'
api "markets/$MARKET/schedules/$PROSUMER" | show '{ injectionKw, maxKw: .envelope.maxKw, stateOfCharge: .devices[0].stateOfCharge }'
