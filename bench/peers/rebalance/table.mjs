// Plays the chosen rows through each fleet, and prints the table.
import { randomInt } from "node:crypto";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { times } from "../applications/rig.mjs";
import { Fleet } from "./fleet.mjs";
import { Load } from "./load.mjs";
import { PATIENCE, TARGET, play } from "./row.mjs";
import { Traffic } from "./traffic.mjs";

const METHODS = ["plain", "load-bound", "rebalance"];
const EXPONENTS = { "zipf-0.8": 0.8, "zipf-1.0": 1, uniform: 0 };
const SPREADS = { "spread-1": 1, "spread-4": 4 };
const REPLICAS = { file: 1, redis: 3 };
const MOST_MOVED = 0.09;
const ROUNDS_TO_LEVEL = 3;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    jar: { type: "string", default: "target/ringway.jar" },
    interval: { type: "string", default: "3" },
    rate: { type: "string", default: "5000" },
    keys: { type: "string", default: "user" },
  },
});
const [interval, rate] = [Number(values.interval), Number(values.rate)];
const names = [...METHODS, ...[EXPONENTS, SPREADS, REPLICAS].flatMap(Object.keys)];
const chosen = (all) => (all.some((n) => positionals.includes(n)) ? all.filter((n) => positionals.includes(n)) : all);

function rowOf(traffic, method, spread) {
  const exponent = EXPONENTS[traffic];
  const settings = {
    plain: {},
    "load-bound": { "load-bound": TARGET },
    rebalance: { rebalance: { interval: `${interval}s`, target: TARGET, "max-spread": spread } },
  }[method];
  const pool = [method, traffic.replace(".", ""), spread].filter(Boolean).join("-");
  return { traffic, method, spread, exponent, settings, pool, canLevel: exponent < 1 || spread > 1 };
}

const rows = chosen(Object.keys(EXPONENTS)).flatMap((traffic) =>
  chosen(METHODS).flatMap((method) =>
    method === "rebalance"
      ? chosen(Object.keys(SPREADS))
          .map((name) => rowOf(traffic, method, SPREADS[name]))
          .filter(({ spread, exponent }) => spread === 1 || exponent === 1)
      : [rowOf(traffic, method)],
  ),
);
if (!positionals.every((name) => names.includes(name)) || !rows.length || !Number.isInteger(interval) || !(interval >= 1 && rate >= 1)) {
  console.error(`Choose among ${names.join(", ")}; spread-4 needs zipf-1.0. Give --interval and --rate whole numbers from 1.`);
  process.exit(2);
}

// Below the ports that the kernel hands out.
const firstPort = randomInt(200, 320) * 100;
const fleets = chosen(Object.keys(REPLICAS)).map(
  (setup, n) =>
    new Fleet({ ...values, jar: resolve(values.jar), interval, rate, setup, replicas: REPLICAS[setup], firstPort: firstPort + 50 * n }),
);
process.on("exit", () => fleets.forEach((fleet) => fleet.kill()));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const pools = Object.fromEntries([["warm-up", {}], ...rows.map(({ pool, settings }) => [pool, settings])]);
await Promise.all(fleets.map((fleet) => fleet.start(pools)));
const reports = await Promise.all(
  fleets.map(async (fleet) => {
    fleet.usePool("warm-up");
    const warmUp = new Traffic(fleet, new Load(times(100, (number) => ({ key: `key-${number}`, number })), 0));
    await sleep(5000);
    await warmUp.stop();
    const played = [];
    for (const row of rows) played.push({ ...row, replicas: fleet.run.replicas, ...(await play(fleet, row)) });
    return played;
  }),
);

let missed = false;
const judged = (text, isMet) => (isMet ? text : ((missed = true), `**${text}, missed**`));
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const print = (cells) => console.log(`| ${cells.join(" | ")} |`);

function roundCells({ expected, moves, mostMoved, further, untilLevel, upset, recovered, canLevel }) {
  const steady = [expected.toFixed(3), moves, judged(percent(mostMoved), mostMoved <= MOST_MOVED), judged(further, !further)];
  if (untilLevel === undefined) return [...steady, ""];
  const rounds = untilLevel === Infinity ? `over ${PATIENCE}` : untilLevel.toFixed(1);
  return [...steady, judged(`${rounds} (${upset.toFixed(2)} to ${recovered.toFixed(2)})`, !canLevel || untilLevel <= ROUNDS_TO_LEVEL)];
}

const roundColumns = ["By the distribution", "Moves", "Most moved in a round", "Moves in ten further rounds", "Intervals until level after a change"];
const columns = ["Replicas", "Traffic", "Method", "Busiest ÷ mean", "Left their owner", ...roundColumns, "Requests/s", "Failed"];
print(columns);
print(columns.map(() => "---"));
for (const report of reports.flat()) {
  const { replicas, traffic, method, spread, counted, canLevel, leftOwner, failed } = report;
  print([
    replicas,
    traffic,
    spread ? `${method}, max-spread ${spread}` : method,
    judged(counted.toFixed(3), !spread || !canLevel || counted <= TARGET),
    percent(leftOwner),
    ...(spread ? roundCells(report) : roundColumns.map(() => "")),
    Math.round(report.rate),
    judged(failed, !failed),
  ]);
}
process.exit(missed ? 1 : 0);
