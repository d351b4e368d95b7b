// Yjs documents with two editors each, on different replicas. The second comes in the midst of an event, and
// reloads the page in each later one. A document is split if, 10 s after an event, one lacks the other's last edit.
import { createServer } from "node:http";
import { docs, setupWSConnection } from "@y/websocket-server/utils";
import { WebSocket, WebSocketServer } from "ws";
import { WebsocketProvider } from "y-websocket";
import { Doc } from "yjs";
import { HOST, holdsBy, sleepUntil, times } from "./rig.mjs";

export const recipe = "collaborative-editing.yaml";
export const pool = "editors";
export const idle = 20;
export const meetsRedisOutage = true;

export function serve(port) {
  const open = () => [...docs.values()].filter(({ conns }) => conns.size).map(({ name }) => name);
  const server = createServer((_, response) => response.end(JSON.stringify(open())));
  new WebSocketServer({ server }).on("connection", setupWSConnection);
  server.listen(port, HOST);
}

export function users(rig) {
  const { ledger } = rig;
  const documents = new Map();
  let opened = 0;
  let homes = [];
  process.setMaxListeners(0); // each provider listens for the exit

  function edit(room, n) {
    // Over a BroadcastChannel, editors in one process would see each other without any server.
    return new WebsocketProvider(`ws://${rig.address(n)}`, room, new Doc(), {
      WebSocketPolyfill: WebSocket,
      disableBc: true,
    });
  }

  function quit(editor) {
    editor?.destroy();
    editor?.doc.destroy();
  }

  function close(room) {
    documents.get(room)?.editors.forEach(quit);
    documents.delete(room);
  }

  const roomsOn = async (port) => (await fetch(`http://${HOST}:${port}`)).json();

  return {
    async arrive() {
      const newcomers = times(12, () => {
        const n = opened++;
        const editor = edit(`room-${n}`, n);
        documents.set(`room-${n}`, { n, editors: [editor] });
        ledger.count("documents");
        return editor;
      });
      await holdsBy(Date.now() + 10_000, () => newcomers.every(({ synced }) => synced));
      homes = (await Promise.all(rig.members.map(async ({ port }) => (await roomsOn(port)).map(() => port)))).flat();
    },
    meanwhile() {
      for (const [room, { n, editors }] of documents) {
        quit(editors[1]);
        editors[1] = edit(room, n + 1);
      }
    },
    homes: () => homes,
    async leave(port) {
      // Those who finish must still have been together.
      const rooms = (await roomsOn(port)).filter((room) => documents.has(room));
      await closeSplit(rooms, Date.now() + 7000);
      rooms.forEach(close);
    },
    async check(eventEnd) {
      await sleepUntil(eventEnd + 8000);
      await closeSplit([...documents.keys()], eventEnd + 10_000);
    },
  };

  async function closeSplit(rooms, deadline) {
    const mark = Date.now();
    const marks = (room) => documents.get(room).editors.map(({ doc }) => doc.getMap("marks"));
    for (const room of rooms) marks(room).forEach((map, n) => map.set(`${n} ${mark}`, true));
    const whole = (room) => marks(room).every((map, n) => map.has(`${1 - n} ${mark}`));
    await holdsBy(deadline, () => rooms.every(whole));
    for (const room of rooms.filter((room) => !whole(room))) {
      const connected = documents.get(room).editors.filter(({ wsconnected }) => wsconnected).length;
      ledger.lose("documents", `${room}, with ${connected} of 2 editors connected`);
      close(room);
    }
  }
}
