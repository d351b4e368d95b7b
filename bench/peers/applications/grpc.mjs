// Each channel carries 300 watches, unary calls, and before each event 300 calls that pass their deadline.
// Calls wait for a connection and have no retry policy. A watch that ends as UNAVAILABLE is opened again.
// It counts as a lost session if it misses what is published to its key after an event.
import { setTimeout as sleep } from "node:timers/promises";
import grpc from "@grpc/grpc-js";
import { HOST, every, holdsBy, sleepUntil, times } from "./rig.mjs";

export const recipe = "grpc-shards.yaml";
export const pool = "shards";

const WATCHES = 300;
const OVERDUE_CALLS = 300;
const DEADLINE = 30_000; // outlasts the pause
const SETTLING = 12_000; // the recipe ends moved streams over 10 s

const encode = (value) => Buffer.from(JSON.stringify(value));
const decode = (bytes) => JSON.parse(bytes);
const method = (name, responseStream = false) => ({
  path: `/bench.Shard/${name}`,
  requestStream: false,
  responseStream,
  requestSerialize: encode,
  requestDeserialize: decode,
  responseSerialize: encode,
  responseDeserialize: decode,
});
const service = { get: method("Get"), hang: method("Hang"), publish: method("Publish"), watch: method("Watch", true) };

export function serve(port) {
  const watches = new Set();
  const keyOf = (call) => call.metadata.get("x-shard-key")[0];
  const server = new grpc.Server();
  server.addService(service, {
    get: (_, answer) => answer(null, { port }),
    hang() {},
    publish(call, answer) {
      for (const watch of watches) if (keyOf(watch) === keyOf(call)) watch.write(call.request);
      answer(null, { port });
    },
    watch(call) {
      watches.add(call.on("cancelled", () => watches.delete(call)));
      if (!call.request.quiet) call.write({});
    },
  });
  server.bindAsync(`${HOST}:${port}`, grpc.ServerCredentials.createInsecure(), (error) => {
    if (error) throw error;
  });
}

export function users(rig) {
  const { ledger } = rig;
  const Shard = grpc.makeGenericClientConstructor(service, "Shard");
  const options = { "grpc.enable_http_proxy": 0, "grpc.max_reconnect_backoff_ms": 2000 };
  const channels = rig.replicas.map(
    (_, n) => new Shard(`ipv4:${rig.address(n)}`, grpc.credentials.createInsecure(), options),
  );
  const channel = (n) => channels[n % channels.length];
  // A quiet watch has had neither an event nor headers.
  const watches = times(WATCHES * channels.length, (n) => ({ n, key: `key-${n}`, quiet: n % 4 < 2 }));
  let turn = 0;

  function metadata(key) {
    const result = new grpc.Metadata({ waitForReady: true });
    result.set("x-shard-key", key);
    return result;
  }

  function diedWith({ home }, began) {
    const backend = rig.backends.find(({ port }) => port === home);
    return backend.fate === "crashed" && began <= (backend.diedAt ?? Infinity) ? "crashed" : undefined;
  }

  async function call(name, watch, request = {}) {
    const began = Date.now();
    const overdue = name === "hang";
    const deadline = began + (overdue ? 1000 : DEADLINE);
    ledger.count("calls");
    const error = await new Promise((done) => channel(turn++)[name](request, metadata(watch.key), { deadline }, done));
    if (error && !(overdue && error.code === grpc.status.DEADLINE_EXCEEDED)) {
      const detail = `${name}: ${error.message.replace(/ after [\d.]+s.*/, "")}`;
      ledger.lose("calls", detail, diedWith(watch, began) ?? rig.downSince(began));
    }
  }

  function open(watch) {
    const began = Date.now();
    const old = watch.stream;
    const stream = channel(watch.n).watch({ quiet: watch.quiet }, metadata(watch.key));
    watch.stream = stream;
    old?.cancel();
    stream.on("data", ({ mark }) => (watch.mark = mark));
    stream.on("error", () => {}); // the status follows
    stream.on("status", async ({ code, details }) => {
      if (watch.stream !== stream) return;
      if (code !== grpc.status.UNAVAILABLE) {
        ledger.lose("calls", `watch: ${grpc.status[code]} ${details}`, diedWith(watch, began) ?? rig.downSince(Date.now()));
      }
      await sleep(250);
      if (watch.stream === stream) open(watch);
    });
  }

  const anyWatch = () => watches[Math.floor(Math.random() * watches.length)];
  let stop;
  return {
    async arrive() {
      const owners = await rig.owners(watches.map(({ key }) => key));
      for (const watch of watches) {
        watch.home = rig.backends.find(({ id }) => id === owners[watch.n]).port;
        if (!watch.stream) ledger.count("watches");
        if (!watch.stream || watch.quiet) open(watch);
      }
      stop ??= every(50, () => call("get", anyWatch()));
      const overdue = times(OVERDUE_CALLS * channels.length, (n) => sleep(5 * n).then(() => call("hang", anyWatch())));
      await Promise.all(overdue);
    },
    homes: () => watches.map(({ home }) => home),
    async check(eventEnd) {
      await sleepUntil(eventEnd + SETTLING);
      const mark = Date.now();
      await Promise.all(watches.map((watch) => sleep(3 * watch.n).then(() => call("publish", watch, { mark }))));
      await holdsBy(Date.now() + 5000, () => watches.every((watch) => watch.mark === mark));
      for (const watch of watches.filter((watch) => watch.mark !== mark)) {
        ledger.lose("sessions", `the ${watch.quiet ? "quiet " : ""}watch of ${watch.key} missed an event`);
        open(watch);
      }
    },
    finish: () => stop(),
  };
}
