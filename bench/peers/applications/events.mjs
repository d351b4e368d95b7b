// Takes one application on one setup through every event. An application's module exports:
//   recipe, pool   its file in config/, and the pool there
//   idle           if set, a shorter affinity.idle in seconds, so that a drain ends in time
//   serve(port)    a backend in Node; or command(rig, port), the command line of another
//   users(rig)     starts the traffic, and returns:
//     arrive()       new users come, before each event
//     meanwhile()    what users do in the midst of an event, if anything
//     homes()        the port of the backend that holds each session, document, object or watch
//     leave(port)    the users of a draining backend finish, if they have to
//     check(end)     looks for losses after the event that ended at that time
//     finish()       stops the traffic, and waits for what is under way
import { setTimeout as sleep } from "node:timers/promises";
import { Ledger } from "./ledger.mjs";
import { Rig } from "./rig.mjs";

// However the table's process ends, this group ends with it.
process.on("disconnect", () => process.kill(-process.pid, "SIGKILL"));

const run = JSON.parse(process.argv[2]);
const application = await import(`./${run.application}.mjs`);
const ledger = new Ledger(`${run.application} on ${run.setup}`);
const rig = new Rig(run, application, ledger);
let users;

/** The backend with the most to lose. */
function busiest() {
  const homes = users.homes();
  const held = ({ port }) => homes.filter((home) => home === port).length;
  const backend = rig.members.reduce((a, b) => (held(b) > held(a) ? b : a));
  if (!held(backend)) throw new Error("no backend has a user");
  ledger.tell(`${backend.id} on port ${backend.port} holds ${held(backend)} of ${homes.length}`);
  return backend;
}

async function retire(backend, finishWork) {
  await rig.admin("PATCH", backend, { state: "draining" });
  await finishWork?.();
  await rig.drained(backend, (application.idle ?? 0) + 30).catch((error) => ledger.lose("drains", error.message));
  await rig.remove(backend);
  await backend.process.end("SIGKILL");
}

const events = {
  async "scale-up"() {
    for (let n = 0; n < 3; n++) await rig.add();
    await users.meanwhile?.();
  },
  async drain() {
    const backend = busiest();
    await retire(backend, async () => {
      await users.meanwhile?.();
      await sleep(3000);
      await users.leave?.(backend.port);
    });
  },
  async removal() {
    const backend = busiest();
    backend.fate = "removed";
    await rig.remove(backend);
    await users.meanwhile?.();
  },
  async pause() {
    const { process } = busiest();
    process.signal("SIGSTOP");
    // By then Ringway takes the backend for silent.
    const late = sleep(12_000).then(() => users.meanwhile?.());
    await sleep(15_000);
    process.signal("SIGCONT");
    await late;
  },
  async crash() {
    const backend = busiest();
    backend.fate = "crashed";
    await backend.process.end("SIGKILL");
    backend.diedAt = Date.now();
    await sleep(10_000);
    await users.meanwhile?.();
    await retire(backend);
  },
  async restart() {
    // With a new backend, a key whose pin is forgotten is likely to move.
    await rig.add();
    for (const replica of rig.replicas) await rig.restart(replica);
    await users.meanwhile?.();
  },
};
if (run.setup === "redis" && application.meetsRedisOutage) {
  events["Redis outage"] = async () => {
    await rig.add();
    await sleep(1000);
    await rig.redis.end("SIGKILL");
    await users.meanwhile();
    await sleep(10_000);
    await rig.startRedis();
  };
}

try {
  await rig.start();
  users = await application.users(rig);
  for (const [name, happen] of Object.entries(events)) {
    ledger.event = name;
    ledger.tell("begins");
    await users.arrive?.();
    await happen();
    await users.check(Date.now());
    process.send(ledger.report);
  }
  await users.finish?.();
  ledger.report.finished = true;
} catch (error) {
  ledger.tell(error.stack);
}
process.send(ledger.report, () => process.exit());
