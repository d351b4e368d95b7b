// A paced client. One process draws every key, so a slow replica cannot bend the distribution.
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { HOST, times } from "../applications/rig.mjs";

const IN_FLIGHT = 64;
const BURST_MILLIS = 10;
const THROUGH_ITS_OWN_REPLICA = 0.9;

export class Traffic {
  answered = 0;
  failed = 0;
  leftOwner = 0;
  #stopped = false;
  #due = Date.now();

  /** The load may be replaced while it runs. */
  constructor(fleet, load) {
    Object.assign(this, { fleet, load });
    this.ports = new Map(fleet.backends.map(({ id, port }) => [id, port]));
    this.senders = times(IN_FLIGHT, () => this.#send());
  }

  stop() {
    this.#stopped = true;
    return Promise.all(this.senders);
  }

  async #send() {
    const { replicas, application, run } = this.fleet;
    const connections = replicas.map(({ port }) => new Connection(port));
    while (!this.#stopped) {
      this.#due = Math.max(this.#due + 1000 / run.rate, Date.now() - 10 * BURST_MILLIS);
      const wait = this.#due - (this.#due % BURST_MILLIS) - Date.now();
      if (wait > 0) await sleep(wait);
      const { key, number, owner } = this.load.draw();
      const way = Math.random() < THROUGH_ITS_OWN_REPLICA ? number : Math.floor(Math.random() * replicas.length);
      const port = await connections[way % replicas.length].get(application.pool, key);
      if (!port) this.failed++;
      else this.answered++;
      if (port && port !== this.ports.get(owner)) this.leftOwner++;
    }
    for (const connection of connections) connection.close();
  }
}

class Connection {
  #socket;
  #settle;

  constructor(port) {
    this.port = port;
  }

  /** The port of the backend that answered, if one did. */
  get(pool, key) {
    this.#socket ??= this.#open();
    this.#socket.write(`GET /${pool} HTTP/1.1\r\nHost: bench\r\nX-User-Id: ${key}\r\n\r\n`);
    return new Promise((resolve) => (this.#settle = resolve));
  }

  close() {
    this.#socket?.destroy();
  }

  #open() {
    const socket = connect({ host: HOST, port: this.port, noDelay: true, timeout: 10_000 }).setEncoding("latin1");
    let answer = "";
    socket.on("data", (text) => {
      answer += text;
      if (answer.length >= 12 && !answer.startsWith("HTTP/1.1 200")) socket.destroy();
      else if (answer.endsWith(">")) {
        this.#settle(Number(answer.slice(answer.lastIndexOf("<") + 1, -1)));
        answer = "";
      }
    });
    socket.on("error", () => socket.destroy()).on("timeout", () => socket.destroy());
    return socket.on("close", () => {
      this.#socket = undefined;
      this.#settle();
    });
  }
}
