// Half of the clients only poll, and half upgrade. Each calls once a second, with the library's retries.
// A session is lost when its client is disconnected. A restart of Ringway has to cut connections,
// so then it is lost only if the client does not come back to the server that has its state.
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { Server } from "socket.io";
import { io } from "socket.io-client";
import { HOST, NODE_SERVER, every, explain, sleepUntil, times } from "./rig.mjs";

export const recipe = "socket-io.yaml";
export const pool = "sockets";
export const idle = 60; // still above pingInterval + pingTimeout

export function serve(port) {
  const server = new Server(createServer(NODE_SERVER).listen(port, HOST));
  server.on("connection", (socket) => socket.on("where", (answer) => answer(port)));
}

export function users(rig) {
  const { ledger } = rig;
  const clients = new Set();

  function open(n) {
    const transports = n % 2 ? ["polling"] : ["polling", "websocket"];
    const socket = io(`http://${rig.address()}`, {
      transports,
      withCredentials: true,
      forceNew: true,
      retries: 3,
      ackTimeout: 20_000,
    });
    const client = { socket, transport: transports.at(-1) };
    ledger.count("sessions");
    clients.add(client);
    // A browser keeps its cookies when it reconnects, while the client for Node would start with none.
    socket.once("connect", () => {
      const cookies = [...socket.io.engine._cookieJar.cookies].map(([name, { value }]) => `${name}=${value}`);
      socket.io.opts.extraHeaders = { cookie: cookies.join("; ") }; // its WebSocket would replace "Cookie"
    });
    socket.on("disconnect", (reason) => {
      if (clients.has(client) && ledger.event !== "restart") lose(client, `was disconnected by ${reason}`);
    });
    client.stop = every(1000, () => call(client));
    return call(client);
  }

  function lose(client, detail) {
    ledger.lose("sessions", `a client on ${client.transport} ${detail}`, rig.fate(client.home));
    client.home = undefined;
  }

  async function call(client) {
    const began = Date.now();
    const { home } = client;
    ledger.count("calls");
    try {
      const silence = sleep(60_000).then(() => Promise.reject(new Error("no answer in 60 s")));
      const port = await Promise.race([client.socket.emitWithAck("where"), silence]);
      if (client.home && client.home !== port) lose(client, `moved from ${client.home} to ${port}`);
      client.home = port;
    } catch (error) {
      ledger.lose("calls", explain(error), rig.fate(home) ?? rig.downSince(began));
    }
  }

  async function end(client) {
    await client.stop();
    clients.delete(client);
    client.socket.disconnect();
  }

  return {
    arrive: () => Promise.all(times(8, open)),
    meanwhile: () => void times(4, open),
    homes: () => [...clients].map(({ home }) => home),
    leave: (port) => Promise.all([...clients].filter(({ home }) => home === port).map(end)),
    async check(eventEnd) {
      await sleepUntil(eventEnd + 10_000);
      await Promise.all([...clients].map(call));
    },
    finish: () => Promise.all([...clients].map(end)),
  };
}
