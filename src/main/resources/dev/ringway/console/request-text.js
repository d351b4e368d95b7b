/**
 * Reads a request as it stands on the wire. The method and the version may be left out.
 * @param {string} text
 * @returns {{method?: string, target: string, headers: string[], body: string}}
 */
export function parseRequest(text) {
  const lines = text.trimStart().split(/\r?\n/);
  const blank = lines.findIndex((line) => !line.trim());
  const [first, ...headers] = blank < 0 ? lines : lines.slice(0, blank);
  const words = first.trim().split(/\s+/);
  const method = /^[a-z-]+$/i.test(words[0]) && words.length > 1 ? words.shift() : undefined;
  const body = blank < 0 ? "" : lines.slice(blank + 1).join("\n");
  return { method, target: words[0], headers, body: body.trim() ? body : "" };
}
