// Plays one row's traffic, and watches what rebalancing makes of it.
import { setTimeout as sleep } from "node:timers/promises";
import { times } from "../applications/rig.mjs";
import { Load, peakOf, sum } from "./load.mjs";
import { Traffic } from "./traffic.mjs";

export const TARGET = 1.1;
export const PATIENCE = 10;
const KEYS = 10_000;
const QUIET_ROUNDS = 3;
const FURTHER_ROUNDS = 10;
const COUNTED_MILLIS = 6000;

export async function play(fleet, row) {
  fleet.usePool(row.pool);
  const names = times(KEYS, (n) => `${fleet.run.keys}-${n}`);
  const owners = await fleet.owners(names);
  const keys = names.map((key, number) => ({ key, number, owner: owners[number] }));
  const traffic = new Traffic(fleet, new Load(keys, row.exponent));
  const started = Date.now();
  const figures = row.spread
    ? await watch(fleet, row, traffic, new Load(keys.toReversed(), row.exponent))
    : { counted: peakOf(await fleet.servedDuring(() => sleep(COUNTED_MILLIS))) };
  await traffic.stop();
  const { answered, failed, leftOwner } = traffic;
  return { ...figures, failed, leftOwner: leftOwner / answered, rate: (1000 * answered) / (Date.now() - started) };
}

async function watch(fleet, row, traffic, changedLoad) {
  const interval = fleet.run.interval * 1000;
  const started = Date.now();
  let assignments = new Map();
  let peak = traffic.load.peak(assignments);
  let lastMove = started;
  let mostMoved = 0;

  /** Returns the number of moves. A round is one write, and this looks many times between two. */
  async function follow(phase, rounds, isDone = () => false) {
    let count = 0;
    for (const end = Date.now() + rounds * interval; Date.now() < end && !isDone(); await sleep(100)) {
      const next = await fleet.assignments();
      const moves = traffic.load.moves(assignments, next);
      assignments = next;
      if (!moves.length) continue;
      count += moves.length;
      lastMove = Date.now();
      mostMoved = Math.max(mostMoved, sum(moves));
      peak = traffic.load.peak(assignments);
      const what = `${moves.length} moves of ${(100 * sum(moves)).toFixed(1)}% leave ${peak.toFixed(3)}`;
      console.error(`${fleet.run.setup} ${row.pool} ${((lastMove - started) / 1000).toFixed(1)} s, ${phase}: ${what}`);
    }
    return count;
  }

  const moves = await follow("settling", PATIENCE, () => Date.now() - lastMove > QUIET_ROUNDS * interval);
  let further;
  const counted = peakOf(await fleet.servedDuring(async () => (further = await follow("steady", FURTHER_ROUNDS))));
  const steady = { counted, expected: peak, moves, further };
  if (!row.exponent) return { ...steady, mostMoved };

  // Where one key is too busy for any backend, level is as good as it was before.
  const level = row.canLevel ? TARGET : Math.max(TARGET, 1.02 * peak);
  traffic.load = changedLoad;
  const changed = Date.now();
  const upset = (peak = changedLoad.peak(assignments));
  await follow("changed", PATIENCE, () => peak <= level);
  const untilLevel = peak <= level ? Math.max(0, lastMove - changed) / interval : Infinity;
  return { ...steady, mostMoved, upset, recovered: peak, untilLevel };
}
