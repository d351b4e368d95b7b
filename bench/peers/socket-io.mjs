// Four servers, two of them in the pool at first. Half of the clients only poll, and half upgrade.
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { Server } from "socket.io";
import { io } from "socket.io-client";

const CLIENTS = 100;
const MESSAGES = 20;
const tally = { messages: 0, fromAnotherServer: 0, disconnects: 0, unknownSessions: 0 };

for (const n of [0, 1, 2, 3]) {
  const server = new Server(createServer().listen(9001 + n, "127.0.0.1"));
  server.engine.on("connection_error", () => tally.unknownSessions++);
  server.on("connection", (socket) => socket.on("who", (answer) => answer(`io-${n}`)));
}

async function connect(n) {
  const transports = n % 2 ? ["polling"] : ["polling", "websocket"];
  const socket = io("http://127.0.0.1:18080", { transports, withCredentials: true, forceNew: true });
  socket.on("disconnect", () => tally.disconnects++);
  return { socket, home: await socket.timeout(10_000).emitWithAck("who") };
}

async function chat({ socket, home }) {
  for (let i = 0; i < MESSAGES; i++) {
    const server = await socket.timeout(10_000).emitWithAck("who");
    tally.messages++;
    if (server !== home) tally.fromAnotherServer++;
  }
}

async function add(n) {
  const answer = await fetch("http://127.0.0.1:18081/admin/pools/sockets/backends", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ id: `io-${n}`, url: `127.0.0.1:${9001 + n}` }),
  });
  if (!answer.ok) throw new Error(await answer.text());
}

const crowd = () => Promise.all(Array.from({ length: CLIENTS }, (_, n) => connect(n)));
const homes = (clients) => [...new Set(clients.map(({ home }) => home))].sort();

const early = await crowd();
await Promise.all([...early.map(chat), add(2).then(() => add(3))]);
const late = await crowd();
await Promise.all([...early, ...late].map(chat));

console.log({
  version: createRequire(import.meta.url)("socket.io/package.json").version,
  ...tally,
  upgraded: [...early, ...late].filter(({ socket }) => socket.io.engine.transport.name === "websocket").length,
  earlyHomes: homes(early),
  lateHomes: homes(late),
});
const faults = tally.fromAnotherServer + tally.disconnects + tally.unknownSessions;
process.exit(faults === 0 && homes(late).length === 4 ? 0 : 1);
