// Replicas with a pool for each row, in front of one nginx that plays ten backends and logs which of them was asked.
import { readFileSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { HOST, Rig, accepts, beside } from "../applications/rig.mjs";

const BACKENDS = 10;

export class Fleet extends Rig {
  #processes = [];

  constructor(run) {
    super({ ...run, application: "rebalance" }, {});
  }

  async start(pools) {
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(this.folder, { recursive: true });
    for (let n = 0; n < BACKENDS; n++) this.backends.push({ id: `backend-${n}`, port: await this.freePort() });
    await this.#startBackends();

    const backends = this.backends.map(({ id, port }) => ({ id, url: `${HOST}:${port}` }));
    const names = Object.keys(pools);
    const routes = names.map((id) => ({ id, uri: `ring://${id}`, predicates: [`Path=/${id}`] }));
    const recipe = {
      ringway: { pools: Object.fromEntries(names.map((name) => [name, { ...pools[name], backends }])) },
      "spring.cloud.gateway.server.webflux.routes": routes,
    };
    writeFileSync(`${this.folder}/recipe.yaml`, JSON.stringify(recipe, null, 2));

    if (this.run.setup === "redis") await this.startRedis();
    for (let n = 0; n < this.run.replicas; n++) {
      this.replicas.push({ port: await this.freePort(), adminPort: await this.freePort() });
    }
    await Promise.all(this.replicas.map((replica) => this.startReplica(replica)));
  }

  async #startBackends() {
    const listeners = this.backends.map(({ port }) => `listen ${HOST}:${port};`);
    const config = readFileSync(beside("../backends.conf"), "utf8")
      .replace("@servers@", [...listeners, "access_log @folder@/served port buffer=64k flush=50ms;"].join("\n"))
      .replace("@answer@", () => "<$server_port>")
      .replaceAll("@folder@", this.folder);
    writeFileSync(`${this.folder}/backends.conf`, config);
    await this.launch("backends", ["nginx", "-c", `${this.folder}/backends.conf`], () => accepts(this.backends[0].port));
  }

  async launch(...what) {
    const launched = await super.launch(...what);
    this.#processes.push(launched);
    return launched;
  }

  kill() {
    for (const launched of this.#processes) launched.signal("SIGKILL");
  }

  usePool(pool) {
    this.application = { pool };
  }

  /** The ids of the backends of each assigned key. */
  async assignments() {
    const { assignments } = await this.call(this.replicas[0], "GET", "/assignments");
    return new Map(assignments.map(({ key, backends }) => [key, backends]));
  }

  /** The requests that each backend logged while the action ran. */
  async servedDuring(action) {
    const path = `${this.folder}/served`;
    const from = statSync(path).size;
    await action();
    const bytes = Buffer.alloc(statSync(path).size - from);
    const log = await open(path);
    await log.read(bytes, 0, bytes.length, from);
    await log.close();
    const ports = bytes.toString().split("\n").map(Number);
    return this.backends.map(({ port }) => ports.filter((each) => each === port).length);
  }
}
