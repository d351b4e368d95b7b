// Stateful MCP sessions over Streamable HTTP. Each calls a tool once a second, and the SDK retries no call.
// A session is lost when it gets 404, on which its user starts another.
import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { HOST, NODE_SERVER, every, explain, sleepUntil, times } from "./rig.mjs";

export const recipe = "model-servers.yaml";
export const pool = "tools";

export function serve(port) {
  const sessions = new Map();
  async function open() {
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => void sessions.set(id, transport),
      onsessionclosed: (id) => void sessions.delete(id),
    });
    const server = new McpServer({ name: "bench", version: "1" });
    server.registerTool("where", {}, () => ({ content: [{ type: "text", text: "here" }] }));
    await server.connect(transport);
    return transport;
  }
  createServer(NODE_SERVER, async (request, response) => {
    const id = request.headers["mcp-session-id"];
    const transport = id ? sessions.get(id) : await open();
    response.setHeader("X-Port", port);
    if (transport) await transport.handleRequest(request, response);
    else response.writeHead(404).end("Session not found");
  }).listen(port, HOST);
}

export function users(rig) {
  const { ledger } = rig;
  const sessions = new Set();
  let turn = 0;

  async function open() {
    const session = { client: new Client({ name: "bench", version: "1" }) };
    session.transport = new StreamableHTTPClientTransport(new URL(`http://${rig.address(0)}/mcp`), {
      // One session's requests take turns between the replicas.
      async fetch(_, request) {
        const answer = await fetch(`http://${rig.address(turn++)}/mcp`, request);
        session.home ??= Number(answer.headers.get("X-Port"));
        return answer;
      },
    });
    if (!(await attempt(session, () => session.client.connect(session.transport)))) return;
    ledger.count("sessions");
    sessions.add(session);
    session.stop = every(1000, () => call(session));
  }

  const call = (session) => attempt(session, () => session.client.callTool({ name: "where" }));

  async function attempt(session, action) {
    const began = Date.now();
    ledger.count("calls");
    try {
      await action();
      return true;
    } catch (error) {
      const fate = rig.fate(session.home);
      if (error.code === 404 && session.stop) abandon(session, `404 for a session of ${session.home}`, fate);
      else ledger.lose("calls", explain(error), fate ?? rig.downSince(began));
      return false;
    }
  }

  function abandon(session, detail, cause) {
    if (!sessions.delete(session)) return;
    ledger.lose("sessions", detail, cause);
    session.stop().then(() => session.client.close());
    open();
  }

  async function end(session) {
    sessions.delete(session);
    await session.stop();
    await attempt(session, () => session.transport.terminateSession());
    await session.client.close();
  }

  const on = (port) => [...sessions].filter(({ home }) => home === port);
  return {
    arrive: () => Promise.all(times(8, open)),
    meanwhile() {
      for (const session of sessions) {
        if (rig.fate(session.home) === "crashed") abandon(session, "no 404 within 10 s of the crash");
      }
      times(4, open);
    },
    homes: () => [...sessions].map(({ home }) => home),
    leave: (port) => Promise.all(on(port).map(end)),
    async check(eventEnd) {
      await sleepUntil(eventEnd + 10_000);
      const verify = async (session) => (await call(session)) || abandon(session, "neither an answer nor 404");
      await Promise.all([...sessions].map(verify));
    },
    finish: () => Promise.all([...sessions].map(end)),
  };
}
