// Varnish in front of an origin whose objects have versions. Readers fetch at random and retry nothing. An editor
// changes objects and purges them. An object is stale if a read that began after a successful purge gets an older version.
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { HOST, beside, every, explain, sleepUntil, times } from "./rig.mjs";

export const recipe = "cache-tier.yaml";
export const pool = "caches";
export const forks = true;

const PURGE_PATIENCE = 45_000;
const objects = times(300, (n) => ({ path: `/objects/${n}`, version: 1, purged: 1 }));

export async function prepare(rig) {
  const origin = createServer((request, response) => {
    const object = objects.find(({ path }) => path === request.url);
    response.writeHead(object ? 200 : 404, { "Cache-Control": "max-age=3600" }).end(String(object?.version));
  });
  await once(origin.listen(0, HOST), "listening");
  const ports = rig.backends.map(({ port }) => port);
  const backend = (name, port, more = "") => `backend ${name} { .host = "${HOST}"; .port = "${port}"; ${more} }`;
  const choice = (port) =>
    `if (bereq.http.X-Ringway-Previous-Owner-Url == "http://${HOST}:${port}") { set bereq.backend = peer_${port}; }`;
  const lines = [
    backend("origin", origin.address().port),
    ...ports.map((port) => backend(`peer_${port}`, port, ".connect_timeout = 1s; .first_byte_timeout = 1s;")),
    ...["sub choose_peer {", ...ports.map(choice), "}"],
  ];
  writeFileSync(`${rig.folder}/backends.vcl`, lines.join("\n"));
  copyFileSync(beside("cache.vcl"), `${rig.folder}/cache.vcl`);
}

export const command = ({ folder }, port) => [
  ...["varnishd", "-F", "-j", "none", "-T", "none", "-a", `${HOST}:${port}`, "-i", port, "-s", "malloc,16m"],
  ...["-n", `${folder}/varnish-${port}`, "-f", `${folder}/cache.vcl`, "-p", "vsl_space=1m", "-p", "thread_pool_min=20"],
];

export function users(rig) {
  const { ledger } = rig;
  let turn = 0;
  const any = () => objects[randomInt(objects.length)];

  async function send(method, { path }) {
    const answer = await fetch(`http://${rig.address(turn++)}${path}`, { method, signal: AbortSignal.timeout(30_000) });
    const body = await answer.text();
    if (!answer.ok) throw new Error(`${method} ${answer.status} ${body}`);
    return { body, headers: answer.headers };
  }

  async function read(object) {
    const { purged } = object;
    const began = Date.now();
    ledger.count("calls");
    try {
      const { body, headers } = await send("GET", object);
      const source = headers.get("X-Filled-From");
      object.home = Number(headers.get("X-Port"));
      if (Number(body) >= purged || object.staleAt === purged) return;
      object.staleAt = purged;
      ledger.lose("objects", `${object.path} on ${object.home}, filled from ${source}, is at ${body}, not ${purged}`);
    } catch (error) {
      ledger.lose("calls", explain(error), rig.downSince(began));
    }
  }

  async function change(object) {
    const version = ++object.version;
    ledger.count("purges");
    for (let deadline = Date.now() + PURGE_PATIENCE; ; await sleep(1000)) {
      const began = Date.now();
      try {
        await send("PURGE", object);
        object.purged = Math.max(object.purged, version);
        return await read(object);
      } catch (error) {
        if (rig.downSince(began)) deadline = Date.now() + PURGE_PATIENCE;
        if (Date.now() > deadline) return ledger.lose("calls", `a purge kept failing: ${explain(error)}`);
      }
    }
  }

  // Ten at a time, so that the load bound has cause to act.
  async function readAll() {
    for (let n = 0; n < objects.length; n += 10) await Promise.all(objects.slice(n, n + 10).map(read));
  }

  const traffic = [every(50, () => read(any())), every(250, () => change(any()))];
  return {
    arrive: readAll,
    homes: () => objects.map(({ home }) => home),
    async check(eventEnd) {
      await sleepUntil(eventEnd + 10_000);
      await readAll();
    },
    async finish() {
      await Promise.all(traffic.map((stop) => stop()));
      await readAll();
    },
  };
}
