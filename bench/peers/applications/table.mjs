// Plays each application on each setup in a process group of its own, and prints the table.
import { fork } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { APART, LOSSES } from "./ledger.mjs";

const APPLICATIONS = ["socket-io", "y-websocket", "mcp", "grpc", "varnish"];
const SETUPS = { redis: "2, Redis", file: "1, file" };
const LONGEST_RUN = 8 * 60_000;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    jar: { type: "string", default: "target/ringway.jar" },
    recipes: { type: "string", default: "config" },
    parallel: { type: "string", default: "3" },
  },
});
const names = [...APPLICATIONS, ...Object.keys(SETUPS)];
if (!positionals.every((name) => names.includes(name)) || !(Number(values.parallel) >= 1)) {
  console.error(`Choose among ${names.join(", ")}, and give --parallel a number from 1.`);
  process.exit(2);
}
const chosen = (all) => (all.some((n) => positionals.includes(n)) ? all.filter((n) => positionals.includes(n)) : all);

// Below the ports that the kernel hands out, so that a process can come back on its own.
const firstPort = randomInt(20, 32) * 1000;
const runs = chosen(APPLICATIONS)
  .flatMap((application) => chosen(Object.keys(SETUPS)).map((setup) => ({ application, setup })))
  .map((run, n) => ({ ...run, jar: resolve(values.jar), recipes: values.recipes, firstPort: firstPort + 70 * n }));

async function play(run) {
  const child = fork(new URL("events.mjs", import.meta.url), [JSON.stringify(run)], {
    detached: true,
    stdio: ["ignore", 2, 2, "ipc"],
  });
  const limit = setTimeout(() => child.kill("SIGKILL"), LONGEST_RUN);
  child.on("message", (report) => (run.report = report));
  await once(child, "exit");
  clearTimeout(limit);
  try {
    process.kill(-child.pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

const waiting = [...runs];
await Promise.all(
  Array.from({ length: Math.min(Number(values.parallel), runs.length) }, async () => {
    while (waiting.length) await play(waiting.shift());
  }),
);

const listed = (counts) => Object.entries(counts).map(([name, count]) => `${count} ${name}`).join(", ");
const row = (cells) => console.log(`| ${cells.join(" | ")} |`);
const columns = ["Application", "Replicas", "Of", ...Object.values(LOSSES), ...Object.values(APART)];
row(columns);
row(columns.map(() => "---"));
for (const { application, setup, report } of runs) {
  const { totals = {}, losses = {}, apart = {}, finished } = report ?? {};
  row([
    application,
    SETUPS[setup],
    (finished ? "" : "**Did not finish.** ") + listed(totals),
    ...Object.keys(LOSSES).map((kind) => (losses[kind] ? `**${listed(losses[kind])}**` : 0)),
    ...Object.keys(APART).map((cause) => (apart[cause] ? listed(apart[cause]) : 0)),
  ]);
}
process.exitCode = runs.every(({ report }) => report?.finished && !Object.keys(report.losses).length) ? 0 : 1;
