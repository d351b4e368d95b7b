// The processes of one run: backends, replicas of Ringway and Redis, all on loopback.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const HOST = "127.0.0.1";
const SPARE_BACKENDS = 5;

// With its default of 5 s, Node wakes from the pause and resets kept connections without reading the
// requests that wait in them. No proxy may send such a POST again.
export const NODE_SERVER = { keepAliveTimeout: 65_000 };

export const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
export const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
export const sleepUntil = (time) => sleep(Math.max(0, time - Date.now()));
export const explain = (error) => [error.code, error.message, error.cause?.message].filter(Boolean).join(" ");

/** Whether the condition came to hold by the deadline. */
export async function holdsBy(deadline, condition) {
  while (!(await condition())) {
    if (Date.now() >= deadline) return false;
    await sleep(100);
  }
  return true;
}

/** Starts an action at each interval, whether or not the last has ended. The result stops it and waits. */
export function every(interval, action) {
  const underWay = new Set();
  const timer = setInterval(() => {
    const started = action().finally(() => underWay.delete(started));
    underWay.add(started);
  }, interval);
  return () => {
    clearInterval(timer);
    return Promise.all(underWay);
  };
}

export class Rig {
  backends = [];
  members = [];
  replicas = [];
  #fronts = [];
  #down = { from: Infinity, to: Infinity };
  #turn = 0;

  constructor(run, application, ledger) {
    Object.assign(this, { run, application, ledger, nextPort: run.firstPort });
    this.folder = beside(`runs/${run.application}-${run.setup}`);
  }

  async start() {
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(this.folder, { recursive: true });
    let recipe = readFileSync(`${this.run.recipes}/${this.application.recipe}`, "utf8");
    const ports = new Map();
    for (const url of new Set(recipe.match(/127\.0\.0\.1:900\d/g))) ports.set(url, await this.freePort());
    recipe = recipe.replace(/127\.0\.0\.1:900\d/g, (url) => `${HOST}:${ports.get(url)}`);
    writeFileSync(`${this.folder}/recipe.yaml`, recipe);

    if (this.run.setup === "redis") await this.startRedis();
    for (let n = 0; n < (this.redis ? 2 : 1); n++) {
      this.replicas.push({ port: await this.freePort(), adminPort: await this.freePort() });
    }
    await Promise.all(this.replicas.map((replica) => this.startReplica(replica)));
    if (this.redis) for (const first of [() => 0, () => 1, () => this.#turn++]) await this.#balance(first);

    const { backends } = await this.call(this.replicas[0], "GET", "");
    this.members = backends.map(({ id, url }) => ({ id, port: Number(new URL(url).port) }));
    this.backends = [...this.members];
    for (let n = 0; n < SPARE_BACKENDS; n++) this.backends.push({ id: `added-${n}`, port: await this.freePort() });
    await this.application.prepare?.(this);
    for (const backend of this.members) await this.#startBackend(backend);
  }

  /** Where user n connects: to one replica while that is up. Without n, connections take turns. */
  address(n) {
    return `${HOST}:${this.redis ? this.#fronts[n === undefined ? 2 : n % 2] : this.replicas[0].port}`;
  }

  /** "crashed" or "removed", if that befell the backend on this port. */
  fate(port) {
    return this.backends.find((backend) => backend.port === port)?.fate;
  }

  /** "down", if the only replica was down at some time between then and now. */
  downSince(time) {
    return Date.now() >= this.#down.from && time <= this.#down.to ? "down" : undefined;
  }

  async add() {
    const backend = this.backends.find(({ process }) => !process);
    await this.#startBackend(backend);
    await this.admin("PUT", backend, { url: `${HOST}:${backend.port}` });
    this.members.push(backend);
  }

  async remove(backend) {
    await this.admin("DELETE", backend);
    this.members = this.members.filter((member) => member !== backend);
  }

  admin(method, { id }, body) {
    return this.call(this.replicas[0], method, `/backends/${encodeURIComponent(id)}`, body);
  }

  /** Asks every replica, since without affinity each knows only of its own requests. */
  drained({ id }, seconds) {
    const path = `/backends/${encodeURIComponent(id)}`;
    return Promise.all(
      this.replicas.map(async (replica) => {
        await holdsBy(Date.now() + 5000, async () => (await this.call(replica, "GET", path)).state === "draining");
        await this.call(replica, "GET", `${path}/drained?timeout=${seconds}s`);
      }),
    );
  }

  /** The id of the backend that each key is placed on. */
  async owners(keys) {
    return (await this.call(this.replicas[0], "POST", "/owners", { keys })).owners;
  }

  async restart(replica) {
    replica.ready = false;
    // As a preStop hook does, this lets the balancer turn away first.
    if (this.redis) await sleep(1000);
    else this.#down.from = Date.now();
    await replica.process.end("SIGTERM");
    await this.startReplica(replica);
    this.#down.to = Date.now();
  }

  async startRedis() {
    this.redisPort ??= await this.freePort();
    const command = ["redis-server", "--bind", HOST, "--port", this.redisPort, "--save", ""];
    this.redis = await this.launch("redis", command, () => accepts(this.redisPort));
  }

  async freePort() {
    for (;;) {
      const port = this.nextPort++;
      const server = createServer().listen(port, HOST);
      try {
        await once(server, "listening");
        await once(server.close(), "close");
        return port;
      } catch (error) {
        if (error.code !== "EADDRINUSE") throw error;
      }
    }
  }

  async #startBackend(backend) {
    const { port } = backend;
    const command = this.application.command?.(this, port) ?? ["node", beside("backend.mjs"), this.run.application, port];
    backend.process = await this.launch(`backend-${port}`, command, () => accepts(port));
  }

  async startReplica(replica) {
    const { pool, idle } = this.application;
    const command = [
      ...["java", "-Xmx256m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-jar", this.run.jar],
      ...["--config", "recipe.yaml", `--server.address=${HOST}`, `--server.port=${replica.port}`],
      `--management.server.port=${replica.adminPort}`,
      `--ringway.store.type=${this.run.setup}`,
      ...(this.redis ? [`--spring.data.redis.url=redis://${HOST}:${this.redisPort}`] : []),
      ...(idle ? [`--ringway.pools.${pool}.affinity.idle=${idle}s`] : []),
    ];
    const readiness = `http://${HOST}:${replica.adminPort}/actuator/health/readiness`;
    const isReady = () => fetch(readiness).then(({ ok }) => ok, () => false);
    replica.process = await this.launch(`ringway-${replica.port}`, command, isReady);
    replica.ready = true;
  }

  async launch(name, [program, ...args], isReady) {
    const log = openSync(`${this.folder}/${name}.log`, "a");
    const child = spawn(program, args.map(String), { cwd: this.folder, stdio: ["ignore", log, log] });
    await once(child, "spawn");
    const exited = once(child, "exit");
    const gone = () => child.exitCode !== null || child.signalCode !== null;
    if (!(await holdsBy(Date.now() + 150_000, () => gone() || isReady())) || gone()) {
      throw new Error(`${name} did not start: see ${this.folder}/${name}.log`);
    }
    const pids = [child.pid, ...(this.application.forks && name.startsWith("backend") ? childrenOf(child.pid) : [])];
    const signal = (name) => gone() || pids.forEach((pid) => process.kill(pid, name));
    return { signal, end: (name) => (signal(name), exited) };
  }

  /** A TCP balancer, as a Kubernetes Service is: a new connection goes to a replica that is ready. */
  async #balance(first) {
    const port = await this.freePort();
    const options = { allowHalfOpen: true, noDelay: true };
    const server = createServer(options, (client) => {
      const n = first() % 2;
      const replica = this.replicas[this.replicas[n].ready ? n : 1 - n];
      const upstream = connect({ ...options, host: HOST, port: replica.port });
      client.on("error", () => upstream.destroy()).pipe(upstream);
      upstream.on("error", () => client.destroyed || client.resetAndDestroy()).pipe(client);
    });
    await once(server.listen(port, HOST), "listening");
    this.#fronts.push(port);
  }

  async call({ adminPort }, method, path, body) {
    const answer = await fetch(`http://${HOST}:${adminPort}/admin/pools/${this.application.pool}${path}`, {
      method,
      headers: body && { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
    const text = await answer.text();
    if (!answer.ok) throw new Error(`${method} ${path}: ${answer.status} ${text}`);
    return text && JSON.parse(text);
  }
}

export function accepts(port) {
  const socket = connect(port, HOST);
  return once(socket, "connect").then(() => Boolean(socket.destroy()), () => false);
}

function childrenOf(pid) {
  return execFileSync("pgrep", ["-P", String(pid)], { encoding: "utf8" }).trim().split("\n").map(Number);
}
